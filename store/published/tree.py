"""Walking the public tree, a page at a time."""

from typing import Any

from sqlalchemy import Connection, Integer, Select, cast, func, select

from store.published.publications import Publication
from store.tables import publications, units
from store.units import StoredUnit

_PUBLIC = select(units, publications).join(publications, publications.c.unit_id == units.c.id)
_PUBLIC = _PUBLIC.where(publications.c.public)


def top_counts(connection: Connection, collection: str) -> tuple[int, int]:
    """Count a collection's public top-level units, and all its public records."""
    records = func.sum(publications.c.records_below + cast(publications.c.is_record, Integer))
    query = _PUBLIC.with_only_columns(func.count(), records)
    query = query.where(units.c.collection == collection, units.c.parent_key.is_(None))
    tops, total = connection.execute(query).one()
    return tops, total or 0


def by_key(
    connection: Connection, collection: str, key: str
) -> list[tuple[StoredUnit, Publication]]:
    return _listed(connection, _PUBLIC.where(units.c.collection == collection, units.c.key == key))


def children(
    connection: Connection, collection: str, parent_id: int | None, offset: int, limit: int
) -> list[tuple[StoredUnit, Publication]]:
    """Return a page of a unit's public children, in archival order."""
    if parent_id is None:
        query = _PUBLIC.where(units.c.collection == collection, units.c.parent_key.is_(None))
    else:
        query = _PUBLIC.where(publications.c.parent_id == parent_id)
    query = query.order_by(publications.c.sort_key, publications.c.unit_id)
    return _listed(connection, query.offset(offset).limit(limit))


def any_record(connection: Connection) -> StoredUnit | None:
    query = _PUBLIC.where(publications.c.is_record, publications.c.children == 0)
    found = _listed(connection, query.order_by(publications.c.unit_id).limit(1))
    return found[0][0] if found else None


def _listed(
    connection: Connection, query: Select[*tuple[Any, ...]]
) -> list[tuple[StoredUnit, Publication]]:
    width = len(units.columns)
    rows = connection.execute(query).all()
    return [(StoredUnit._make(row[:width]), Publication._make(row[width:])) for row in rows]
