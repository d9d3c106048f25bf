"""Working out which stored unit each reloaded component is, since EAD files have no keys."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise

from loaders.readers.ead import outline
from mappings import access, provenance
from mappings.access.changes import INTERNAL_PARTS, SOURCE_XML
from mappings.units import Fields

HARVESTED_SETS = "Harvested sets"
BOOKKEEPING = frozenset(
    {
        outline.KEY,
        outline.PARENT,
        outline.POSITION,
        outline.SOURCE_ID,
        provenance.FIELD,
        HARVESTED_SETS,
        INTERNAL_PARTS,
        SOURCE_XML,
    }
)

# One hash for each way of matching, strictest first; 0 if the unit lacks the fields for that way.
MatchHashes = Sequence[int]
ChildNames = Callable[[int], Collection[str]]

CONTENT, _SOURCE_ID, _IDENTIFIER = 0, 6, 7  # positions among a unit's match hashes
_HASH_COUNT = 9
_GAP = 1 << 20  # between positions, so that a new sibling fits in without moving the others
_ALIKE_AT_MOST = 50  # a name that stands under more parents than this identifies none of them
_COMPARED_AT_ONCE = 20_000


def match_hashes(fields: Fields, *, stored: bool) -> tuple[int, ...]:
    """Return several hashes of a component's fields, for finding the same unit in a reload.

    They run from strict to loose: all the content, then fewer and fewer of title, date and
    container. All but the last include the identifier, because a unit whose identifier changes must
    get a new key. The last lets a `stored` unit that had no identifier gain one.
    """
    code, title, date, box, source_id = (
        outline.unspaced(fields.get(name, ""))
        for name in (
            outline.IDENTIFIER,
            outline.TITLE,
            outline.DATE,
            outline.CONTAINER,
            outline.SOURCE_ID,
        )
    )
    content = frozenset(
        field
        for field in fields.items()
        if field[0] not in BOOKKEEPING and field[0] not in access.NAMES
    )
    return (
        hash((content, bool(access.restrictions(fields)))),
        hash((code, title, date, box)) if title or date or box else 0,
        hash((code, title, date)) if title or date else 0,
        hash((code, title, box)) if title else 0,
        hash((code, title)) if title else 0,
        hash((code, date, box)) if date and box else 0,
        hash((code, source_id)) if source_id else 0,
        hash(code) if code else 0,
        hash((title, date, box)) if (title or date) and not (stored and code) else 0,
    )


class HashTable:
    """The `match_hashes` of a list of siblings, packed into one array to save memory."""

    def __init__(self, rows: Iterable[MatchHashes] = ()) -> None:
        self._hashes = array("q")
        for row in rows:
            self.append(row)

    def __len__(self) -> int:
        return len(self._hashes) // _HASH_COUNT

    def append(self, row: MatchHashes) -> None:
        self._hashes.extend(row)

    def get(self, index: int, way: int) -> int:
        return self._hashes[index * _HASH_COUNT + way]

    def row(self, index: int) -> MatchHashes:
        return self._hashes[index * _HASH_COUNT : (index + 1) * _HASH_COUNT]

    def column(self, way: int) -> Sequence[int]:
        return self._hashes[way::_HASH_COUNT]


class Matcher:
    """Works out which of a parent's stored children each of its incoming children is.

    Children are paired by equal `match_hashes`, the strictest first. Ties are broken by their own
    children's names, which `below_new(index)` and `below_old(index)` return.
    """

    def __init__(
        self,
        new: HashTable,
        old: HashTable,
        below_new: ChildNames,
        below_old: ChildNames,
    ) -> None:
        self._new, self._old = new, old
        self._below_new, self._below_old = below_new, below_old
        self._pairs: dict[int, int] = {}
        self._free = dict.fromkeys(range(len(old)))

    def pairs(self) -> dict[int, int]:
        """Return {index in `new`: index in `old`} for the children that match."""
        for way in range(_HASH_COUNT):
            if way == _SOURCE_ID:
                # Recognise a renamed series by the names of its children.
                self._pair_by(_IDENTIFIER, by_children_only=True)
                if self._ids_were_regenerated():
                    continue
            self._pair_by(way)
        return self._pairs

    def _ids_were_regenerated(self) -> bool:
        pairs = self._pairs.items()
        return any(
            self._new.get(new, _SOURCE_ID) != self._old.get(old, _SOURCE_ID) for new, old in pairs
        )

    def _pair_by(self, way: int, *, by_children_only: bool = False) -> None:
        if not self._free or len(self._pairs) == len(self._new):
            return
        # A very long list is compared in several parts, to save memory.
        parts = len(self._free) // _COMPARED_AT_ONCE + 1
        old_hashes, new_hashes = self._old.column(way), self._new.column(way)
        for part in range(parts):
            olds, news = defaultdict(list), defaultdict(list)
            for old in self._free:
                if old_hashes[old] % parts == part:
                    olds[old_hashes[old]].append(old)
            for new, value in enumerate(new_hashes):
                if value in olds and new not in self._pairs and (value or by_children_only):
                    news[value].append(new)
            self._pair_alike(news, olds, by_children_only=by_children_only)

    def _pair_alike(
        self, news: dict[int, list[int]], olds: dict[int, list[int]], *, by_children_only: bool
    ) -> None:
        for value, alike in news.items():
            if by_children_only or len(alike) > 1 or len(olds[value]) > 1:
                self._pair_by_children(alike, olds[value])
            if not by_children_only:
                left = [new for new in alike if new not in self._pairs]
                free = [old for old in olds[value] if old in self._free]
                for new, old in zip(left, free, strict=False):
                    self._pair(new, old)

    def _pair_by_children(self, news: list[int], olds: list[int]) -> None:
        """Pair incoming and stored units if at least half of their children have the same names."""
        below = {new: names for new in news if (names := self._below_new(new))}
        if not below:
            return
        parents_of, sizes = defaultdict(list), {}
        for old in olds:
            names = self._below_old(old)
            sizes[old] = len(names)
            for name in names:
                parents_of[name].append(old)
        scores = []
        for new, names in below.items():
            distinctive = (
                parents_of[name] for name in names if len(parents_of[name]) <= _ALIKE_AT_MOST
            )
            for old, shared in Counter(old for owners in distinctive for old in owners).items():
                if (share := shared / max(len(names), sizes[old])) >= 0.5:
                    scores.append((-share, new, old))
        for _, new, old in sorted(scores):
            if new not in self._pairs and old in self._free:
                self._pair(new, old)

    def _pair(self, new: int, old: int) -> None:
        self._pairs[new] = old
        del self._free[old]


def positions(stored: Sequence[int | None]) -> list[int]:
    """Return increasing position numbers for siblings, keeping their stored ones if possible.

    `stored` has each sibling's stored position, or None if it is new. If the stored positions are
    out of order, or leave no room for the new siblings, all are renumbered.
    """
    anchors = [(index, number) for index, number in enumerate(stored) if number is not None]
    last_index, last = anchors[-1] if anchors else (-1, 0)
    end = (len(stored), last + (len(stored) - last_index) * _GAP)
    found = []
    for (start, low), (stop, high) in pairwise([(-1, 0), *anchors, end]):
        step = (high - low) // (stop - start)
        if step < 1:
            return positions([None] * len(stored))
        found += [*range(low + step, low + step * (stop - start), step), high]
    return found[:-1]
