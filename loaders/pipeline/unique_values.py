"""Indexing the values that a profile declares unique, and finding duplicates among them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from loaders.catalogue.staff import find_in_catalogue
from loaders.catalogue.tree import Tree
from mappings.problems import Problem, WarningType
from mappings.profile.fields import Field
from mappings.text import nfkc, strip_name_marks
from store import properties, unique_values, units
from store.published.entries import digest
from store.units import UnitState

if TYPE_CHECKING:
    from loaders.pipeline.collection_load import CollectionLoad

NOT_UNIQUE = WarningType(
    "not-unique", "“{value}” must be unique, and {other} has it too; change one of them"
)

_INDEXED = "unique fields"  # the property that lists, by collection, the fields in the index
_QUOTED = 60  # characters of a value that a message quotes
_MOST_HOLDERS = 50  # of one value, to look through for one that is still in the catalogue


class UniqueIndex:
    """Maintains the index of one collection's unique values. Withdrawn records are left out.

    A unit that is not a record, such as a series, stays indexed even when all its descendants are
    withdrawn. Lookups ignore it then.
    """

    def __init__(self, tree: Tree) -> None:
        """Index the whole collection anew if its profile now declares other unique fields."""
        self._tree = tree
        self._declared = [
            [level.name, field.name, field.group, field.text.repeats]
            for level in tree.profile.levels.values()
            for field in level.unique
        ]
        connection, name = tree.connection, tree.collection.name
        indexed = properties.get(connection, _INDEXED) or {}
        if indexed.get(name, []) != self._declared:
            for keys in units.keys_of(connection, name):
                stored = {unit.id: unit.state for unit in tree.fetch(keys).values()}
                self._replace(stored, list(stored))
            properties.put(connection, _INDEXED, indexed | {name: self._declared})

    def save(self, saved: Mapping[int, UnitState], replaced: Sequence[int]) -> None:
        """Index the unique values of `saved`, a dict by unit id.

        `replaced` has the ids of the units that existed before, whose old values are removed.
        """
        if self._declared:
            self._replace(saved, replaced)

    def _replace(self, saved: Mapping[int, UnitState], replaced: Sequence[int]) -> None:
        pairs = [
            (value_digest, unit_id)
            for unit_id, state in saved.items()
            if state.feed or not self._is_record(state)
            for value_digest in _values(self._tree, state.level, state.field_values)
        ]
        unique_values.replace(self._tree.connection, replaced, pairs)

    def _is_record(self, state: UnitState) -> bool:
        level = self._tree.profile.levels.get(state.level)
        return not level or level.is_record


def report_shared_values(load: "CollectionLoad") -> None:
    """Warn of each unit in a load whose unique value another unit also has.

    Call it after the units are saved. Unchanged rows are checked too.
    """
    tree = load.tree
    if not any(level.unique for level in tree.profile.levels.values()):
        return
    ancestors = set()
    for batch in unique_values.shared(load.connection, load.collection):
        keys = [shared.key for shared in batch]
        described = load.stage.mentioned(keys)
        rows, stored = load.stage.valid_rows(keys), tree.fetch(keys)
        for value_digest, key, other_key in batch:
            unit = stored[key]
            if not tree.level(unit.level).is_record:
                ancestors.add(key)
            elif key in described:
                found = _values(tree, unit.level, unit.field_values)[value_digest]
                source, row = (rows[key].source, rows[key].row) if key in rows else (0, None)
                load.report(_not_unique(*found, other_key), source, row)
    for key, (source, row) in _first_rows(load, ancestors).items():
        unit = tree.fetch([key])[key]
        for problem in taken_values(tree, unit.level, unit.field_values, [key]):
            load.report(problem, source, row)


def _first_rows(load: "CollectionLoad", keys: set[str]) -> dict[str, tuple[int, int]]:
    """Return (source, row number) by key: the unit's own row, or else the first that names it."""
    found = {
        variants[0].draft.key: load.stage.source_and_row(min(one.first for one in variants))
        for batch in (load.stage.variants() if keys else ())
        for variants in batch
        if variants[0].draft.key in keys
    }
    own_rows = load.stage.valid_rows(sorted(keys))
    return found | {key: (own.source, own.row) for key, own in own_rows.items()}


def taken_values(
    tree: Tree, level: str, fields: Mapping[str, str], own_keys: Sequence[str | None]
) -> Iterator[Problem]:
    """Yield a warning for each of one unit's unique values that another unit has.

    `own_keys` are the unit's key and, if that is changing, its old one.
    """
    for value_digest, found in _values(tree, level, fields).items():
        holders = unique_values.holders(tree.connection, value_digest, _MOST_HOLDERS)
        others = (find_in_catalogue(tree, key) for key in holders if key not in own_keys)
        if other := next(filter(None, others), None):
            name = other.key if tree.level(level).keys else tree.unit(other).path()
            yield _not_unique(*found, name)


def _values(tree: Tree, level: str, fields: Mapping[str, str]) -> dict[int, tuple[Field, str]]:
    """Return `{digest: (field, value)}` for a unit's unique values.

    Values that differ only in case, width, spacing or name marks have the same digest.
    """
    declared = tree.profile.levels.get(level)
    return {
        digest(f"{tree.collection.name}\n{level}\n{field.name}\n{folded}".encode()): (field, value)
        for field in (declared.unique if declared else ())
        for value in field.split(strip_name_marks(fields.get(field.name, "")))
        if (folded := " ".join(nfkc(value).casefold().split()))
    }


def _not_unique(field: Field, value: str, other: str) -> Problem:
    return NOT_UNIQUE(value=value[:_QUOTED], other=other).at(column=field.name)
