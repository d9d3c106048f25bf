"""Each unit's publication: whether it is public, where it sorts, and the sets that it is in."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, literal, select, true, tuple_

from store import bulk
from store.compression import compress, decompress
from store.tables import fragments, publications, sets, units


class Publication(NamedTuple):
    """A unit's publication state: whether it is public, its place in the tree, and its sets.

    A unit that was never public has none.
    """

    unit_id: int
    parent_id: int | None
    sort_key: str
    public: bool
    is_record: bool
    children: int  # the number of public children
    records_below: int
    tree_digest: int
    sets: str
    past_sets: str
    # These two are None in an upgraded store, until the unit is rendered again.
    years: str | None = None  # span of the public records here and below, such as `1906/1935`
    converted_digest: int | None = None  # as `tree_digest`, for the converted formats


class Fallback(NamedTuple):
    """How to derive a unit's XML in a format that is not stored: `convert` its XML in `prefix`."""

    prefix: str
    convert: Callable[[str, str], tuple[str, str]]


class SetScope(NamedTuple):
    """A selection of sets: every set below the setSpec `below`, plus the setSpecs in `others`."""

    below: str
    others: Collection[str]


def by_unit(connection: Connection, unit_ids: Collection[int]) -> dict[int, Publication]:
    query = select(publications).where(bulk.among(connection, publications.c.unit_id, unit_ids))
    return {row[0]: Publication._make(row) for row in connection.execute(query).all()}


def child_summaries(
    connection: Connection, parent_ids: Collection[int]
) -> Iterator[tuple[int, bool, int, int, str | None, int | None]]:
    """Yield a row for each public child of these parents, in archival order.

    A row is (parent_id, is_record, records_below, tree_digest, years, converted_digest).
    """
    column = publications.c
    query = (
        select(column.parent_id, column.is_record, column.records_below, column.tree_digest)
        .add_columns(column.years, column.converted_digest)
        .where(bulk.among(connection, column.parent_id, parent_ids), column.public)
        .order_by(column.parent_id, column.sort_key, column.unit_id)
    )
    for part in connection.execute(query.execution_options(yield_per=10_000)).partitions():
        yield from part


class PublicationBatch:
    """Publications, fragments and set names to save."""

    def __init__(self) -> None:
        self.set_names: dict[str, str] = {}
        self.dropped_sets: list[str] = []
        self._rows: list[tuple[Any, ...]] = []
        self._fragments: list[tuple[int, str, bytes, bytes]] = []
        self._replaced: list[int] = []

    def put(
        self,
        publication: Publication,
        pieces: Sequence[tuple[str, bytes, bytes]],
        *,
        replaces: bool,
    ) -> None:
        """Add a publication and its fragments to the batch.

        Each piece is (format prefix, XML before the unit's children, XML after them).
        """
        self._rows.append(tuple(publication))
        for prefix, opening, closing in pieces:
            self._fragments.append((publication.unit_id, prefix, compress(opening), closing))
        if replaces:
            self._replaced.append(publication.unit_id)

    def save(self, connection: Connection) -> None:
        for table, rows in ((publications, self._rows), (fragments, self._fragments)):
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
    query = select(publications.c.unit_id).where(
        publications.c.parent_id.is_(None), publications.c.public
    )
    if collection is not None:
        query = query.join(units, units.c.id == publications.c.unit_id)
        query = query.where(units.c.collection == collection, units.c.parent_key.is_(None))
    return connection.scalar(query.limit(1)) is not None


def count_records(connection: Connection, collection: str) -> int:
    tops = (
        select(publications.c.is_record, publications.c.records_below)
        .join(units, units.c.id == publications.c.unit_id)
        .where(units.c.collection == collection, units.c.parent_key.is_(None))
        .where(publications.c.public)
    )
    return sum(is_record + below for is_record, below in connection.execute(tops))


def whole_fonds(
    connection: Connection, unit_id: int, prefix: str, fallback: Fallback | None = None
) -> Iterator[bytes]:
    """Yield the XML of a whole finding aid in chunks, by walking its public units' fragments."""
    own = fragments.alias()
    order = (publications.c.sort_key, publications.c.unit_id)
    query = (
        select(*order, publications.c.children, fragments.c.opening, fragments.c.closing)
        .add_columns(own.c.opening, own.c.closing)
        .select_from(publications)
        .join(fragments, fragments.c.unit_id == publications.c.unit_id)
        .outerjoin(own, (own.c.unit_id == publications.c.unit_id) & (own.c.format == prefix))
        .where(fragments.c.format == (fallback.prefix if fallback else prefix))
        .where(publications.c.public)
        .order_by(*order)
        .limit(bulk.BATCH)
    )

    def walk(where: Any) -> Iterator[bytes]:
        rows = connection.execute(query.where(where)).all()
        while rows:
            for _, child_id, children, base_opening, base_closing, opening, closing in rows:
                if fallback and opening is None:
                    base = decompress(base_opening).decode(), base_closing.decode()
                    opening, closing = map(str.encode, fallback.convert(*base))
                yield decompress(opening)
                if children:
                    yield from walk(publications.c.parent_id == child_id)
                yield closing
            if len(rows) < bulk.BATCH:
                return
            after = tuple_(*order) > tuple_(literal(rows[-1][0]), literal(rows[-1][1]))
            rows = connection.execute(query.where(where, after)).all()

    return walk(publications.c.unit_id == unit_id)
