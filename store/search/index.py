"""Writing the search index.

A document is a row with two texts: the fields that a keyword search looks in, and the others.
Each engine's inverted index lists the pairs of neighbouring characters in them, without
positions. It only proposes candidates, and a substring test on the row decides, so the engines
cannot disagree. Withheld units have a table and an index of their own.
"""

import re
from array import array
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from operator import add
from typing import NamedTuple

import xxhash
from sqlalchemy import Connection, Table, func, select

from store import bulk
from store.tables import public_documents, withheld_documents

TABLES = (public_documents, withheld_documents)
FIELD_START = "\x01"
OTHER = "~"  # prefixes each character pair that is not from a keyword field
BLOCK = 8192  # unit ids per block. PostgreSQL searches block by block, so it can stop early.

_LONGEST_TEXT = 50_000
_TAG_DIGITS = str.maketrans("0123456789abcdef", "".join(map(chr, range(0x10, 0x20))))
_NUMBER = re.compile("[0-9-]{6,}")
_CONTROLS = re.compile("[\x00-\x1f]+")


class Document(NamedTuple):
    """What the index holds of one unit."""

    unit_id: int
    collection: str
    level: str
    earliest: str | None
    latest: str | None
    keywords: str  # from `joined`
    others: str


@cache
def tag(name: str) -> str:
    """Return the marker that precedes a field's text in a document.

    It is made of control characters, so no search term can match it.
    """
    return FIELD_START + xxhash.xxh32_hexdigest(name.encode()).translate(_TAG_DIGITS)


def joined(texts: Mapping[str, str]) -> str:
    return "".join([tag(name) + text for name, text in texts.items()])


def pairs(text: str) -> list[str]:
    text = _CONTROLS.sub(" ", text)
    return list(map(add, text, text[1:]))


def number_tokens(text: str) -> list[str]:
    """Split long numbers into overlapping six-character tokens.

    Their two-character pairs are too common to narrow a search.
    """
    return [run[at : at + 6] for run in _NUMBER.findall(text) for at in range(len(run) - 5)]


class IndexWriter:
    """Updates the index during one pass of rendering. Each unit may be saved only once."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._last_ids = {
            table: connection.scalar(select(func.max(table.c.unit_id))) or 0 for table in TABLES
        }

    def save(
        self, unit_ids: Collection[int], public: Sequence[Document], withheld: Sequence[Document]
    ) -> None:
        """Replace these units' documents. A unit that is in neither list leaves the index."""
        connection = self._connection
        for table, documents in zip(TABLES, (public, withheld), strict=True):
            new, old = set(documents), set()
            if known := [unit_id for unit_id in unit_ids if unit_id <= self._last_ids[table]]:
                query = select(table).where(bulk.among(connection, table.c.unit_id, known))
                old = set(map(Document._make, connection.execute(query).all()))
            gone, added = sorted(old - new), sorted(new - old)
            bulk.remove(connection, table.c.unit_id, [document.unit_id for document in gone])
            bulk.insert(connection, table, added)
            _unpost(connection, table, gone)
            _post(connection, table, added)


def flush_pending(connection: Connection) -> None:
    """Merge PostgreSQL's pending index entries, which every search would otherwise read through."""
    if bulk.is_postgresql(connection):
        connection.exec_driver_sql(
            "SELECT gin_clean_pending_list(oid) FROM pg_class WHERE pg_has_role(relowner, 'USAGE') "
            "AND oid IN ('public_documents_gin'::regclass, 'withheld_documents_gin'::regclass)"
        )


def rebuild(connection: Connection) -> None:
    """Build the inverted index anew, after the documents were copied from another store."""
    for table in TABLES:
        index = f"{table.name}_pairs"
        connection.exec_driver_sql(
            f"DELETE FROM {index}"
            if bulk.is_postgresql(connection)
            else f"INSERT INTO {index} ({index}) VALUES ('delete-all')"
        )
        rows = connection.execute(select(table).execution_options(yield_per=bulk.BATCH))
        for part in rows.partitions():
            _post(connection, table, list(map(Document._make, part)))
    flush_pending(connection)


def _post(connection: Connection, table: Table, documents: Sequence[Document]) -> None:
    """Add documents to the inverted index. A trigger would make FTS5 flush at every row."""
    index = f"{table.name}_pairs"
    if documents and bulk.is_postgresql(connection):
        # Built without a parser, which would depend on the locale.
        connection.exec_driver_sql(
            f"INSERT INTO {index} SELECT id, array_to_tsvector(array_remove(string_to_array("
            "lines, E'\\n'), '')) FROM unnest(%b::integer[], %b::text[]) AS given (id, lines)",
            ([document.unit_id for document in documents], list(map(_lexemes, documents))),
        )
    elif documents:
        rows = [(document.unit_id, _tokens(document)) for document in documents]
        connection.exec_driver_sql(f"INSERT INTO {index} (rowid, pairs) VALUES (?, ?)", rows)


def _unpost(connection: Connection, table: Table, documents: Sequence[Document]) -> None:
    index = f"{table.name}_pairs"
    if documents and bulk.is_postgresql(connection):
        unit_ids = [document.unit_id for document in documents]
        connection.exec_driver_sql(f"DELETE FROM {index} WHERE unit_id = ANY(%s)", (unit_ids,))
    elif documents:
        connection.exec_driver_sql(
            f"INSERT INTO {index} ({index}, rowid, pairs) VALUES ('delete', ?, ?)",
            [(document.unit_id, _tokens(document)) for document in documents],
        )


def _lexemes(document: Document) -> str:
    """Return a document's tokens for PostgreSQL, one to a line.

    A document too long for a tsvector gets the token "long" in place of its pairs, which makes it a
    candidate in every search.
    """
    fits = len(document.keywords) + len(document.others) < _LONGEST_TEXT
    return f"block{document.unit_id // BLOCK}\n{_tokens(document) if fits else 'long'}"


def _tokens(document: Document) -> str:
    others = f"{document.others} {document.collection} {document.level} "
    keywords = _pairs_in_lines(f"{document.keywords} ", "")
    return "\n".join([keywords, _pairs_in_lines(others, OTHER), *number_tokens(document.keywords)])


def _pairs_in_lines(text: str, lead: str) -> str:
    """Return a text's `pairs`, one to a line, each prefixed with `lead`.

    For speed, this slices arrays of code points instead of making a string for each pair.
    """
    codes = array("I", _CONTROLS.sub(" ", text).encode("utf-32"))
    line = array("I", map(ord, f"\n{lead}  "))
    lines, width = line * (len(codes) - 2), len(line)  # the first code is a byte-order mark
    lines[width - 2 :: width], lines[width - 1 :: width] = codes[1:-1], codes[2:]
    return str(lines, "utf-32")
