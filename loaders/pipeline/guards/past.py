"""The catalogue as it was before the load that is under way."""

from collections.abc import Collection

from loaders.catalogue.tree import Tree
from store import history
from store.database import Connection
from store.units import StoredUnit

ONLY_FINDING_AIDS = "only_finding_aids"  # in a load's summary

_NOT_TABLES = (".xml", ".ead", ".marcxml", ".mrx", ".mrc", ".mods")


class TreeBefore(Tree):
    """A collection's tree as it was before a given load changed it."""

    def __init__(self, tree: Tree, load_id: int) -> None:
        super().__init__(tree.connection, tree.collection, tree.profile)
        self._load_id = load_id

    def reverted(self, stored: Collection[StoredUnit]) -> list[StoredUnit]:
        """Return the units as they were before the load. Those it created are returned as is."""
        changed = [unit.id for unit in stored if unit.load_id == self._load_id]
        before = history.states_before(self.connection, self._load_id, changed) if changed else {}
        return [
            unit._replace(**state._asdict()) if (state := before.get(unit.id)) else unit
            for unit in stored
        ]

    def fetch(self, keys: Collection[str]) -> dict[str, StoredUnit]:
        return {unit.key: unit for unit in self.reverted(super().fetch(keys).values())}


class TreeBeforeUndoing(TreeBefore):
    """A tree as it was before a load, where a unit emptied by an undo has its last fields back."""

    def reverted(self, stored: Collection[StoredUnit]) -> list[StoredUnit]:
        return [
            self._refilled(unit) if unit.fields == "{}" else unit
            for unit in super().reverted(stored)
        ]

    def _refilled(self, unit: StoredUnit) -> StoredUnit:
        states = (change.before for change in history.changes_of_unit(self.connection, unit))
        last = next((state for state in states if state and state.fields != "{}"), None)
        return unit._replace(fields=last.fields) if last else unit


def last_description(connection: Connection, stored: StoredUnit) -> dict[str, str]:
    """Return a unit's fields. For a withdrawn unit, add the fields it had before withdrawal."""
    fields = stored.field_values
    if stored.has_row:
        return fields
    states = (change.before for change in history.changes_of_unit(connection, stored))
    described = next((state for state in states if state and state.feed), None)
    return described.field_values | fields if described else fields


def is_named_as_table(file: str) -> bool:
    """Guess from a file's name whether an earlier load read it as a table, not as XML or MARC."""
    return not file.lower().endswith(_NOT_TABLES)


def was_set_by_source(connection: Connection, stored: StoredUnit, field: str) -> bool:
    """Tell whether a field's value came from a finding aid or a harvest, not a sheet or a form."""
    value = stored.field_values[field]
    for load_id, _, before, after in history.changes_of_unit(connection, stored):
        had_it = before and before.field_values.get(field) == value
        if had_it or after.field_values.get(field) != value:
            continue
        load = history.get_load(connection, load_id)
        if load is None or load.kind == "harvest":  # None: the harvest that is under way
            return True
        if load.kind != "undo":  # an undo only restores an earlier load's value, so look further
            by_name = not any(map(is_named_as_table, load.summary["files"]))
            return load.kind == "load" and bool(load.summary.get(ONLY_FINDING_AIDS, by_name))
    return False
