"""Detecting twins: units that are probably the same material under another key or spelling.

The store indexes every unit by its `match_keys`. Units that share a match key are compared here.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import combinations
from typing import Literal, NamedTuple

from mappings.access import changes, images
from mappings.access.state import is_restricted
from mappings.access.typos import NUMERALS, differ_by_one_character, is_typo
from mappings.folding import fold, fold_characters, folding_version
from mappings.profile import Profile
from mappings.profile.levels import Level
from mappings.text import digest, strip_name_marks
from mappings.units import Unit

_NOT_A_LETTER = re.compile(r"[\W_]+")
_PUNCTUATION = re.compile(r"[\W_]+(?:(?:and|And|AND) )?")  # "and" goes, as & does
_KEY_PART = re.compile(r"0*([0-9]+|[^\W\d_]+)")
_LEADING_NUMBER = re.compile(r"^[0-9]{1,3}(?=[^0-9]{2})")
_YEAR = re.compile("1[5-9][0-9]{2}|20[0-9]{2}")
# In bytes of UTF-8. A shorter value, or a description with less in all, is often a coincidence.
_TELLING_VALUE, _TELLING_TITLE, _TELLING_DESCRIPTION = 12, 24, 36
_TELLING_AMONG_SIBLINGS = 18  # a title; 會議紀錄 and the like are shorter
_SIMILAR_TITLES = 0.7
_OFFICE = re.compile(".{4,}[科课组股室处]")  # folded, and too long a name to recur by chance
# The folded ending of a level that continues another: （續）, （二）, "(cont.)".
_CONTINUED = re.compile(
    "(?<=..)(?<![第一二三四五六七八九十])"
    "(続[編一二三]?|之?[二三四五六七八九]|cont(d|inued)?|part[2-9])$"
)
_MATCH_KEY_RULES = 5  # raise it when `match_keys` changes, so that stores are indexed again


class MatchKey(NamedTuple):
    kind: Literal["key", "level", "title", "internal", "sibling"]
    text: str


class PathUnit(NamedTuple):
    """One unit on the path from a fonds down."""

    key: str
    level: str
    name: str  # folded
    number: str
    access_cells: Mapping[str, str]
    is_restricted: bool
    closes_images: bool


class TwinDescription(NamedTuple):
    """The parts of a unit that are compared to detect twins: title, fields, dates and ancestors."""

    collection: str
    profile: str
    title: str  # folded by `fold_name`, as are the values of `details`
    details: Mapping[str, str]
    dates: str
    path: tuple[PathUnit, ...]  # from the fonds down to the unit itself
    label: str = ""  # its own word for its level, such as "File"
    is_missing: bool = False  # the load describes the unit's parent, and not the unit

    @property
    def key(self) -> str:
        return self.path[-1].key

    @property
    def fonds(self) -> str:
        """The folded name of the unit's fonds or, if the unit is a fonds, its collection's name."""
        return self.path[0].name if self.path[1:] else self.collection

    @property
    def place(self) -> tuple[str, ...]:
        """The unit's collection, and the keys of its ancestors."""
        return (self.collection, *(step.key for step in self.path[:-1]))

    @property
    def year(self) -> str:
        """The first year in the unit's dates, or "" if they name none."""
        return found[0] if (found := _YEAR.search(self.dates)) else ""


def fold_name(text: str) -> str:
    """Normalise a name for comparison, ignoring case, width, variants, accents and punctuation."""
    return fold(_PUNCTUATION.sub("", _decomposed(text)))


def fold_key(key: str) -> str:
    """Normalise a key, ignoring case, leading zeros and the separators used: `HB.01` is `hb-1`."""
    key = key if key.isascii() else unicodedata.normalize("NFKC", key)
    return "-".join(_KEY_PART.findall(fold_characters(key)))


def match_keys(
    profile: Profile, level: Level, key: str, fields: Mapping[str, str]
) -> list[MatchKey]:
    """Return the values by which to look up a unit's possible twins.

    They are made from its key, its title and its internal texts.
    """
    found = [MatchKey("key", fold_key(key))] if level.keys else []
    title = title_of(level, fields)
    if title and only_holds_records(profile, level):
        found += [MatchKey("level", name) for name in dict.fromkeys((title, *_stems(title)))]
    elif title:
        found.append(MatchKey("title", title))
    texts = changes.internal_texts(fields)
    return found + [MatchKey("internal", under + text) for text in texts for under in {title, ""}]


def text_digest(paragraph: str) -> str | None:
    """Return a digest for recognising an internal paragraph, or None if the text is too short."""
    # Not `fold_name`, whose rule may grow: the digest is stored, and the paragraph is not.
    folded = _NOT_A_LETTER.sub("", fold_characters(_decomposed(paragraph)))
    return digest(folded) if len(folded.encode()) >= _TELLING_VALUE else None


def match_key_version(profile: Profile) -> list[object]:
    """Return the folding version and profile settings that a collection's match keys depend on."""
    levels = profile.levels.values()
    return [
        _MATCH_KEY_RULES,
        *folding_version(),
        *([level.title and level.title.name, level.is_record] for level in levels),
    ]


def only_holds_records(profile: Profile, level: Level) -> bool:
    """Tell whether a level only groups records, as a fonds or a series does.

    Such units are matched by their name and ancestors, not by their description.
    """
    return level is not profile.bottom and not (level.is_record and level.above)


def title_of(level: Level, fields: Mapping[str, str]) -> str:
    """Return a unit's folded title or, for a record with none, its longest value."""
    if level.title and (title := fields.get(level.title.name)):
        return fold_name(title)
    if not level.is_record:
        return ""
    values = (fields[name] for name in _describing_fields(level) if name in fields)
    long = (fields.get(name) for name, field in level.fields.items() if field.type.is_long)
    return fold_name(next(filter(None, long), None) or max(values, key=len, default=""))


def describe(path: Sequence[tuple[Unit, Mapping[str, str]]]) -> TwinDescription:
    """Return the `TwinDescription` of the last unit in `path`.

    `path` runs from the fonds down, and pairs each unit with its stored fields.
    """
    steps = tuple(
        PathUnit(
            unit.key,
            unit.level.name,
            fold_name(unit.name),
            fields.get(unit.level.number.name, "") if unit.level.number else "",
            changes.access_cells(fields),
            is_restricted(fields, unit.level.defaults),
            images.closes(unit.level, fields),
        )
        for unit, fields in path
    )
    unit, fields = path[-1]
    names = (name for name in _describing_fields(unit.level) if name in fields)
    # An address changes with the key, or with the partner's server.
    details = {name: fold_name(fields[name]) for name in names if "://" not in fields[name]}
    dates = "".join(details.get(field.name, "") for field in unit.level.date)
    title = title_of(unit.level, fields)
    label = fields.get(unit.level.label.name, "").casefold() if unit.level.label else ""
    collection, profile = unit.collection.name, unit.profile.name
    return TwinDescription(collection, profile, title, details, dates, steps, label)


class TwinDescriptions:
    """An index of descriptions that share a title, for quickly finding a unit's twins."""

    def __init__(self, descriptions: Iterable[TwinDescription]) -> None:
        self._all = _Index()
        self._by_kind: defaultdict[tuple[str, frozenset[str], bool], _Index] = defaultdict(_Index)
        for one in descriptions:
            self._all.descriptions.append(one)
            kind = one.profile, frozenset(one.details), bool(one.dates)
            self._by_kind[kind].descriptions.append(one)

    def twins_of(self, one: TwinDescription) -> Iterator[TwinDescription]:
        """Yield the indexed descriptions that may be twins of `one`, some perhaps more than once.

        A twin has the same key, or agrees in every field that both fill, or has a long title and
        differs in one field at most. Under another profile, whose fields cannot be compared, a long
        title is enough unless the years differ.
        """
        yield from self._all.like(one, ("key",))
        size = len(one.title.encode())
        for (profile, names, is_dated), index in self._by_kind.items():
            shared = tuple(sorted(names & one.details.keys()))
            if size >= _TELLING_AMONG_SIBLINGS:
                if profile != one.profile:
                    yield from index.like(one, ("year",) if one.year else ())
                    yield from index.like(one._replace(dates=""), ("year",))
                same = ["fonds"] if size >= _TELLING_TITLE else ["place", "title"]
                same += ["dates"] if is_dated and one.dates else []
                for all_but_one in combinations(shared, max(len(shared) - 1, 0)):
                    yield from index.like(one, tuple(same), all_but_one)
            telling = _is_telling([one.title, *(one.details[name] for name in shared)])
            # If each has a field that the other lacks, they may be from different kinds of
            # catalogue.
            same_kind = len(shared) == min(len(names), len(one.details))
            for other in index.like(one, () if same_kind else ("collection",), shared):
                if telling or other.fonds == one.fonds or _may_have_moved(one, other):
                    yield other

    def namesake_of(self, one: TwinDescription) -> TwinDescription | None:
        """Return a sibling with the same title, if there is one. Very short titles do not count."""
        if len(one.title.encode()) < _TELLING_VALUE:
            return None
        siblings = self._all.like(one, ("place", "title"))
        return next((other for other in siblings if other.key != one.key), None)


class _Index:
    """Descriptions, with a look-up table for each way in which they have been searched."""

    def __init__(self) -> None:
        self.descriptions: list[TwinDescription] = []
        self._tables: dict[object, dict[object, list[TwinDescription]]] = {}

    def like(
        self, one: TwinDescription, attributes: tuple[str, ...], fields: tuple[str, ...] = ()
    ) -> Sequence[TwinDescription]:
        """Return the descriptions that agree with `one` in these attributes and these fields."""

        def values(unit: TwinDescription) -> object:
            return (*(getattr(unit, name) for name in attributes), *map(unit.details.get, fields))

        if (table := self._tables.get((attributes, fields))) is None:
            table = self._tables[attributes, fields] = {}
            for other in self.descriptions:
                table.setdefault(values(other), []).append(other)
        return table.get(values(one), ())


def is_same_level(one: TwinDescription, withheld: TwinDescription, *, is_named: bool) -> bool:
    """Tell whether a grouping unit, such as a series, is a twin of a withheld one.

    The names on their paths are compared. `is_named` means that the load names both units.
    """
    own, other = one.path[-1], withheld.path[-1]
    if one.collection == withheld.collection and own.key in (step.key for step in withheld.path):
        return False
    if is_named and own.number and other.number:
        return False
    names, other_names = (
        [step.name for step in description.path] for description in (one, withheld)
    )
    if len(names) == len(other_names):
        differing = [
            pair for pair in zip(names, other_names, strict=True) if not _is_same_name(*pair)
        ]
        if len(differing) == 1 and other.is_restricted and _is_same_name(own.name, other.name):
            # A slip in the name of a level above. A load that names both means both, as with
            # 民政廳 and 財政廳.
            return not is_named and differ_by_one_character(*differing[0])
        return not differing
    if names[-1] != other_names[-1]:
        return False
    shorter, longer = sorted((names, other_names), key=len)
    rest = iter(longer)
    level_left_out = shorter[0] == longer[0] and all(name in rest for name in shorter)
    # Names such as 其他 recur throughout a fonds, so this needs one more sign.
    return level_left_out and (other.is_restricted or (own.level == other.level and not is_named))


def is_mistyped_level(one: TwinDescription, sibling: TwinDescription, *, is_named: bool) -> bool:
    """Tell whether a level, such as a series, is its sibling with a typing error in the name.

    If the load names the sibling too (`is_named`), it probably means both, so only the likeliest
    errors count. Levels are told apart by their numbers, or by a longer name: 人事 and 人事室.
    But a long name stays the same when it gains an office's ending: 員司懲戒 and 員司懲戒科.
    """
    if one.path[-1].number and sibling.path[-1].number:
        return False
    shorter, longer = sorted((one.title, sibling.title), key=len)
    if longer.startswith(shorter) and not _OFFICE.fullmatch(longer):
        return False
    return is_typo(shorter, longer, strictly=is_named)


def is_mistyped_record(one: TwinDescription, other: TwinDescription) -> bool:
    """Tell whether two records agree in every field that both fill, but for a typo in the title."""
    shared = one.details.keys() & other.details.keys()
    agree = all(one.details[name] == other.details[name] for name in shared)
    is_telling = len(shared) > 1 or len(one.title.encode()) >= _TELLING_AMONG_SIBLINGS
    return agree and is_typo(one.title, other.title, strictly=not is_telling)


def may_replace(one: TwinDescription, withdrawn: TwinDescription) -> bool:
    """Tell whether a new unit looks like a just-withdrawn unit that has been given a new key.

    It does if their titles are the same or similar, or if a long field is identical in both.
    """
    if one.title and one.title == withdrawn.title:
        return True
    texts = (text for name, text in one.details.items() if withdrawn.details.get(name) == text)
    if any(len(text.encode()) >= 2 * _TELLING_DESCRIPTION for text in texts):
        return True
    shorter, longer = sorted((one.title, withdrawn.title), key=len)
    if len(shorter.encode()) < 6:
        return False
    if shorter in longer:
        return True
    if NUMERALS.findall(shorter) != NUMERALS.findall(longer):
        return False  # two of a numbered run
    return SequenceMatcher(None, shorter[:200], longer[:200]).ratio() >= _SIMILAR_TITLES


def is_opened_explicitly(
    one: TwinDescription, stated: Mapping[str, str], withheld: TwinDescription
) -> bool:
    """Tell whether `one` or its ancestors explicitly lift every restriction on a withheld twin.

    Restrictions on the twin's ancestors count too. `stated` holds the access cells that this load
    gives `one` itself.
    """

    def answers(restricted: PathUnit) -> Iterator[Mapping[str, str]]:
        yield stated
        for step in one.path[:-1]:
            same_level = step.level == restricted.level != one.path[-1].level
            if same_level or step.name == restricted.name:
                yield step.access_cells

    return all(
        any(changes.lifts(step.access_cells, cells) for cells in answers(step))
        for step in withheld.path
        if step.is_restricted
    )


def _decomposed(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKD", strip_name_marks(text))


def _may_have_moved(one: TwinDescription, stored: TwinDescription) -> bool:
    """Tell whether `one` may be a unit of another fonds, whose row has a wrong parent or none."""
    own, other = ((unit.collection, unit.path[-1].level, unit.label) for unit in (one, stored))
    return own == other and (len(one.path) == 1 or stored.is_missing)


def _stems(name: str) -> list[str]:
    """Return a name without its leading number and each generic ending: 16湖北省 gives 湖北.

    An ending such as 續 ("continued") goes too.
    """
    name = _LEADING_NUMBER.sub("", name)
    first_part = _CONTINUED.sub("", name)
    endings = (*fold("省市縣類檔卷案門目s"), fold("檔案"), "全宗")
    stems = [first_part.removesuffix(ending) for ending in ("", *endings)]
    return [stem for stem in dict.fromkeys(stems) if len(stem) > 1 and stem != name] or [name]


def _is_same_name(one: str, other: str) -> bool:
    numbers = [_LEADING_NUMBER.findall(name) for name in (one, other)]
    if all(numbers) and numbers[0] != numbers[1]:
        return False
    one, other = (_LEADING_NUMBER.sub("", name) for name in (one, other))
    return one in (other, *_stems(other)) or other in _stems(one)


def _is_telling(values: Iterable[str]) -> bool:
    sizes = (len(value.encode()) for value in values)
    return sum(size for size in sizes if size >= _TELLING_VALUE) >= _TELLING_DESCRIPTION


@lru_cache(256)
def _describing_fields(level: Level) -> list[str]:
    """Return the public fields that describe the material, and do not number or restrict it."""
    numbering = (level.number, level.title, level.label, level.key_field, *level.key_parts.values())
    return [
        name
        for name, field in level.fields.items()
        if field.is_public
        and "identifier" not in field.label.lower()
        and not (field in numbering or field.scan or name in changes.guarded(level))
    ]
