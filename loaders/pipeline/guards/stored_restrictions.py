"""Finding public records with a restriction in a non-access field, which older releases missed."""

from collections.abc import Iterator, Sequence

from loaders.catalogue.tree import Tree
from loaders.pipeline.guards.past import is_named_as_table
from loaders.validation.stray_restrictions import refused_restriction
from mappings import provenance
from mappings.access.changes import SOURCE_XML
from mappings.access.prechecks import is_worth_checking
from mappings.problems import Problem, WarningType
from store import units
from store.units import StoredUnit, UnitStatus

STORED_RESTRICTION = WarningType(
    "stored-restriction",
    "{key} is public, though it says “{value}”, which a load would now refuse; write the "
    "restriction, or the value that opens the record, under {field}, and load the file again",
)


def stored_restrictions(tree: Tree) -> Iterator[Problem]:
    """Yield a warning for each public unit with a restriction written in a non-access field.

    A load would now refuse such a row. The unit stays public, since only its cataloguer can tell
    what the words mean.
    """
    connection, collection = tree.connection, tree.collection.name
    for keys in units.keys_of(connection, collection):
        statuses = units.statuses(connection, collection, keys)
        for key, chain in tree.chains(keys).items():
            status = statuses[key]
            if _is_public_row(status) and (warning := _first_restriction(tree, chain)):
                yield warning.at(status.file, status.row)


def _is_public_row(status: UnitStatus) -> bool:
    """Tell whether a unit is public and came from a table, not from XML, MARC or a harvest."""
    if not (status.public and status.unit.has_row):
        return False
    values = status.unit.field_values
    has_marks = values.get(SOURCE_XML) or values.get(provenance.FIELD)
    return not has_marks and is_named_as_table(status.file or "")


def _first_restriction(tree: Tree, chain: Sequence[StoredUnit]) -> Problem | None:
    """Return a warning for the first restriction found in a non-access field, or None.

    The last unit of `chain` is checked, and so are its ancestors that have no row of their own.
    """
    *ancestors, unit = chain
    own = unit.field_values
    for named in (unit, *(ancestor for ancestor in ancestors if not ancestor.has_row)):
        values = named.field_values
        if not is_worth_checking(" ".join(values.values())):
            continue
        for name, field in tree.level(named.level).fields.items():
            if found := refused_restriction(values.get(name, ""), field, tree.profile, own):
                key = f"{unit.collection}/{unit.key}"
                return STORED_RESTRICTION(key=key, value=found[0], field=found[1]).at(column=name)
    return None
