"""Searching the index."""

import enum
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy import ColumnElement, Connection, Select, Table, func, select
from sqlalchemy.dialects.postgresql import TSQUERY

from store import bulk
from store.search.index import BLOCK, FIELD_START, OTHER, TABLES, number_tokens, pairs, tag
from store.tables import public_documents

Slot = tuple[str, bool]  # a field's name, and whether it is among the keywords

_MOST_PAIRS = 12  # character pairs looked up for one word; more would hardly narrow the search
_SORTED_LENGTH = 60
# Make PostgreSQL use the inverted index. Its planner cannot estimate how many rows have a word's
# pairs, and would often scan the whole table.
_KEEP_TO_THE_INDEX = (
    "SELECT set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true), "
    "set_config('enable_hashjoin', 'off', true), set_config('enable_mergejoin', 'off', true), "
    "set_config('max_parallel_workers_per_gather', '0', true), set_config('work_mem', '64MB', true)"
)


class Scope(enum.Enum):
    """Whether a search finds only public records, or withheld ones too.

    It is an enum, not a boolean, so that a truthy value from a request cannot expose withheld ones.
    """

    PUBLIC = enum.auto()
    WITH_WITHHELD = enum.auto()


@dataclass(frozen=True)
class Word:
    text: str  # folded, not empty, and with no control character
    slots: frozenset[Slot] | None = None  # None for every keyword field


@dataclass(frozen=True)
class AllOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class Not:
    part: "Condition"


Condition = Word | AllOf | AnyOf | Not


class Order(NamedTuple):
    slots: frozenset[Slot] | None  # the fields to sort by; None sorts by date
    descending: bool = False


@dataclass(frozen=True)
class Query:
    """What to search for, and in what order."""

    condition: Condition
    collection: str | None = None
    level: str | None = None
    since: str | None = None  # YYYY-MM-DD
    until: str | None = None
    order: Order | None = None  # None sorts by unit id, the only order that can stop early


def find(connection: Connection, query: Query, scope: Scope, limit: int) -> list[int]:
    """Return the unit ids of the first `limit` hits. Hits with no value to sort by come last."""
    search = [_Search(connection, table, query) for table in _tables(scope)]
    if query.order is None:
        return sorted(unit_id for part in search for unit_id in part.first(limit))[:limit]
    rows = sorted(row for part in search for row in part.sorted(query.order, limit))
    valued = [row for row in rows if row[1] is not None]
    valued.sort(key=lambda row: row[1], reverse=query.order.descending)
    return [row[0] for row in valued + [row for row in rows if row[1] is None]][:limit]


def scan(connection: Connection, word: str) -> int:
    """Count a keyword's public hits by scanning every row, for comparison with the index."""
    found = _position(connection)(public_documents.c.keywords, word) > 0
    return connection.scalar(select(func.count()).where(found)) or 0


def levels(connection: Connection, collection: str, scope: Scope) -> list[str]:
    """Return the levels of a collection that a search can find."""
    found = set()
    for table in _tables(scope):
        first = select(table.c.level).where(table.c.collection == collection)
        first, level = first.order_by(table.c.level).limit(1), ""
        while level := connection.scalar(first.where(table.c.level > level)) or "":
            found.add(level)
    return sorted(found)


def _position(connection: Connection) -> Callable[..., ColumnElement[Any]]:
    return func.strpos if bulk.is_postgresql(connection) else func.instr


def _tables(scope: Scope) -> tuple[Table, ...]:
    return TABLES if scope is Scope.WITH_WITHHELD else (public_documents,)


class _Search:
    def __init__(self, connection: Connection, table: Table, query: Query) -> None:
        self._connection = connection
        self._table = table
        self._postgresql = bulk.is_postgresql(connection)
        self._position = _position(connection)
        self._and, self._or = (" & ", " | ") if self._postgresql else (" AND ", " OR ")
        self._candidates = self._narrowing(query.condition)
        column, where = table.c, [self._test(query.condition)]
        for name, value in (("collection", query.collection), ("level", query.level)):
            if value and self._candidates:
                self._candidates += self._and + self._pairs(f"{value} ", OTHER)
                where.append(column[name].concat("") == value)  # so that the pair index is used
            elif value:
                where.append(column[name] == value)
        if query.since:
            where.append(column.latest >= query.since)
        if query.until:
            where.append(column.earliest <= query.until)
        self._where = sa.and_(*where)
        if self._postgresql and self._candidates:
            connection.exec_driver_sql(_KEEP_TO_THE_INDEX)

    def first(self, limit: int) -> list[int]:
        if not self._candidates:
            return self._ids(self._hits().order_by(self._table.c.unit_id), limit)
        if not self._postgresql:
            rowid = sa.text(f"{self._table.name}_pairs.rowid")
            return self._ids(self._hits().order_by(rowid), limit)
        # A GIN index returns hits unordered. With many hits, asking for one block of ids at a time
        # can stop early. With few, fetching them all is faster. The first block tells which.
        in_first_block = self._ids(self._block_by_block(0), limit)
        if len(in_first_block) == limit:
            return in_first_block
        if len(in_first_block) < limit / 16:
            every = self._ids(self._hits(), 4 * limit)
            if len(every) < 4 * limit:
                return sorted(every)[:limit]
        last_id = self._connection.scalar(select(func.max(self._table.c.unit_id))) or 0
        return self._ids(self._block_by_block(last_id // BLOCK), limit)

    def sorted(self, order: Order, limit: int) -> list[tuple[int, Any]]:
        column = self._table.c
        value: ColumnElement[Any] = column.earliest
        if order.slots is not None:
            fields = func.coalesce(*map(self._field, sorted(order.slots)), sa.null(), sa.null())
            value = func.substr(fields, 1, _SORTED_LENGTH)
        value = value.label("value")
        direction = value.desc() if order.descending else value.asc()
        hits = self._hits().add_columns(value).order_by(direction.nulls_last(), column.unit_id)
        return [(row[0], row[1]) for row in self._connection.execute(hits.limit(limit))]

    def _ids(self, hits: Select[Any], limit: int) -> list[int]:
        return list(self._connection.scalars(hits.limit(limit)).all())

    def _hits(self, block: ColumnElement[Any] | None = None) -> Select[Any]:
        table, column = self._table, self._table.c
        hits = select(column.unit_id).where(self._where)
        if not self._candidates:
            return hits
        name = f"{table.name}_pairs"
        if not self._postgresql:
            index = sa.table(name, sa.column("rowid"), sa.column(name))
            joined = index.join(table, index.c.rowid == column.unit_id)
            return hits.select_from(joined).where(index.c[name].op("MATCH")(self._candidates))
        index = sa.table(name, sa.column("unit_id", sa.Integer), sa.column("pairs"))
        joined = index.join(table, index.c.unit_id + 0 == column.unit_id)  # pair index first
        wanted: ColumnElement[Any] = sa.cast(f"({self._candidates}) | long", TSQUERY)
        if block is not None:
            wanted = func.tsquery_and(wanted, sa.cast(func.concat("block", block), TSQUERY))
        return hits.select_from(joined).where(index.c.pairs.op("@@")(wanted))

    def _block_by_block(self, last: int) -> Select[Any]:
        unit_id = self._table.c.unit_id
        series = func.generate_series(sa.literal(0, sa.Integer), sa.literal(last, sa.Integer))
        blocks = series.table_valued("block").render_derived("blocks")
        ids = self._hits(blocks.c.block).order_by(unit_id).correlate(blocks).scalar_subquery()
        return select(func.unnest(func.array(ids))).select_from(blocks)

    def _test(self, condition: Condition) -> ColumnElement[bool]:
        match condition:
            case Word(text, None):
                return self._position(self._table.c.keywords, text) > 0
            case Word(text, slots):
                return sa.or_(sa.false(), *(self._within(slot, text) for slot in slots or ()))
            case AllOf(parts):
                return sa.and_(sa.true(), *map(self._test, parts))
            case AnyOf(parts):
                return sa.or_(sa.false(), *map(self._test, parts))
            case Not(part):
                return sa.not_(self._test(part))

    def _field(self, slot: Slot) -> ColumnElement[Any]:
        """Return an SQL expression for one field's text in a document; null if it has none."""
        text, start = self._table.c["keywords" if slot[1] else "others"], tag(slot[0])
        after = func.nullif(self._position(text, start), 0, type_=sa.Integer) + len(start)
        rest = func.substr(text, after, type_=sa.Text)
        end = self._position(rest.concat(FIELD_START), FIELD_START, type_=sa.Integer)
        return func.substr(rest, 1, end - 1)

    def _within(self, slot: Slot, text: str) -> ColumnElement[bool]:
        return func.coalesce(self._position(self._field(slot), text), 0) > 0

    def _narrowing(self, condition: Condition) -> str:
        """Return an inverted-index query that proposes candidates for a condition.

        Every true hit matches it. Return "" if the index cannot help, as with `Not`.
        """
        match condition:
            case Word(text, slots):
                leads = {""} if slots is None else {"" if slot[1] else OTHER for slot in slots}
                return _grouped(self._or, [self._pairs(text, lead) for lead in sorted(leads)])
            case AllOf(parts):
                return _grouped(self._and, list(filter(None, map(self._narrowing, parts))))
            case AnyOf(parts):
                each = list(map(self._narrowing, parts))
                return _grouped(self._or, each) if all(each) else ""
            case Not():
                return ""

    def _pairs(self, text: str, lead: str) -> str:
        wanted = pairs(text)
        if not lead and (numbers := number_tokens(text)):
            wanted = numbers + [pair for pair in wanted if pair.strip("0123456789-")]
        if wanted := list(dict.fromkeys(wanted))[:_MOST_PAIRS]:
            return _grouped(self._and, [self._quoted(lead + pair) for pair in wanted])
        return self._quoted(lead + text[0]) + (":*" if self._postgresql else "*")

    def _quoted(self, token: str) -> str:
        if self._postgresql:
            return "'" + token.replace("\\", "\\\\").replace("'", "''") + "'"
        return '"' + token.replace('"', '""') + '"'


def _grouped(operator: str, parts: list[str]) -> str:
    return f"({operator.join(parts)})" if len(parts) > 1 else "".join(parts)
