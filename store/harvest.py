"""The queries behind OAI-PMH. A list is ordered by load, then place, then unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, func, select, tuple_

from store import bulk
from store.packing import unpack
from store.tables import buckets, entries, loads, totals, units

_BUCKETS_AT_ONCE = 64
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


class _Bucket(NamedTuple):
    load_id: int
    place_id: int
    size: int
    stamp: int | None


_BUCKETS = (
    select(buckets.c.load_id, buckets.c.place_id, buckets.c.size, loads.c.stamp)
    .join(loads, loads.c.id == buckets.c.load_id)
    .where(
        buckets.c.format == bindparam("prefix"),
        buckets.c.spec == bindparam("spec"),
        tuple_(buckets.c.load_id, buckets.c.place_id)
        >= tuple_(bindparam("load"), bindparam("place")),
        buckets.c.load_id <= bindparam("last_load"),
    )
    .order_by(buckets.c.load_id, buckets.c.place_id)
    .limit(_BUCKETS_AT_ONCE)
)
_HEADERS = (
    select(entries.c.place_id, entries.c.unit_id, entries.c.header)
    .where(entries.c.format == bindparam("prefix"), entries.c.load_id == bindparam("load"))
    .order_by(entries.c.place_id, entries.c.unit_id)
    .execution_options(binary_results=True)
)
_RECORDS = _HEADERS.add_columns(entries.c.body)
_PART_OF_BUCKET = {
    with_body: query.where(
        entries.c.place_id == bindparam("place"), entries.c.unit_id > bindparam("unit")
    ).limit(bindparam("limit"))
    for with_body, query in ((False, _HEADERS), (True, _RECORDS))
}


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
    # One more than the page holds, to learn whether it is the last.
    runs = _runs(connection, selection, start, load_ids[1], with_body, limit + 1)
    for bucket, rows in runs:
        taken = rows[: limit - found.size] if byte_limit > 0 else []
        texts = (
            [row[2] + unpack(row[3]) for row in taken] if with_body else [row[2] for row in taken]
        )
        byte_limit -= sum(map(len, texts))
        while len(texts) > 1 and byte_limit + len(texts[-1]) <= 0:
            byte_limit += len(texts.pop())
        if texts:
            found.runs.append(Run(bucket.stamp, texts))
            found.size += len(texts)
            found.last = Position(bucket.load_id, *rows[len(texts) - 1][:2])
        if len(texts) < len(rows):
            found.more = True
            break
    return found


def _runs(
    connection: Connection,
    selection: Selection,
    start: Position,
    last_load: int,
    with_body: bool,
    wanted: int,
) -> Iterator[tuple[_Bucket, Sequence[Any]]]:
    """Whole buckets are read together, a partial one by its own range: no query reads to spare."""
    arguments = {"prefix": selection.prefix, "spec": selection.spec, "last_load": last_load}
    load_id, place_id = start[:2]
    while wanted > 0:
        rows = connection.execute(_BUCKETS, arguments | {"load": load_id, "place": place_id}).all()
        for load_id, group in groupby(map(_Bucket._make, rows), lambda bucket: bucket.load_id):
            pending = list(group)
            while pending and wanted > 0:
                first, where = pending[0], {"prefix": selection.prefix, "load": load_id}
                begun = first[:2] == start[:2]
                whole = [] if begun else _fitting(pending, wanted)
                if whole:
                    in_places = bulk.among(connection, entries.c.place_id, whole)
                    query = (_RECORDS if with_body else _HEADERS).where(in_places)
                else:
                    query = _PART_OF_BUCKET[with_body]
                    unit_id = start.unit_id if begun else 0
                    where |= {"place": first.place_id, "unit": unit_id, "limit": wanted}
                found = connection.execute(query, where).all()
                yield first, found
                wanted -= len(found)
                del pending[: len(whole) or 1]
        if len(rows) < _BUCKETS_AT_ONCE:
            return
        place_id = rows[-1].place_id + 1


def _fitting(pending: Sequence[_Bucket], room: int) -> list[int]:
    place_ids = []
    for bucket in pending:
        if (room := room - bucket.size) < 0:
            break
        place_ids.append(bucket.place_id)
    return place_ids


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
