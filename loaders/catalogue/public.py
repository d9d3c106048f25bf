"""The collections and units that the public may see. Every public page fetches them here."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from loaders.catalogue import Catalogue
from loaders.catalogue.tree import Tree
from mappings.text import xml_safe
from mappings.units import Unit
from store import bulk, units
from store.collections import StoredCollection, all_collections
from store.database import Connection
from store.published import oai_queries, publications
from store.published import tree as published_tree
from store.published.oai_queries import Entry
from store.published.publications import Publication
from store.search.queries import Scope
from store.units import StoredUnit

__all__ = ["Entry", "Publication", "Scope", "StoredCollection"]


class FoundUnit(NamedTuple):
    """A unit, with its publication state."""

    unit: Unit
    publication: Publication | None  # None if it was never public


class CollectionSize(NamedTuple):
    top_units: int
    records: int


def is_public(unit: Unit, publication: Publication | None) -> bool:
    """Tell whether a unit is published, and the current profile does not withhold it."""
    return bool(publication and publication.public and not unit.withheld)


def visible_collections(
    catalogue: Catalogue, connection: Connection, scope: Scope
) -> list[StoredCollection]:
    return [
        stored
        for name, stored in catalogue.collections(connection).items()
        if scope is Scope.WITH_WITHHELD or publications.any_public(connection, name)
    ]


def find_collection(connection: Connection, name: str) -> StoredCollection | None:
    """Return the collection with this name, unless nothing in it is public."""
    stored = all_collections(connection).get(name)
    return stored if stored and publications.any_public(connection, name) else None


def size_of(tree: Tree) -> CollectionSize:
    return CollectionSize(*published_tree.top_counts(tree.connection, tree.collection.name))


def find(tree: Tree, key: str) -> FoundUnit | None:
    """Return the public unit with this key, or None. `key` may be unchecked user input."""
    if key != xml_safe(key):
        return None
    rows = published_tree.by_key(tree.connection, tree.collection.name, key)
    return next(iter(_public(tree, rows)), None)


def children(tree: Tree, parent_id: int | None, offset: int, limit: int) -> list[FoundUnit]:
    name = tree.collection.name
    return _public(tree, published_tree.children(tree.connection, name, parent_id, offset, limit))


def children_beside(
    tree: Tree, parent: Publication, child: Publication | None, limit: int, *, before: bool = False
) -> tuple[list[FoundUnit], bool]:
    """Return up to `limit` public children that follow `child`, and whether there are more.

    With `before`, return those that precede it. If `child` is None, return the parent's first
    children or, with `before`, its last.
    """
    found: list[FoundUnit] = []
    while len(found) <= limit:  # again only if a profile withholds some that are still published
        rows = published_tree.children_beside(
            tree.connection, parent.unit_id, child, limit + 1, before=before
        )
        found = _public(tree, rows) + found if before else found + _public(tree, rows)
        if len(rows) <= limit:
            break
        child = rows[0 if before else -1][1]
    return found[-limit:] if before else found[:limit], len(found) > limit


def following(tree: Tree, path: Sequence[Publication], batch: int) -> Iterator[FoundUnit]:
    """Yield the public units that follow `path[-1]` in reading order, staying within `path[0]`.

    `path` is a chain of units, each the parent of the next. `batch` is how many units are fetched
    at a time.
    """

    def below(parent: Publication, child: Publication | None) -> Iterator[FoundUnit]:
        more = bool(parent.children)
        while more:
            found, more = children_beside(tree, parent, child, batch)
            for unit, child in found:
                assert child
                yield FoundUnit(unit, child)
                yield from below(child, None)

    yield from below(path[-1], None)
    for parent, child in reversed(list(pairwise(path))):
        yield from below(parent, child)


def preceding(tree: Tree, parent: FoundUnit, child: Publication) -> FoundUnit:
    """Return the unit just before `child` in reading order.

    For a first child, that is `parent`. Otherwise it is the previous sibling's last descendant, or
    the sibling itself if it has no children.
    """
    found = parent
    while found.publication and found.publication.children:
        start = child if found is parent else None
        last, _ = children_beside(tree, found.publication, start, 1, before=True)
        if not last:
            break
        found = last[0]
    return found


def ancestors(tree: Tree, unit: Unit) -> list[FoundUnit]:
    chain = tree.chain(unit.key)[:-1]
    published = publications.by_unit(tree.connection, [stored.id for stored in chain])
    return [FoundUnit(tree.unit(stored), published.get(stored.id)) for stored in chain]


def by_id(
    connection: Connection, trees: Mapping[str, Tree], ids: Sequence[int], scope: Scope
) -> list[FoundUnit]:
    """Return the units with these ids, in order, such as the hits of a search.

    Units outside the collections in `trees` are left out. So are units that are not public, unless
    `scope` includes withheld ones.
    """
    return list(found_by_id(connection, trees, ids, scope).values())


def found_by_id(
    connection: Connection, trees: Mapping[str, Tree], ids: Sequence[int], scope: Scope
) -> dict[int, FoundUnit]:
    """Look up units, and return them in a dict by id. It leaves out the same units as `by_id`."""
    stored, published = units.by_id(connection, ids), publications.by_unit(connection, ids)
    for name, tree in trees.items():
        tree.prepare(unit.parent_key for unit in stored.values() if unit.collection == name)
    hits = (
        (unit.id, FoundUnit(trees[unit.collection].unit(unit), published.get(unit.id)))
        for unit in map(stored.__getitem__, ids)
        if unit.collection in trees
    )
    sees_all = scope is Scope.WITH_WITHHELD
    return {unit_id: hit for unit_id, hit in hits if sees_all or is_public(*hit)}


def record_ranges(connection: Connection, size: int) -> list[int]:
    """Split the unit ids into blocks of `size`, and list the blocks that hold a public record.

    Block 0 holds the ids from 0 to `size - 1`, and so on.
    """
    found: list[int] = []
    start = 0
    while (unit_id := published_tree.first_record_from(connection, start)) is not None:
        found.append(unit_id // size)
        start = (found[-1] + 1) * size
    return found


def records_in(
    connection: Connection, trees: Mapping[str, Tree], unit_ids: range
) -> Iterator[tuple[FoundUnit, int | None]]:
    """Yield each public record in a range of ids, with its datestamp if its load has one yet."""
    stamps = published_tree.record_stamps(connection, unit_ids)
    for ids in bulk.batches(stamps):
        for found in by_id(connection, trees, ids, Scope.PUBLIC):
            assert found.publication
            yield found, stamps[found.publication.unit_id]


def entries_of(connection: Connection, collection: str, key: str) -> dict[str, Entry]:
    """Return a record's entries by format, tombstones included.

    `collection` and `key` may be unchecked user input.
    """
    storable = collection + key == xml_safe(collection + key)
    return oai_queries.entries_of(connection, collection, key) if storable else {}


def set_names(connection: Connection, specs: Iterable[str]) -> dict[str, str]:
    return {spec: name for spec in specs if (name := publications.set_name(connection, spec))}


def example_record(connection: Connection) -> tuple[StoredUnit, int] | None:
    """Return any public record and the earliest datestamp, to build example OAI-PMH requests."""
    record, earliest = published_tree.any_record(connection), oai_queries.earliest_stamp(connection)
    return (record, earliest) if record and earliest else None


def _public(tree: Tree, rows: Iterable[tuple[StoredUnit, Publication]]) -> list[FoundUnit]:
    found = (FoundUnit(tree.unit(stored), publication) for stored, publication in rows)
    return [unit for unit in found if is_public(*unit)]
