"""Reading a range of one load's entries in OAI-PMH list order, as rows or as concatenated XML."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    Connection,
    LargeBinary,
    Select,
    bindparam,
    cast,
    func,
    select,
    tuple_,
)

from store.bulk import is_postgresql
from store.prepared import Prepared
from store.tables import entries

_UNITS_IN_A_GROUP = 2**32  # more than any id, so that a set group and a unit make one number
_COMPRESSED = b"\xfd"  # is in the magic number of every Zstandard frame, and never in UTF-8


class Position(NamedTuple):
    """An entry's position in an OAI-PMH list: its load, set group (`place_id`) and unit."""

    load_id: int = 0
    place_id: int = 0
    unit_id: int = 0


class Range(NamedTuple):
    """A run of one load's entries, from just past `after` through the set group `last_group`."""

    stamp: int | None
    after: Position
    last_group: int


class Joined(NamedTuple):
    """The concatenated XML of the first entries of a range."""

    xml: bytes
    size: int  # how many entries
    last: Position
    more: bool  # whether the range has entries after `last`


_headers = (
    select(entries.c.place_id, entries.c.unit_id, entries.c.header)
    .where(
        entries.c.format == bindparam("prefix"),
        entries.c.load_id == bindparam("load"),
        tuple_(entries.c.place_id, entries.c.unit_id)
        > tuple_(bindparam("group"), bindparam("unit")),
        entries.c.place_id <= bindparam("last_group"),
    )
    .order_by(entries.c.place_id, entries.c.unit_id)
    .limit(bindparam("limit"))
)
_records = _headers.add_columns(entries.c.body)
_HEADERS, _RECORDS = Prepared(_headers), Prepared(_records)


def rows(
    connection: Connection, prefix: str, span: Range, limit: int, *, with_body: bool
) -> Sequence[tuple[Any, ...]]:
    """Return (set group, unit id, header) for up to `limit` entries of a range.

    `with_body` adds each entry's body, which may be compressed.
    """
    return (_RECORDS if with_body else _HEADERS).rows(connection, **_where(prefix, span, limit))


def joined(
    connection: Connection, prefix: str, span: Range, limit: int, *, with_body: bool, between: bytes
) -> Joined | None:
    """Return up to `limit` entries of a range as one piece of XML, separated by `between`.

    This is faster than joining `rows`. Return None if the range is empty or an entry is compressed.
    """
    where = _where(prefix, span, limit)
    if is_postgresql(connection):  # whose string_agg() is slower than joining here
        found = _xml_rows(with_body).rows(connection, **where | {"limit": limit + 1})
        size, more = min(len(found), limit), len(found) > limit
        xml = between.join([text for _, text in found[:limit]])
        last = found[size - 1][0] if found else 0
    else:
        query = _concatenation(with_body)
        [(xml, size, last, more)] = query.rows(connection, between=between, **where)
    if not size or _COMPRESSED in xml:
        return None
    position = Position(span.after.load_id, *divmod(last, _UNITS_IN_A_GROUP))
    return Joined(xml, size, position, bool(more))


def _position_and_xml(with_body: bool) -> Select[*tuple[Any, ...]]:
    """Build the query for each entry's set group and unit as one number, and its XML."""
    position = cast(entries.c.place_id, BigInteger) * _UNITS_IN_A_GROUP + entries.c.unit_id
    xml = entries.c.header.concat(entries.c.body) if with_body else entries.c.header
    return _headers.with_only_columns(position.label("position"), xml.label("xml"))


@cache
def _xml_rows(with_body: bool) -> Prepared:
    return Prepared(_position_and_xml(with_body))


@cache
def _concatenation(with_body: bool) -> Prepared:
    """Build the SQLite query that returns the fields of `Joined` as one row."""
    entry = _position_and_xml(with_body).subquery().c
    following = _headers.with_only_columns(entries.c.unit_id).limit(1).offset(bindparam("limit"))
    # SQLite concatenates in the subquery's order, but does not promise to. Nothing depends on it:
    # the subquery decides which entries are on the page, and OAI-PMH gives their order no meaning.
    xml = cast(func.group_concat(entry.xml, bindparam("between")), LargeBinary)
    return Prepared(select(xml, func.count(), func.max(entry.position), following.exists()))


def _where(prefix: str, span: Range, limit: int) -> dict[str, object]:
    load_id, group_id, unit_id = span.after
    return {
        "prefix": prefix,
        "load": load_id,
        "group": group_id,
        "unit": unit_id,
        "last_group": span.last_group,
        "limit": limit,
    }
