"""Checking that a load does not bring stored internal text into a public field."""

from collections.abc import Iterator, Mapping, Sequence

from loaders.catalogue import accepted_profiles
from loaders.pipeline.guards.past import TreeBefore
from mappings.access import changes
from mappings.problems import ErrorType, Problem
from store import bulk, units
from store.units import StoredUnit, UnitState

INTERNAL_REAPPEARS = ErrorType(
    "internal-text-reappears",
    "{key} holds this text in the internal field {internal}, and under {public} it would be "
    "published; make that column internal, or leave it out with --map, or use --allow open",
)

_RECENT_UNITS = 5000  # reading them all would make a small load as slow as the store is large
_MOST_TEXTS = 100_000


class InternalTextGuard:
    """Recognises internal text in public fields, as when headings are swapped or renamed.

    It knows the internal text of the units that the load changes, and of the most recent ones.
    """

    def __init__(self, tree: TreeBefore, first_new_id: int) -> None:
        self._tree, self._first_new_id = tree, first_new_id
        self._internal = accepted_profiles.internal_fields(tree.connection, tree.profile)
        self._internal -= changes.NOT_CATALOGUED
        self._holders: dict[str, tuple[str, str]] = {}  # each text's unit key and field name
        self._has_read_recent = False

    def check(
        self, changed: Sequence[tuple[StoredUnit, UnitState | None]]
    ) -> Iterator[tuple[Problem, StoredUnit]]:
        """Yield a problem, with its unit, for each of these changes that publishes such text."""
        if not (changed and self._internal and self._first_new_id > 1):
            return
        self._learn([unit._replace(**before._asdict()) for unit, before in changed if before])
        if not self._has_read_recent:
            self._has_read_recent = True
            self._learn(self._recent_units())
        for stored, before in changed:
            if (before or self._holders) and stored.feed:
                old = before.field_values if before else {}
                if problem := self._problem(stored, old):
                    yield problem, stored

    def _problem(self, stored: StoredUnit, old: Mapping[str, str]) -> Problem | None:
        level, new = self._tree.level(stored.level), stored.field_values
        if own := changes.internal_text_published(level, self._internal, old, new):
            return INTERNAL_REAPPEARS(key=stored.key, internal=own[0], public=own[1])
        if changes.SOURCE_XML in new or self._holders.keys().isdisjoint(new.values()):
            return None  # a finding aid has no columns to mix up
        for name in sorted(level.public & new.keys()):
            if (text := new[name]) in self._holders and text not in old.values():
                key, internal = self._holders[text]
                if new.get(internal) != text:  # a row with the text in both fields means it
                    return INTERNAL_REAPPEARS(key=key, internal=internal, public=name)
        return None

    def _learn(self, stored: Sequence[StoredUnit]) -> None:
        """Remember these units' internal texts, except those that one of them publishes too."""
        if len(self._holders) > _MOST_TEXTS:
            self._holders.clear()
        described = [(unit, self._tree.level(unit.level), unit.field_values) for unit in stored]
        for unit, level, fields in described:
            for name in (fields.keys() & self._internal) - level.public:
                if fields[name] not in self._holders and changes.is_distinctive(fields[name]):
                    self._holders[fields[name]] = unit.key, name
        for _, level, fields in described if self._holders else ():
            for name in level.public & fields.keys():
                self._holders.pop(fields[name], None)

    def _recent_units(self) -> list[StoredUnit]:
        """Return the collection's units among the last that were added before this load."""
        tree, end = self._tree, self._first_new_id
        return tree.reverted(
            [
                unit
                for batch in bulk.batches(range(max(end - _RECENT_UNITS, 1), end))
                for unit in units.by_id(tree.connection, batch).values()
                if unit.collection == tree.collection.name
            ]
        )
