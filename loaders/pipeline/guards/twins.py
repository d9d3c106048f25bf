"""Checking that a load publishes no likely duplicate (twin) of a restricted unit.

The check runs after the units are saved, and before anything is rendered.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING

from loaders.pipeline.guards import cross_references, index
from loaders.pipeline.guards.compared_units import ComparedUnit, ComparedUnits
from loaders.pipeline.guards.internal_text import InternalTextGuard
from loaders.pipeline.guards.mistyped import MistypedNames
from loaders.pipeline.guards.past import TreeBefore
from loaders.pipeline.guards.replacements import Replacements
from loaders.pipeline.guards.twin_groups import TwinGroups
from loaders.pipeline.guards.twin_verdicts import Verdicts
from loaders.pipeline.unit_writer import UnitWriter
from mappings import access
from mappings.access.twins import MatchKey, TwinDescriptions
from mappings.problems import ErrorType
from mappings.units import Fields
from store import history, match_keys, units
from store.published import publications
from store.temp.stage import Stage
from store.units import StoredUnit, UnitState

if TYPE_CHECKING:
    from loaders.pipeline.transaction import Transaction

LEAVES_RESTRICTION = ErrorType(
    "leaves-restricted-parent",
    "this moves {unit} out from under a restriction, at {twin}, which publishes it; restrict it "
    "too. To publish it, write {word} under {column} "
    '(in EAD, audience="external"), or use --allow open',
)
RETURNS_OPEN = ErrorType(
    "undone-restriction",
    "{unit} was withheld until its load was undone, and would now be public; restrict it again. "
    'To publish it, write {word} under {column} (in EAD, audience="external"), or use --allow open',
)

_MOST_TWINS = 50  # of one unit, that are weighed; one is enough to stop it


class TwinGuard:
    """Stops a restricted unit from being published again under another key, name or parent."""

    def __init__(self, transaction: "Transaction", writer: UnitWriter, stage: Stage | None) -> None:
        self._transaction, self._writer = transaction, writer
        self._tree = tree = writer.tree
        self._connection, first_new_id = transaction.connection, transaction.first_new_id
        self._has_older = first_new_id > 1  # whether the store held any unit before this load
        self._units = ComparedUnits(transaction, tree, stage)
        self._verdicts = Verdicts(transaction, writer, self._units)
        self._groups = TwinGroups(self._connection, self._units, first_new_id)
        self._replacements = Replacements(tree, self._units, self._verdicts)
        self._mistyped = MistypedNames(tree, self._units, self._verdicts)
        self._internal_text = InternalTextGuard(TreeBefore(tree, transaction.load_id), first_new_id)
        self._walked_parents: set[str] = set()
        self.let_through = self._verdicts.let_through  # ids of the twins that may be published

    def check(self) -> None:
        """Index the load's units by match key, and report any twins of restricted units."""
        connection, collection = self._connection, self._tree.collection.name
        load_id = self._transaction.load_id
        for batch in history.changes_of_load(connection, load_id, new_units=False):
            own = (change for change in batch if change.unit.collection == collection)
            self._scan([(change.unit, change.before) for change in own])
        for new in units.from_id(connection, collection, self._writer.first_new_id):
            self._scan([(unit, None) for unit in new])
        self._check_appearing_levels()
        for kind in ("key", "title"):
            self._check_appearing_records(kind)
        self._check_repeated()
        for appearing, restricted in self._groups.sharing("appearing", "sibling"):
            self._mistyped.check_appearing(appearing, restricted)
        self._mistyped.check_separators(self._writer.first_new_id)
        for kind in ("key", "title"):
            self._check_images(kind)
        for kind in ("level", "key", "title") if self._has_older else ():
            self._check_closing(kind)
        self._groups.close()
        self._verdicts.save_held_back()

    def _scan(self, changed: Sequence[tuple[StoredUnit, UnitState | None]]) -> None:
        """Index a batch of changed units, and note those that may have twins."""
        tree, pairs, public_parents = self._tree, [], set[str]()
        tree.prepare(stored.parent_key for stored, _ in changed)
        for stored, before in changed:
            fields = stored.field_values
            old_fields = before.field_values if before else {}
            keys = index.keys_of(tree, stored.key, stored.level, fields)
            old_keys = index.keys_of(tree, stored.key, stored.level, old_fields) if before else []
            listed = [key for key in keys if key not in old_keys]
            listed += index.keys_if_restricted(tree, stored, fields)
            pairs += [(index.digest_of(key), stored.id) for key in listed]
            keys, old_keys = _identifying(keys), _identifying(old_keys)
            defaults = tree.level(stored.level).defaults
            parent = tree.find(stored.parent_key) if stored.parent_key else None
            if before and before.feed and not stored.feed:
                self._replacements.note_withdrawn(stored, before)
            elif access.is_restricted(fields, defaults):
                was_restricted = before and access.is_restricted(old_fields, defaults)
                if not was_restricted:
                    self._note_restricted(stored, keys, is_new=not before)
                self._check_notes(stored, fields, old_fields if was_restricted else {})
            elif parent and parent[1].withheld:
                self._groups.add("closing", () if before else keys, stored)
                self._mistyped.note_withheld_parent(parent[0])
            else:
                self._note_public(stored, before, keys, is_retitled=keys != old_keys)
                if stored.feed and stored.parent_key:
                    public_parents.add(stored.parent_key)
        match_keys.add(self._connection, pairs, are_new=not any(before for _, before in changed))
        self._note_unpublished_levels(public_parents)
        if self._transaction.kind == "load":
            for problem, stored in self._internal_text.check(changed):
                self._verdicts.reject_unless_allowed(problem, stored)

    def _note_restricted(self, stored: StoredUnit, keys: list[MatchKey], *, is_new: bool) -> None:
        """Note a unit that the load restricts, and check that it restricts all that was meant."""
        self._groups.add("closing", keys, stored)
        if self._transaction.kind != "load":
            return
        if is_new and stored.feed and self._has_older and not self._tree.level(stored.level).keys:
            self._mistyped.check_restricted_level(stored)

    def _check_notes(self, stored: StoredUnit, fields: Fields, checked: Fields) -> None:
        """Check whether the new text of a restricted row restricts another record by its key."""
        if self._transaction.kind != "load":
            return
        if problem := cross_references.check(self._tree, fields, checked):
            self._verdicts.reject_unless_allowed(problem, stored)

    def _note_public(
        self,
        stored: StoredUnit,
        before: UnitState | None,
        keys: list[MatchKey],
        *,
        is_retitled: bool,
    ) -> None:
        """Note a unit that is public after the load, and check what it replaces or leaves."""
        # A new title in a file may mean a mistyped key. In the record's own form it cannot.
        is_retitled &= self._transaction.kind != "form"
        if not before or is_retitled or (stored.feed and not before.feed):
            # A level with no row of its own appears only with the records below it.
            own = [key for key in keys if (stored.feed if key.kind == "level" else self._has_older)]
            self._groups.add("appearing", own and [*own, index.sibling_key(stored)], stored)
        if not before:
            self._replacements.check(stored)
            return
        if before.fields == "{}" and (old := self._units.withheld_before(stored)):
            self._verdicts.settle(self._units.now(stored), [old], RETURNS_OPEN)
        if stored.feed and before.parent_key != stored.parent_key:
            self._check_move(stored)

    def _note_unpublished_levels(self, parent_keys: set[str]) -> None:
        """Note the levels at or above these parents that their public records will publish."""
        tree = self._tree
        if tree.profile.top.parent:
            return
        paths = tree.chains(parent_keys - self._walked_parents).values()
        above = {unit for path in paths for unit in path if unit.key not in self._walked_parents}
        self._walked_parents.update(unit.key for unit in above)
        old_ids = [unit.id for unit in above if unit.id < self._transaction.first_new_id]
        published = publications.by_unit(self._connection, old_ids) if old_ids else {}
        for unit in above:
            if not (unit.id in published and published[unit.id].public):
                keys = index.keys_of(tree, unit.key, unit.level, unit.field_values)
                names = [key for key in keys if key.kind == "level"]
                self._groups.add("appearing", names and [*names, index.sibling_key(unit)], unit)

    def _check_move(self, stored: StoredUnit) -> None:
        """Check whether a unit was moved away from an ancestor that restricts it or its images.

        Where rows name their parents by key, this can be told only after all parents are saved.
        """
        if not (old := self._units.before(stored)):
            return
        if old.is_withheld and self._tree.level(stored.level).parent:
            closed = (step.key for step in old.description.path[:-1] if step.is_restricted)
            if any(found and found[1].withheld for found in map(self._tree.find, closed)):
                self._verdicts.settle(self._units.now(stored), [old], LEAVES_RESTRICTION)
        if old.closes_images and self._transaction.kind in ("load", "harvest"):
            self._verdicts.settle_images(self._units.now(stored), [old])

    def _check_appearing_levels(self) -> None:
        """Check whether a series or other level that becomes public duplicates a restricted one."""
        is_same = self._units.is_same_level
        for appearing, listed in self._groups.sharing("appearing", "level"):
            others = list(map(self._units.now, listed))
            withheld = [other for other in others if other.is_withheld]
            no_images = [other for other in others if other.closes_images]
            for one in map(self._units.now, appearing if withheld or no_images else ()):
                self._verdicts.settle(one, (twin for twin in withheld if is_same(one, twin)))
                self._verdicts.settle_images(
                    one, (twin for twin in no_images if is_same(one, twin))
                )

    def _check_appearing_records(self, kind: str) -> None:
        """Check whether records that become public have a withheld one's "key" or "title"."""
        for appearing, listed in self._groups.sharing("appearing", kind, public=False):
            withheld = filter(None, map(self._units.withheld_before, listed))
            olds = _Lookalikes(old for old in withheld if not self._units.is_accounted_for(old))
            gone: dict[str, list[ComparedUnit]] = {}
            for old in filter(self._units.is_gone, olds.all):
                gone.setdefault(old.description.title, []).append(old)
            for one in map(self._units.now, appearing if olds.all else ()):
                alike, title = olds.twins_of(one, kind), one.description.title
                if kind == "title":
                    alike = chain(gone.get(title, ()), alike)
                    alike = (old for old in alike if old.description.title == title)
                others = (old for old in alike if old.stored.id != one.stored.id)
                self._verdicts.settle(one, islice(others, _MOST_TWINS))
                if kind == "title" and (namesake := olds.namesake_of(one)):
                    self._verdicts.warn_published(one, namesake)

    def _check_images(self, kind: str) -> None:
        """Check whether records have the "key" or "title" of one whose images are restricted."""
        transaction = self._transaction
        if transaction.kind == "undo" or transaction.may_publish_twins or transaction.is_rejected:
            return
        for appearing, listed in self._groups.sharing("appearing", kind, only_older=True):
            unnamed = (unit for unit in listed if not self._units.is_named(unit))
            described = filter(None, map(self._units.before, unnamed))
            olds = _Lookalikes(old for old in described if old.closes_images)
            for one in map(self._units.now, appearing if olds.all else ()):
                self._verdicts.settle_images(one, olds.twins_of(one, kind))

    def _check_repeated(self) -> None:
        """Check for a record loaded under two spellings of its key, and withheld under only one."""
        for role in ("appearing", "closing"):
            for _, listed in self._groups.sharing(role, "key"):
                ours = [self._units.now(unit) for unit in listed if self._units.is_named(unit)]
                withheld = [other for other in ours if other.is_withheld]
                for one in ours:
                    if not one.is_withheld and one.stored.load_id == self._transaction.load_id:
                        title = one.description.title
                        same = (other for other in withheld if other.description.title == title)
                        self._verdicts.settle(one, same)

    def _check_closing(self, kind: str) -> None:
        """Warn of each unit that the load restricts while a twin of it stays public."""
        for restricted, listed in self._groups.sharing("closing", kind, public=True):
            closing = _Lookalikes(map(self._units.now, restricted))
            for other in map(self._units.now, listed):
                if not (other.is_withheld or self._units.is_withdrawn(other.stored)):
                    for one in self._closing_twins(other, closing, kind):
                        self._verdicts.warn_stays_public(one, other)

    def _closing_twins(
        self, public: ComparedUnit, closing: "_Lookalikes", kind: str
    ) -> list[ComparedUnit]:
        """Return the twins of a public unit among the units that the load restricts."""
        if kind == "level":
            return [one for one in closing.all if self._units.is_same_level(public, one)]
        if self._units.is_named(public.stored):
            return []
        if kind == "key" and public.stored.collection == self._tree.collection.name:
            return closing.all
        alike = closing.all if kind == "key" else closing.twins_of(public, kind)
        return [one for one in alike if one.description.title in ("", public.description.title)]


class _Lookalikes:
    """Units that share one match key, indexed for finding another unit's twins among them."""

    def __init__(self, compared: Iterable[ComparedUnit]) -> None:
        self._by_key = {(unit.stored.collection, unit.stored.key): unit for unit in compared}
        self.all = list(self._by_key.values())
        self._descriptions = TwinDescriptions(unit.description for unit in self.all)

    def twins_of(self, one: ComparedUnit, kind: str) -> Iterator[ComparedUnit]:
        """Yield the twins of `one`. A shared "key" counts only within a collection."""
        if kind == "key":
            return (unit for unit in self.all if unit.stored.collection == one.stored.collection)
        same = self._descriptions.twins_of(one.description)
        return (self._by_key[twin.collection, twin.key] for twin in same)

    def namesake_of(self, one: ComparedUnit) -> ComparedUnit | None:
        found = self._descriptions.namesake_of(one.description)
        return self._by_key[found.collection, found.key] if found else None


def _identifying(keys: list[MatchKey]) -> list[MatchKey]:
    """Return the match keys made from a unit's key and title, and not from its internal texts."""
    return [key for key in keys if key.kind != "internal"]
