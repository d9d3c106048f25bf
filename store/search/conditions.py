"""What a search is made of: conditions on a document, filters, and an order."""

import enum
from dataclasses import dataclass
from typing import NamedTuple

Slot = tuple[str, bool]  # a field's name, and whether it is among the keywords


class Scope(enum.Enum):
    """Whether a search finds only public records, or withheld ones too.

    It is an enum, not a boolean, so that a truthy value from a request cannot expose withheld ones.
    """

    PUBLIC = enum.auto()
    WITH_WITHHELD = enum.auto()


class Facet(enum.StrEnum):
    """What hits can be counted and filtered by. Each value is the letter that the index stores."""

    COLLECTION = "c"
    LEVEL = "l"
    FONDS = "f"  # by unit id
    WITHIN = "w"  # by the unit id of any ancestor but the fonds
    NAME = "n"
    SUBJECT = "s"
    PLACE = "p"
    ONLINE = "o"
    # These two serve ranking, and are never counted.
    IS_FONDS = "x"
    TITLE_WORD = "t"


@dataclass(frozen=True)
class Word:
    text: str  # folded, not empty, and with no control character
    slots: frozenset[Slot] | None = None  # None for every keyword field


class Term(NamedTuple):
    """One value of a facet. As a search condition, it matches the documents with that value."""

    facet: Facet
    value: str  # with no control character


class WholeTitle(NamedTuple):
    """A search condition that matches a whole title, by comparing digests."""

    digest: int  # of its folded words, without punctuation
    spelling: int | None = None  # of the title as written; None for any spelling


@dataclass(frozen=True)
class AllOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class Not:
    part: "Condition"


Condition = Word | Term | WholeTitle | AllOf | AnyOf | Not


class Order(NamedTuple):
    slots: frozenset[Slot] | None  # the fields to sort by; None sorts by date
    descending: bool = False


@dataclass(frozen=True)
class Query:
    """What to search for, and in what order."""

    condition: Condition
    collection: str | None = None
    level: str | None = None
    since: str | None = None  # YYYY-MM-DD
    until: str | None = None
    order: Order | None = None  # None sorts by unit id, the only order that can stop early
    filters: tuple[Condition, ...] = ()  # they narrow the hits, and play no part in ranking
    title: WholeTitle | None = None  # what was typed: a record with this title ranks first

    @property
    def every_filter(self) -> Condition:
        given = ((Facet.COLLECTION, self.collection), (Facet.LEVEL, self.level))
        return AllOf((*self.filters, *(Term(facet, value) for facet, value in given if value)))


class Tier(NamedTuple):
    """A subset of a search's hits, such as those that match in the title. `Tier()` is all hits."""

    condition: Condition | None = None
    leads: tuple[str, ...] = ()  # where the words of `condition` must be, such as `tokens.TITLE`
    among: Condition | None = None  # a rare condition; the index is asked for it, not the words
