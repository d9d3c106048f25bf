"""Finding a query's hits, in the order of their ids or of a field."""

from collections.abc import Sequence
from functools import cache
from math import ceil
from typing import Any

import sqlalchemy as sa
from sqlalchemy import ColumnElement, Connection, Select, Table, func, select
from sqlalchemy.dialects.postgresql import TSQUERY

from store import bulk
from store.prepared import Prepared
from store.search import tokens
from store.search.candidates import IndexQueries
from store.search.conditions import (
    AllOf,
    AnyOf,
    Condition,
    Not,
    Order,
    Query,
    Scope,
    Slot,
    Tier,
    Word,
)
from store.search.index import TABLES
from store.search.row_tests import RowTests
from store.tables import public_documents

__all__ = ["AllOf", "AnyOf", "Condition", "Not", "Order", "Query", "Scope", "Slot", "Word"]

_SORTED_LENGTH = 60
_SPARSEST = 40  # a scan beats looking up one character if at least one row in this many is a hit
_MOST_BLOCKS = 32  # if more blocks would be read one by one, fetching every hit is quicker
_SAMPLE = 200  # rows tested to estimate how dense the hits are
# Make PostgreSQL use the inverted index. Its planner cannot estimate how many rows have a word's
# pairs, and would often scan the whole table.
_KEEP_TO_THE_INDEX = (
    "SELECT set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true), "
    "set_config('enable_hashjoin', 'off', true), set_config('enable_mergejoin', 'off', true), "
    "set_config('max_parallel_workers_per_gather', '0', true), set_config('work_mem', '64MB', true)"
)


EVERY_HIT = Tier()


class Finder:
    """Finds one query's hits. Its tiers share the query's SQL, which takes time to build."""

    def __init__(self, connection: Connection, query: Query, scope: Scope) -> None:
        self._connection = connection
        self._query = query
        self._tests = [RowTests(connection, table, query) for table in tables(scope)]
        self._is_planner_set = not bulk.is_postgresql(connection)

    def first_ids(self, limit: int, tier: Tier = EVERY_HIT) -> list[int]:
        """Return the `limit` lowest unit ids among a tier's hits, ignoring the query's order."""
        return sorted(hit for search in self.searches(tier) for hit in search.first(limit))[:limit]

    def searches(self, tier: Tier = EVERY_HIT) -> list["_Search"]:
        """Return a search of each table in the scope, with PostgreSQL's planner set up for it."""
        found = [_Search(self._connection, tests, self._query, tier) for tests in self._tests]
        if not self._is_planner_set and found[0].uses_index:
            self._connection.exec_driver_sql(_KEEP_TO_THE_INDEX)
            self._is_planner_set = True
        return found


def find(connection: Connection, query: Query, scope: Scope, limit: int) -> list[int]:
    """Return the unit ids of the first `limit` hits. Hits with no value to sort by come last."""
    finder = Finder(connection, query, scope)
    if query.order is None:
        return finder.first_ids(limit)
    rows = [row for search in finder.searches() for row in search.sorted(query.order, limit)]
    return _merged(rows, query.order)[:limit]


def in_order(connection: Connection, query: Query, scope: Scope, ids: Sequence[int]) -> list[int]:
    """Sort the unit ids of some of a query's hits into the order that the query asks for."""
    if query.order is None:
        return sorted(ids)
    searches = Finder(connection, Query(AllOf(())), scope).searches()
    rows = [row for search in searches for row in search.sorted(query.order, len(ids), ids)]
    return _merged(rows, query.order)


def has_hits(connection: Connection, query: Query, scope: Scope) -> bool:
    """Tell whether a query finds anything. This is quicker than finding its first hit."""
    return any(search.has_hits() for search in Finder(connection, query, scope).searches())


def scan(connection: Connection, word: str) -> int:
    """Count a keyword's public hits by scanning every row, for comparison with the index."""
    found = RowTests(connection, public_documents, Query(Word(word))).where(EVERY_HIT)
    return connection.scalar(select(func.count()).where(found)) or 0


def levels(connection: Connection, collection: str, scope: Scope) -> list[str]:
    """Return the names of the levels at which a collection has searchable units."""
    found = (_levels_in(table).rows(connection, collection=collection) for table in tables(scope))
    return sorted({level for rows in found for (level,) in rows if level})


def last_id(connection: Connection, table: Table = public_documents) -> int:
    """Return the highest unit id in the index, which is roughly the size of the catalogue."""
    return int(_last_id_in(table).rows(connection)[0][0] or 0)


def is_outdated(connection: Connection, scope: Scope) -> bool:
    """Tell whether any document was indexed before an upgrade, and so needs a republish."""
    return any(_one_outdated_in(table).rows(connection) for table in tables(scope))


def tables(scope: Scope) -> tuple[Table, ...]:
    return TABLES if scope is Scope.WITH_WITHHELD else (public_documents,)


@cache
def _levels_in(table: Table) -> Prepared:
    """Return a query that steps from each level to the next. DISTINCT would read every row."""
    level, is_in_collection = table.c.level, table.c.collection == sa.bindparam("collection")
    lowest = select(func.min(level).label("level")).where(is_in_collection)
    found = lowest.cte("found", recursive=True)
    following = select(lowest.where(level > found.c.level).correlate(found).scalar_subquery())
    found = found.union_all(following.select_from(found).where(found.c.level.is_not(None)))
    return Prepared(select(found.c.level))


@cache
def _last_id_in(table: Table) -> Prepared:
    return Prepared(select(func.max(table.c.unit_id)))


@cache
def _one_outdated_in(table: Table) -> Prepared:
    return Prepared(select(table.c.unit_id).where(table.c.position.is_(None)).limit(1))


def _merged(rows: list[tuple[int, Any]], order: Order) -> list[int]:
    """Return the ids of (id, value) rows, sorted by value and then by id, with None last."""
    valued = sorted(row for row in rows if row[1] is not None)
    valued.sort(key=lambda row: row[1], reverse=order.descending)
    return [row[0] for row in valued + sorted(row for row in rows if row[1] is None)]


class _Search:
    """Builds and runs the SQL for one tier of a query, on one table of documents."""

    def __init__(self, connection: Connection, tests: RowTests, query: Query, tier: Tier) -> None:
        self._connection = connection
        self._table = tests.table
        self._field = tests.field
        self._where = tests.where(tier)
        self._expects_few = tier.among is not None
        self._postgresql = bulk.is_postgresql(connection)
        self._index_queries, self._by_longer_words = (
            IndexQueries(postgresql=self._postgresql, single_characters=every).of(query, tier)
            for every in (True, False)
        )
        self.uses_index = bool(self._index_queries)

    def first(self, limit: int) -> list[int]:
        """Return the `limit` lowest unit ids among the hits."""
        if not self._index_queries:
            return self._ids(self._rows().order_by(self._table.c.unit_id), limit)
        if self._index_queries != self._by_longer_words:  # avoid looking up single characters
            if self._by_longer_words and self._longer_words_suffice(limit):
                self._index_queries = self._by_longer_words
            elif len(dense := self._scanned(limit)) == limit:
                return dense
        if not self._postgresql:
            rowid = sa.text(f"{self._table.name}_pairs.rowid")
            return self._ids(self._hits().order_by(rowid), limit)
        # A GIN index returns hits unordered. With many hits, asking for one block of ids at a time
        # can stop early. With few, fetching them all is faster.
        if self._expects_few or self._proposes_few(
            self._index_queries, ceil(limit / _MOST_BLOCKS), self._middle_block()
        ):
            every = self._ids(self._hits(), 4 * limit)
            if len(every) < 4 * limit:
                return sorted(every)[:limit]
        return self._ids(self._block_by_block(), limit)

    def has_hits(self) -> bool:
        has_single_characters = self._index_queries != self._by_longer_words
        if not (self._postgresql and self._index_queries) or has_single_characters:
            return bool(self.first(1))
        # GIN lists every candidate before it returns one, so try a single block first.
        return any(self._ids(self._hits(block=block), 1) for block in (self._middle_block(), None))

    def sorted(
        self, order: Order, limit: int, among: Sequence[int] | None = None
    ) -> list[tuple[int, Any]]:
        """Return (unit id, value sorted by) for the first hits, or for the first `among` these."""
        column = self._table.c
        value: ColumnElement[Any] = column.earliest
        if order.slots is not None:
            fields = func.coalesce(*map(self._field, sorted(order.slots)), sa.null(), sa.null())
            value = func.substr(fields, 1, _SORTED_LENGTH)
        hits = self._hits(value.label("value"))
        unit_id, value = hits.selected_columns
        direction = value.desc() if order.descending else value.asc()
        hits = hits.order_by(direction.nulls_last(), unit_id)
        if among is not None:
            hits = hits.where(bulk.among(self._connection, unit_id, among))
        return [(row.unit_id, row.value) for row in self._connection.execute(hits.limit(limit))]

    def _scanned(self, limit: int) -> list[int]:
        """Find up to `limit` hits by scanning the table's first rows, without the index.

        Return [] if a sample shows that hits are too rare for a scan to be worthwhile.
        """
        unit_id, last = self._table.c.unit_id, last_id(self._connection, self._table)
        sample = range(1, last, max(1, last // _SAMPLE))
        sampled = self._ids(self._rows().where(bulk.among(self._connection, unit_id, sample)), last)
        if not sampled or len(sampled) * _SPARSEST < len(sample):
            return []
        # The scan must pass the rows before the first hit, such as a large load's series. Passing
        # a row costs about as much as reading a hit from the index.
        if min(sampled) > len(sampled) * sample.step:
            return []
        furthest = min(sampled) + limit * _SPARSEST
        return self._ids(self._rows().where(unit_id <= furthest).order_by(unit_id), limit)

    def _longer_words_suffice(self, limit: int) -> bool:
        """Tell whether the index narrows the search enough without its one-character words."""
        index_queries = self._by_longer_words
        if self._postgresql:
            # GIN would look the character up anew for every block, so more false candidates are
            # worth testing. One block shows how many there are to each hit.
            block = self._middle_block()
            index, unit_id, matches = self._lookup(index_queries, block)
            if hits := self._ids(self._tested(index, unit_id).where(matches), limit):
                return self._proposes_few(index_queries, _SPARSEST * len(hits), block)
        return self._proposes_few(index_queries, 4 * limit)

    def _proposes_few(
        self, index_queries: list[str], most: int, block: ColumnElement[Any] | None = None
    ) -> bool:
        """Tell whether the index lists fewer than `most` documents for these queries.

        With `block`, count only in that block: a run of `tokens.BLOCK` consecutive unit ids.
        """
        index, _, matches = self._lookup(index_queries, block)
        some = select(sa.literal(1)).select_from(index).where(matches).limit(most).subquery()
        return self._connection.execute(select(func.count()).select_from(some)).scalar_one() < most

    def _last_block(self) -> ColumnElement[Any]:
        last = select(func.max(self._table.c.unit_id) // tokens.BLOCK)
        return last.correlate(None).scalar_subquery()

    def _middle_block(self) -> ColumnElement[Any]:
        """Return the number of a typical block. A large load's first ones hold only its series."""
        return self._last_block() // 2

    def _ids(self, hits: Select[Any], limit: int) -> list[int]:
        return list(self._connection.scalars(hits.limit(limit)).all())

    def _rows(self) -> Select[Any]:
        return select(self._table.c.unit_id).where(self._where)

    def _hits(
        self, *columns: ColumnElement[Any], block: ColumnElement[Any] | None = None
    ) -> Select[Any]:
        """Build an unordered query for the ids and `columns` of the hits, in all or one `block`."""
        if not self._index_queries:
            return self._rows().add_columns(*columns)
        index, unit_id, matches = self._lookup(self._index_queries, block)
        return self._tested(index, unit_id, *columns).where(matches)

    def _tested(
        self, proposed: sa.FromClause, unit_id: ColumnElement[Any], *columns: ColumnElement[Any]
    ) -> Select[Any]:
        """Build a query that keeps the real hits among the candidates in `proposed`.

        The join is written so that the database reads the candidates first.
        """
        rows, own_id = self._rows().add_columns(*columns), self._table.c.unit_id
        if not self._postgresql:
            return rows.select_from(proposed.join(self._table, unit_id + 0 == own_id))
        # PostgreSQL cannot turn a join round if its subquery has an OFFSET.
        row = rows.where(own_id == unit_id).correlate(proposed).offset(0).lateral()
        return select(row).select_from(proposed.join(row, sa.true()))

    def _lookup(
        self, index_queries: list[str], block: ColumnElement[Any] | None = None
    ) -> tuple[sa.TableClause, ColumnElement[Any], ColumnElement[Any]]:
        """Return (index table, unit id column, WHERE clause) for FTS5 or GIN queries."""
        name = f"{self._table.name}_pairs"
        if not self._postgresql:
            index = sa.table(name, sa.column("rowid", sa.Integer), sa.column(name))
            return index, index.c.rowid, index.c[name].op("MATCH")(" AND ".join(index_queries))
        index = sa.table(name, sa.column("unit_id", sa.Integer), sa.column("pairs"))
        # The block goes first, so that GIN skips straight to it in the other tokens' lists.
        wanted = index_queries if block is None else [func.concat("block", block), *index_queries]
        matches = (index.c.pairs.bool_op("@@")(sa.cast(part, TSQUERY)) for part in wanted)
        return index, index.c.unit_id, sa.and_(*matches)

    def _block_by_block(self) -> Select[Any]:
        """Build a PostgreSQL query for the hits in order of id, which reads a block at a time."""
        series = func.generate_series(sa.literal(0, sa.Integer), self._last_block())
        blocks = series.table_valued("block").render_derived("blocks")
        _, unit_id, matches = self._lookup(self._index_queries, blocks.c.block)
        ids = select(unit_id).where(matches).order_by(unit_id).correlate(blocks).scalar_subquery()
        in_order = func.unnest(func.array(ids)).label("id")
        proposed = select(in_order).select_from(blocks).subquery()
        return self._tested(proposed, proposed.c.id)
