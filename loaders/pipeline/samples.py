"""The first few records that a load adds, as its preview shows them."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from loaders.catalogue.tree import Tree, is_record
from mappings import union
from mappings.formats.oai_dc import compile_elements
from mappings.units import Unit
from store import history
from store.database import Connection

SHOWN = 10


class Sample(NamedTuple):
    """A record as it would be published."""

    collection: str
    key: str
    name: str
    ancestors: list[str]
    withheld: bool
    dublin_core: list[tuple[str, str]]  # empty if it is withheld
    missing: list[str]  # the elements that the union catalogue requires and the record lacks


def sample_of(unit: Unit) -> Sample:
    elements = {} if unit.withheld else compile_elements(unit.profile)(unit)
    return Sample(
        unit.collection.name,
        unit.key,
        unit.name,
        [ancestor.name for ancestor in unit.ancestors()],
        unit.withheld,
        [(element, value) for element, values in elements.items() for value in values],
        [] if unit.withheld or unit.is_fonds else union.missing_elements(elements),
    )


def new_records(connection: Connection, load_id: int, trees: Mapping[str, Tree]) -> list[Sample]:
    """Return samples of the first records that a load adds, or restores after a withdrawal."""

    def added() -> Iterator[Unit]:
        for _, stored, before, after in chain.from_iterable(
            history.changes_of_load(connection, load_id)
        ):
            tree = trees[stored.collection]
            is_new = after.feed and not (before and before.feed)
            if is_new and is_record(tree.level(stored.level), stored):
                yield tree.unit(stored)

    return [sample_of(unit) for unit in islice(added(), SHOWN)]
