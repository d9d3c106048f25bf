"""The public tree: which units are shown, in what order, and the sets that they form."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, literal, select, true, tuple_

from store import bulk
from store.packing import pack, unpack
from store.tables import fragments, listings, sets, units


class Listing(NamedTuple):
    unit_id: int
    parent_id: int | None
    sort_key: str
    public: bool
    is_record: bool
    children: int  # the public ones
    records_below: int
    tree_digest: int
    sets: str
    past_sets: str


class SetScope(NamedTuple):
    """The sets below one set, and some others."""

    below: str
    others: Collection[str]


def by_unit(connection: Connection, unit_ids: Collection[int]) -> dict[int, Listing]:
    query = select(listings).where(bulk.among(connection, listings.c.unit_id, unit_ids))
    return {row[0]: Listing._make(row) for row in connection.execute(query).all()}


def child_summaries(
    connection: Connection, parent_ids: Collection[int]
) -> Iterator[tuple[int, bool, int, int]]:
    """Each public child's parent, is_record, records_below and tree_digest, in archival order."""
    column = listings.c
    query = (
        select(column.parent_id, column.is_record, column.records_below, column.tree_digest)
        .where(bulk.among(connection, column.parent_id, parent_ids), column.public)
        .order_by(column.parent_id, column.sort_key, column.unit_id)
    )
    for part in connection.execute(query.execution_options(yield_per=10_000)).partitions():
        yield from part


class ListingBatch:
    def __init__(self) -> None:
        self.set_names: dict[str, str] = {}
        self.dropped_sets: list[str] = []
        self._rows: list[tuple[Any, ...]] = []
        self._fragments: list[tuple[int, str, bytes, bytes]] = []
        self._replaced: list[int] = []

    def put(
        self, listing: Listing, pieces: Sequence[tuple[str, bytes, bytes]], *, replaces: bool
    ) -> None:
        """A piece is a format, and what comes before and after the unit's children in it."""
        self._rows.append(tuple(listing))
        for prefix, opening, closing in pieces:
            self._fragments.append((listing.unit_id, prefix, pack(opening), closing))
        if replaces:
            self._replaced.append(listing.unit_id)

    def save(self, connection: Connection) -> None:
        for table, rows in ((listings, self._rows), (fragments, self._fragments)):
            bulk.remove(connection, table.c.unit_id, self._replaced)
            bulk.insert(connection, table, rows)
        save_sets(connection, self.set_names, self.dropped_sets)


def save_sets(connection: Connection, names: Mapping[str, str], dropped: Collection[str]) -> None:
    bulk.remove(connection, sets.c.spec, {*names, *dropped})
    bulk.insert(connection, sets, list(names.items()))


def sets_after(
    connection: Connection, spec: str, limit: int, *, scope: SetScope | None = None
) -> list[tuple[str, str]]:
    query = select(sets).where(sets.c.spec > spec, _in_scope(scope))
    rows = connection.execute(query.order_by(sets.c.spec).limit(limit))
    return [(row.spec, row.name) for row in rows]


def count_sets(connection: Connection, *, scope: SetScope | None = None) -> int:
    return connection.scalar(select(func.count()).select_from(sets).where(_in_scope(scope))) or 0


def _in_scope(scope: SetScope | None) -> ColumnElement[bool]:
    if scope is None:
        return true()
    below = (sets.c.spec > f"{scope.below}:") & (sets.c.spec < f"{scope.below};")  # ";" follows ":"
    return below | sets.c.spec.in_(scope.others)


def set_name(connection: Connection, spec: str) -> str | None:
    name: str | None = connection.scalar(select(sets.c.name).where(sets.c.spec == spec))
    return name


def any_public(connection: Connection, collection: str | None = None) -> bool:
    query = select(listings.c.unit_id).where(listings.c.parent_id.is_(None), listings.c.public)
    if collection is not None:
        query = query.join(units, units.c.id == listings.c.unit_id)
        query = query.where(units.c.collection == collection, units.c.parent_key.is_(None))
    return connection.scalar(query.limit(1)) is not None


def count_records(connection: Connection, collection: str) -> int:
    tops = (
        select(listings.c.is_record, listings.c.records_below)
        .join(units, units.c.id == listings.c.unit_id)
        .where(units.c.collection == collection, units.c.parent_key.is_(None), listings.c.public)
    )
    return sum(is_record + below for is_record, below in connection.execute(tops))


def whole_fonds(connection: Connection, unit_id: int, prefix: str) -> Iterator[bytes]:
    """A fonds' document, piece by piece, in archival order."""
    order = (listings.c.sort_key, listings.c.unit_id)
    query = (
        select(*order, listings.c.children, fragments.c.opening, fragments.c.closing)
        .join(fragments, fragments.c.unit_id == listings.c.unit_id)
        .where(fragments.c.format == prefix, listings.c.public)
        .order_by(*order)
        .limit(bulk.BATCH)
    )

    def walk(where: Any) -> Iterator[bytes]:
        rows = connection.execute(query.where(where)).all()
        while rows:
            for _, child_id, children, opening, closing in rows:
                yield unpack(opening)
                if children:
                    yield from walk(listings.c.parent_id == child_id)
                yield closing
            if len(rows) < bulk.BATCH:
                return
            after = tuple_(*order) > tuple_(literal(rows[-1][0]), literal(rows[-1][1]))
            rows = connection.execute(query.where(where, after)).all()

    return walk(listings.c.unit_id == unit_id)
