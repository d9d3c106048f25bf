"""Honouring restrictions in rows skipped as invalid: withhold the record, or fail the load."""

from collections.abc import Iterable, Mapping

from loaders.catalogue.tree import Tree
from loaders.pipeline.collection_load import CollectionLoad
from loaders.pipeline.guards import index
from loaders.pipeline.unit_writer import Edit
from loaders.validation.keys import may_be_rounded
from loaders.validation.level_cells import identifying_fields
from mappings.access import changes
from mappings.problems import ErrorType, Refusal
from mappings.profile.levels import Level
from store import match_keys, units
from store.published import publications
from store.temp.stage import SkippedRestriction
from store.units import StoredUnit

RESTRICTION_LOST = ErrorType(
    "restriction-lost",
    "this row holds a restriction, and it is not certain which record it means, so it cannot be "
    "skipped; correct the row, check --collection, or delete the row",
)


def withhold_skipped(load: CollectionLoad) -> None:
    """Apply the restrictions of the skipped rows. Call it once the other rows are saved."""
    for batch in load.stage.stated_by_skipped():
        stated: dict[str, list[str]] = {}
        for key, cells in batch:
            stated.setdefault(key, []).append(cells)
        stored = units.by_key(load.connection, load.collection, stated).values()
        load.writer.save(
            [edit for old in stored for edit in restricted(load.tree, old, stated[old.key])]
        )
    for row in load.stage.skipped_restrictions():
        _withhold_twin(load, row)


def restricted(tree: Tree, old: StoredUnit, skipped_cells: Iterable[str]) -> list[Edit]:
    """Return a list of at most one edit, which applies skipped rows' restrictions to a unit."""
    rows = map(units.decode, sorted(skipped_cells))
    fields = changes.restricted_by_skipped(tree.level(old.level), old.field_values, rows)
    state = old.state._replace(fields=units.encode(fields))
    return [Edit(old.key, old, state)] if state != old.state else []


def _withhold_twin(load: CollectionLoad, row: SkippedRestriction) -> None:
    """Withhold the record that a skipped row refers to, if the row's key is missing or unknown.

    The record is found by its title or a similar key. Raise `Refusal` if the match is uncertain.
    """
    tree = load.tree
    if row.key and (found := tree.find(row.key)) and found[1].withheld:
        return
    level, cells = tree.level(row.level), units.decode(row.cells)
    wanted = index.keys_of(tree, row.key or "", row.level, cells)
    under = match_keys.units_under(load.connection, list(map(index.digest_of, wanted)))
    listed = units.by_id(load.connection, {unit_id for ids in under.values() for unit_id in ids})
    twins = [
        unit
        for unit in listed.values()
        if (unit.collection, unit.level) == (load.collection, row.level)
        and not load.stage.names(unit.key)
    ]
    exposed = [unit for unit in twins if not tree.unit(unit).withheld]
    elsewhere = (unit for unit in listed.values() if unit.collection != load.collection)
    if any((unit.key, unit.level) == (row.key, row.level) for unit in elsewhere):
        raise Refusal(RESTRICTION_LOST().at(load.sources[row.source].table.file, row.row))
    has_children = tree.profile.can_have_children(level)
    is_nameless = not (row.key or (level.title and cells.get(level.title.name)))
    if not twins and (is_nameless or all(key.kind == "key" for key in wanted)):
        is_settled = False  # it may continue the row above it, or be a heading over those below
    elif row.key:
        is_settled = not exposed
    elif twins and _has_malformed_key(level, cells):
        is_settled = False  # it may be a range or a list of keys, of which the title finds only one
    elif twins:
        is_settled = len(exposed) <= 1
    else:
        is_settled = not (has_children or publications.any_public(load.connection, load.collection))
    if not is_settled:
        raise Refusal(RESTRICTION_LOST().at(load.sources[row.source].table.file, row.row))
    load.writer.save([edit for old in exposed for edit in restricted(tree, old, [row.cells])])


def _has_malformed_key(level: Level, cells: Mapping[str, str]) -> bool:
    """Tell whether a row that gives no key has its key cells filled, and not merely rounded."""
    whole = level.key_field and cells.get(level.key_field.name)
    typed = [whole] if whole else [cells.get(field.name) for field in identifying_fields(level)]
    return bool(level.keys) and all(cell and not may_be_rounded(cell) for cell in typed)
