"""The queries behind exports and the readiness check."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, case, exists, func, select

from store.compression import decompress
from store.paging import in_batches
from store.published.oai_queries import Entry
from store.published.publications import Publication
from store.tables import entries, image_changes, images, loads, origins, publications, units
from store.units import StoredUnit

_UNIT_END = len(units.columns)
_PUBLICATION_END = _UNIT_END + len(publications.columns)


class ExportRow(NamedTuple):
    """A stored unit, restricted or not, with its publication, its entry, and its source row."""

    unit: StoredUnit
    publication: Publication | None  # None if it was never public
    entry: Entry | None
    file: str | None
    row: int | None


def scan(
    connection: Connection,
    collection: str,
    prefix: str = "",
    *,
    first_load: int = 0,
    tops_only: bool = False,
    with_images: bool = False,
) -> Iterator[list[ExportRow]]:
    """Yield a collection's units in batches, ordered by key.

    A row's `entry` is the unit's entry in the format `prefix`. It is None if there is no such
    entry, or if the entry last changed before the load `first_load`. With `with_images`, such an
    older entry is still given if it is live and its unit's images may have changed since.
    """
    # Outer joins and `+ 0` make each engine use the index on keys, so no batch needs sorting.
    is_recent = entries.c.load_id + 0 >= first_load
    if with_images and first_load:
        is_recent |= entries.c.digest.is_not(None) & _images_touched_since(first_load)
    wanted = (entries.c.format == prefix) & is_recent
    query = (
        select(units, publications, origins.c.file, origins.c.row, loads.c.stamp)
        .add_columns(entries.c.digest, entries.c.header, entries.c.body)
        .select_from(units)
        .outerjoin(publications, publications.c.unit_id == units.c.id)
        .outerjoin(origins, origins.c.unit_id == units.c.id)
        .outerjoin(entries, (entries.c.unit_id == units.c.id) & wanted)
        .outerjoin(loads, loads.c.id == entries.c.load_id)
        .where(units.c.collection == collection)
    )
    if tops_only:
        query = query.where(units.c.parent_key.is_(None))
    for rows in in_batches(connection, query, units.c.key):
        batch = []
        for row in rows:
            file, number, stamp, digest, header, body = row[_PUBLICATION_END:]
            unit, published = StoredUnit._make(row[:_UNIT_END]), row[_UNIT_END:_PUBLICATION_END]
            publication = None if published[0] is None else Publication._make(published)
            entry = (
                Entry(row[0], stamp, digest is None, header, decompress(body)) if header else None
            )
            batch.append(ExportRow(unit, publication, entry, file, number))
        yield batch


def _images_touched_since(first_load: int) -> ColumnElement[bool]:
    """Build the SQL condition that a unit's public images may have changed since `first_load`.

    That is so if its images were rematched, or if it has images and was edited, since an edit can
    restrict them.
    """
    rematched = exists().where(
        image_changes.c.unit_id == units.c.id, image_changes.c.load_id >= first_load
    )
    has_images = exists().where(images.c.unit_id == units.c.id)
    return rematched | ((units.c.load_id + 0 >= first_load) & has_images)


def count_units(connection: Connection, collection: str) -> int:
    return connection.scalar(select(func.count()).where(units.c.collection == collection)) or 0


def count_in_set(
    connection: Connection, collection: str, last_set: str, *, but_top_level: str
) -> tuple[int, int]:
    """Count a collection's public records, and how many of them are in the set `last_set`.

    Only the last of each record's setSpecs is checked, which is where the union set is stored.
    Top-level units of the level `but_top_level` are left out of both counts.
    """
    member = case((publications.c.sets.endswith(f" {last_set}", autoescape=True), 1))
    query = (
        select(func.count(), func.count(member))
        .join_from(units, publications, publications.c.unit_id == units.c.id)
        .where(units.c.collection == collection, publications.c.public, publications.c.is_record)
        .where(units.c.parent_key.is_not(None) | (units.c.level != but_top_level))
    )
    records, members = connection.execute(query).one()
    return records, members


def ids_with_repeated_keys(
    connection: Connection, collection: str | None, *, tops_only: bool = False
) -> set[int]:
    """Return the ids of the units whose key duplicates an older unit's key, ignoring case."""
    rank = func.row_number().over(partition_by=func.lower(units.c.key), order_by=units.c.id)
    query = select(units.c.id, rank.label("rank"))
    if collection is not None:
        query = query.where(units.c.collection == collection)
    if tops_only:
        query = query.where(units.c.parent_key.is_(None))
    ranked = query.subquery()
    return set(connection.scalars(select(ranked.c.id).where(ranked.c.rank > 1)))
