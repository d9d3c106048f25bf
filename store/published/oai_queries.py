"""The queries behind OAI-PMH. A list is ordered by load, then set group, then unit."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import (
    BindParameter,
    Connection,
    Exists,
    Select,
    bindparam,
    func,
    literal,
    select,
)

from store.compression import decompress
from store.prepared import Prepared
from store.published import entry_ranges
from store.published.entry_ranges import Position, Range
from store.tables import buckets, departures, entries, loads, totals, units

__all__ = ["Position"]

_CHUNK_ROWS = 64
_MAX_ID = 2**31 - 1
_DEPARTED = _MAX_ID - 1  # a dummy set group that sorts a load's departed records last


class Selection(NamedTuple):
    """What a list request selects: the format, the set and the range of datestamps."""

    prefix: str
    spec: str = ""
    since: int | None = None
    until: int | None = None
    departed: bool = False  # also list the live records that have left the set
    # Turns a departed record's header and past sets into a deleted header. If None, the record is
    # listed unchanged.
    tombstone: Callable[[bytes, str], bytes] | None = None
    also_in: str = ""  # a second set, to which the list is narrowed


class EntryRun(NamedTuple):
    """Consecutive entries with one datestamp. Each is its header, plus its body if requested."""

    stamp: int | None  # None until the load is stamped
    entries: list[bytes]


@dataclass
class ListPage:
    """One page of a ListRecords or ListIdentifiers response."""

    runs: list[EntryRun] = field(default_factory=list)
    size: int = 0
    last: Position = field(default_factory=Position)
    more: bool = False


class Entry(NamedTuple):
    """One record in one format, as it is stored."""

    unit_id: int
    stamp: int | None
    deleted: bool
    header: bytes
    body: bytes


def _also_in(spec: str | BindParameter[str]) -> Exists:
    """Build the SQL condition that a `buckets` row's set group also belongs to the set `spec`."""
    other = buckets.alias()
    same = (other.c[name] == buckets.c[name] for name in ("format", "load_id", "place_id"))
    return select(other.c.size).where(other.c.spec == spec, *same).exists()


_everything = totals.alias()
# Each load that has entries in the set, its stamp, and whether all its entries are in the set.
_LOADS = Prepared(
    select(totals.c.load_id, loads.c.stamp, totals.c.size == _everything.c.size)
    .join(loads, loads.c.id == totals.c.load_id)
    .join(
        _everything,
        (_everything.c.format == totals.c.format)
        & (_everything.c.spec == "")
        & (_everything.c.load_id == totals.c.load_id),
    )
    .where(
        totals.c.format == bindparam("prefix"),
        totals.c.spec == bindparam("spec"),
        totals.c.load_id.between(bindparam("start"), bindparam("last_load")),
    )
    .order_by(totals.c.load_id)
    .limit(_CHUNK_ROWS)
)
_groups = (
    select(buckets.c.place_id)
    .where(
        buckets.c.format == bindparam("prefix"),
        buckets.c.spec == bindparam("spec"),
        buckets.c.load_id == bindparam("load"),
        buckets.c.place_id >= bindparam("start"),
    )
    .order_by(buckets.c.place_id)
    .limit(_CHUNK_ROWS)
)
_GROUPS = Prepared(_groups)
_NARROWED_GROUPS = Prepared(_groups.where(_also_in(bindparam("also_in"))))


def load_range(connection: Connection, selection: Selection, now: int) -> tuple[int, int]:
    """Return the ids of the first and last load stamped between `since` and `until`.

    A later load never has an earlier stamp, so every load between the two matches too. If no load
    matches, return the empty range (1, 0).
    """
    if selection.since is None and selection.until is None:
        return 0, _MAX_ID
    stamp = func.coalesce(loads.c.stamp, now)
    query = select(func.min(loads.c.id), func.max(loads.c.id))
    if selection.since is not None:
        query = query.where(stamp >= selection.since)
    if selection.until is not None:
        query = query.where(stamp <= selection.until)
    first, last = connection.execute(query).one()
    return (first, last) if first else (1, 0)


def count(connection: Connection, selection: Selection, load_ids: tuple[int, int]) -> int:
    """Count a list's entries, from the first load of `load_ids` through the last."""
    table = buckets if selection.also_in else totals
    members = select(func.sum(table.c.size)).where(
        table.c.format == selection.prefix,
        table.c.spec == selection.spec,
        table.c.load_id.between(*load_ids),
    )
    if selection.also_in:
        members = members.where(_also_in(selection.also_in))
    size = int(connection.scalar(members) or 0)
    if selection.departed:
        departed = _departures(selection).where(departures.c.load_id.between(*load_ids))
        size += connection.scalar(departed.with_only_columns(func.count())) or 0
    return size


def page(
    connection: Connection,
    selection: Selection,
    load_ids: tuple[int, int],
    after: Position,
    *,
    with_body: bool,
    limit: int,
    byte_limit: int,
    between: bytes | None = None,
) -> ListPage:
    """Return one page of an OAI-PMH list: the entries that follow the position `after`.

    The page ends at `limit` entries, or once it reaches `byte_limit` bytes. With `between`, several
    entries may come already concatenated with that separator, which is faster unless some are
    compressed.
    """
    result = ListPage()
    start = max(after, Position(load_ids[0]))
    ranges = _ranges(connection, selection, start, load_ids[1])
    if selection.departed:
        departed = _departure_ranges(connection, selection, start, load_ids[1])
        ranges = heapq.merge(ranges, departed, key=lambda span: span.after)
    for span in ranges:
        room = limit - result.size if byte_limit > 0 else 0
        read = _read_members if span.last_group != _DEPARTED else _read_departed
        if between is not None and room and read is _read_members:
            joined = entry_ranges.joined(
                connection, selection.prefix, span, room, with_body=with_body, between=between
            )
            if joined and len(joined.xml) < byte_limit:
                result.runs.append(EntryRun(span.stamp, [joined.xml]))
                result.size, result.last = result.size + joined.size, joined.last
                byte_limit -= len(joined.xml)
                if joined.more:
                    result.more = True
                    break
                continue
        # One more than there is room for, to learn whether this page is the last.
        rows, texts, stamps = read(connection, selection, span, room + 1, with_body)
        del texts[room:]
        byte_limit -= sum(map(len, texts))
        while len(texts) > 1 and byte_limit + len(texts[-1]) <= 0:
            byte_limit += len(texts.pop())
        if texts:
            own_stamps = (
                EntryRun(stamp, [text]) for stamp, text in zip(stamps, texts, strict=False)
            )
            result.runs += own_stamps if stamps else [EntryRun(span.stamp, texts)]
            result.size += len(texts)
            result.last = Position(span.after.load_id, *rows[len(texts) - 1][:2])
        if len(texts) < len(rows):
            result.more = True
            break
    return result


class _RangeRows(NamedTuple):
    """The rows read from one range, and the XML of each."""

    rows: Sequence[Any]  # each starts with its set group and its unit
    texts: list[bytes]
    stamps: Sequence[int | None] = ()  # one for each row; empty if the range's stamp applies


def _read_members(
    connection: Connection, selection: Selection, span: Range, limit: int, with_body: bool
) -> _RangeRows:
    rows = entry_ranges.rows(connection, selection.prefix, span, limit, with_body=with_body)
    if with_body:
        return _RangeRows(rows, [header + decompress(body) for _, _, header, body in rows])
    return _RangeRows(rows, [header for _, _, header in rows])


def _read_departed(
    connection: Connection, selection: Selection, span: Range, limit: int, with_body: bool
) -> _RangeRows:
    query = (
        _departures(selection)
        .join(loads, loads.c.id == entries.c.load_id)
        .add_columns(departures.c.past_sets, entries.c.header, entries.c.body, loads.c.stamp)
        .where(departures.c.load_id == span.after.load_id)
        .where(departures.c.unit_id > span.after.unit_id)
    )
    rows = connection.execute(query.order_by(departures.c.unit_id).limit(limit)).all()
    if tombstone := selection.tombstone:
        return _RangeRows(rows, [tombstone(row.header, row.past_sets) for row in rows])
    texts = [row.header + decompress(row.body) if with_body else row.header for row in rows]
    return _RangeRows(rows, texts, [row.stamp for row in rows])


def _departures(selection: Selection) -> Select[*tuple[Any, ...]]:
    """Build the query for records that have left the set, and are not deleted in this format."""
    query = (
        select(literal(_DEPARTED), departures.c.unit_id)
        .join_from(departures, entries, entries.c.unit_id == departures.c.unit_id)
        .where(departures.c.spec == selection.spec, entries.c.format == selection.prefix)
        .where(entries.c.digest.is_not(None))
    )
    if not selection.also_in:
        return query
    # Test that `also_in` encloses a past set. Use replace(), since SQLite's LIKE ignores case.
    past = literal(" ") + func.replace(departures.c.past_sets, " ", ": ") + ":"
    return query.where(func.replace(past, f" {selection.also_in}:", "") != past)


def _departure_ranges(
    connection: Connection, selection: Selection, start: Position, last_load: int
) -> Iterator[Range]:
    """Yield a range for each load in which records left the set, from `start` on."""
    query = (
        select(departures.c.load_id, loads.c.stamp)
        .join(loads, loads.c.id == departures.c.load_id)
        .where(departures.c.spec == selection.spec, departures.c.load_id <= last_load)
        .order_by(departures.c.load_id)
        .limit(1)
    )
    load_id = start.load_id - 1
    while row := connection.execute(query.where(departures.c.load_id > load_id)).first():
        load_id = row.load_id
        yield Range(row.stamp, max(start, Position(load_id, _DEPARTED)), _DEPARTED)


def _ranges(
    connection: Connection, selection: Selection, start: Position, last_load: int
) -> Iterator[Range]:
    """Yield the ranges that hold the set's entries, in list order, from `start` on."""
    where = {"prefix": selection.prefix, "spec": selection.spec, "also_in": selection.also_in}
    in_set = _NARROWED_GROUPS if selection.also_in else _GROUPS
    for rows in _chunks(connection, _LOADS, where | {"last_load": last_load}, start.load_id):
        for load_id, stamp, whole_load in rows:
            begin = max(start, Position(load_id))
            if whole_load and not selection.also_in:
                yield Range(stamp, begin, _MAX_ID)
                continue
            for groups in _chunks(connection, in_set, where | {"load": load_id}, begin.place_id):
                for first, last in _consecutive([group_id for (group_id,) in groups]):
                    yield Range(stamp, max(begin, Position(load_id, first)), last)


def _consecutive(ids: list[int]) -> Iterator[tuple[int, int]]:
    """Yield the first and last of each run of consecutive ids: 1, 2, 3, 7 gives (1, 3), (7, 7)."""
    for _, pairs in groupby(enumerate(ids), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        yield run[0], run[-1]


def _chunks(
    connection: Connection, query: Prepared, where: dict[str, Any], start: int
) -> Iterator[Sequence[Any]]:
    """Yield a query's rows in chunks, paging by the id in its first column from `start` on."""
    while rows := query.rows(connection, start=start, **where):
        yield rows
        if len(rows) < _CHUNK_ROWS:
            return
        start = rows[-1][0] + 1


_ENTRIES = Prepared(
    select(
        entries.c.format,
        entries.c.unit_id,
        loads.c.stamp,
        entries.c.digest,
        entries.c.header,
        entries.c.body,
    )
    .join(units, units.c.id == entries.c.unit_id)
    .join(loads, loads.c.id == entries.c.load_id)
    .where(units.c.collection == bindparam("collection"), units.c.key == bindparam("key"))
)


def entries_of(connection: Connection, collection: str, key: str) -> dict[str, Entry]:
    """Return a record's entries by format. A record that was never public has none."""
    rows = _ENTRIES.rows(connection, collection=collection, key=key)
    return {
        prefix: Entry(unit_id, stamp, digest is None, header, decompress(body))
        for prefix, unit_id, stamp, digest, header, body in rows
    }


def earliest_stamp(connection: Connection) -> int | None:
    stamp: int | None = connection.scalar(select(func.min(loads.c.stamp)))
    return stamp


def has_entries(connection: Connection, prefix: str, spec: str = "") -> bool:
    """Tell whether a set holds any record or tombstone."""
    query = select(totals.c.size).where(totals.c.format == prefix, totals.c.spec == spec)
    return connection.scalar(query.limit(1)) is not None
