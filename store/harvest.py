"""The queries behind OAI-PMH. A list is ordered by load, then place, then unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import Connection, Executable, bindparam, func, select, tuple_

from store.packing import unpack
from store.tables import buckets, entries, loads, totals, units

_AT_ONCE = 64
_LAST_ID = 2**31 - 1


class Selection(NamedTuple):
    prefix: str
    spec: str = ""
    since: int | None = None
    until: int | None = None


class Position(NamedTuple):
    load_id: int = 0
    place_id: int = 0
    unit_id: int = 0


class Run(NamedTuple):
    """Entries of one load: each a header, followed by its body unless only headers are wanted."""

    stamp: int | None  # None until the load is stamped
    entries: list[bytes]


@dataclass
class Page:
    runs: list[Run] = field(default_factory=list)
    size: int = 0
    last: Position = field(default_factory=Position)
    more: bool = False


class Entry(NamedTuple):
    unit_id: int
    stamp: int | None
    deleted: bool
    header: bytes
    body: bytes


_everything = totals.alias()
# The loads that have entries in the set, and whether they have none outside it.
_LOADS = (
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
    .limit(_AT_ONCE)
)
_PLACES = (
    select(buckets.c.place_id)
    .where(
        buckets.c.format == bindparam("prefix"),
        buckets.c.spec == bindparam("spec"),
        buckets.c.load_id == bindparam("load"),
        buckets.c.place_id >= bindparam("start"),
    )
    .order_by(buckets.c.place_id)
    .limit(_AT_ONCE)
)
_HEADERS = (
    select(entries.c.place_id, entries.c.unit_id, entries.c.header)
    .where(
        entries.c.format == bindparam("prefix"),
        entries.c.load_id == bindparam("load"),
        tuple_(entries.c.place_id, entries.c.unit_id)
        > tuple_(bindparam("place"), bindparam("unit")),
        entries.c.place_id <= bindparam("last_place"),
    )
    .order_by(entries.c.place_id, entries.c.unit_id)
    .limit(bindparam("limit"))
    .execution_options(binary_results=True)
)
_RECORDS = _HEADERS.add_columns(entries.c.body)


def load_range(connection: Connection, selection: Selection, now: int) -> tuple[int, int]:
    """Stamps never fall as loads go on, so a span of time is a span of loads."""
    if selection.since is None and selection.until is None:
        return 0, _LAST_ID
    stamp = func.coalesce(loads.c.stamp, now)
    query = select(func.min(loads.c.id), func.max(loads.c.id))
    if selection.since is not None:
        query = query.where(stamp >= selection.since)
    if selection.until is not None:
        query = query.where(stamp <= selection.until)
    first, last = connection.execute(query).one()
    return (first, last) if first else (1, 0)


def count(connection: Connection, selection: Selection, load_ids: tuple[int, int]) -> int:
    query = select(func.sum(totals.c.size)).where(
        totals.c.format == selection.prefix,
        totals.c.spec == selection.spec,
        totals.c.load_id.between(*load_ids),
    )
    return int(connection.scalar(query) or 0)


def page(
    connection: Connection,
    selection: Selection,
    load_ids: tuple[int, int],
    after: Position,
    *,
    with_body: bool,
    limit: int,
    byte_limit: int,
) -> Page:
    found = Page()
    start = max(after, Position(load_ids[0]))
    for stamp, first, last_place in _ranges(connection, selection, start, load_ids[1]):
        room = limit - found.size if byte_limit > 0 else 0
        where = dict(zip(("load", "place", "unit"), first, strict=True))
        # One more than there is room for, to learn whether this page is the last.
        where |= {"last_place": last_place, "limit": room + 1}
        query = _RECORDS if with_body else _HEADERS
        rows = connection.execute(query, {"prefix": selection.prefix, **where}).all()
        if with_body:
            texts = [header + unpack(body) for _, _, header, body in rows[:room]]
        else:
            texts = [header for _, _, header in rows[:room]]
        byte_limit -= sum(map(len, texts))
        while len(texts) > 1 and byte_limit + len(texts[-1]) <= 0:
            byte_limit += len(texts.pop())
        if texts:
            found.runs.append(Run(stamp, texts))
            found.size += len(texts)
            found.last = Position(first.load_id, *rows[len(texts) - 1][:2])
        if len(texts) < len(rows):
            found.more = True
            break
    return found


def _ranges(
    connection: Connection, selection: Selection, start: Position, last_load: int
) -> Iterator[tuple[int | None, Position, int]]:
    """Stretches of the index that lie wholly in the set: stamp, start and last place."""
    where = {"prefix": selection.prefix, "spec": selection.spec, "last_load": last_load}
    for rows in _chunks(connection, _LOADS, where, start.load_id):
        for load_id, stamp, whole_load in rows:
            begin = max(start, Position(load_id))
            if whole_load:
                yield stamp, begin, _LAST_ID
                continue
            for places in _chunks(connection, _PLACES, where | {"load": load_id}, begin.place_id):
                for _, neighbours in groupby(enumerate(places), lambda each: each[1][0] - each[0]):
                    place_ids = [place[0] for _, place in neighbours]
                    yield stamp, max(begin, Position(load_id, place_ids[0])), place_ids[-1]


def _chunks(
    connection: Connection, query: Executable, where: dict[str, Any], start: int
) -> Iterator[Sequence[Any]]:
    while rows := connection.execute(query, where | {"start": start}).all():
        yield rows
        if len(rows) < _AT_ONCE:
            return
        start = rows[-1][0] + 1


_ENTRIES = (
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
    """By format. Empty for a record that was never public."""
    rows = connection.execute(_ENTRIES, {"collection": collection, "key": key})
    return {
        prefix: Entry(unit_id, stamp, digest is None, header, unpack(body))
        for prefix, unit_id, stamp, digest, header, body in rows
    }


def earliest_stamp(connection: Connection) -> int | None:
    stamp: int | None = connection.scalar(select(func.min(loads.c.stamp)))
    return stamp


def has_entries(connection: Connection, prefix: str, spec: str = "") -> bool:
    """Whether the set holds any record or tombstone."""
    query = select(totals.c.size).where(totals.c.format == prefix, totals.c.spec == spec)
    return connection.scalar(query.limit(1)) is not None
