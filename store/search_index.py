"""Writing the search index.

A document is a row with two texts: the fields that a keyword search looks in, and the others.
Each engine's inverted index lists the pairs of neighbouring characters in them, without
positions. It only proposes candidates, and a substring test on the row decides, so the engines
cannot disagree. Withheld units have a table and an index of their own.
"""

import re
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
OTHER = "~"  # leads each pair that is not from a keyword field

_TAG_DIGITS = str.maketrans("0123456789abcdef", "".join(map(chr, range(0x10, 0x20))))
_CONTROLS = re.compile("[\x00-\x1f]+")


class Document(NamedTuple):
    unit_id: int
    collection: str
    level: str
    earliest: str | None
    latest: str | None
    keywords: str  # from `joined`
    others: str


@cache
def tag(name: str) -> str:
    """What precedes a field's text: control characters, which no search can hold."""
    return FIELD_START + xxhash.xxh32_hexdigest(name.encode()).translate(_TAG_DIGITS)


def joined(texts: Mapping[str, str]) -> str:
    return "".join([tag(name) + text for name, text in texts.items()])


def pairs(text: str) -> list[str]:
    text = _CONTROLS.sub(" ", text)
    return list(map(add, text, text[1:]))


class IndexWriter:
    """Good for one pass, in which no unit comes twice."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._last_ids = {
            table: connection.scalar(select(func.max(table.c.unit_id))) or 0 for table in TABLES
        }

    def save(
        self, unit_ids: Collection[int], public: Sequence[Document], withheld: Sequence[Document]
    ) -> None:
        """Those of the units that are in neither list leave the index."""
        connection = self._connection
        for table, documents in zip(TABLES, (public, withheld), strict=True):
            new, old = set(documents), set()
            if known := [each for each in unit_ids if each <= self._last_ids[table]]:
                query = select(table).where(bulk.among(connection, table.c.unit_id, known))
                old = set(map(Document._make, connection.execute(query).all()))
            gone, added = sorted(old - new), sorted(new - old)
            bulk.remove(connection, table.c.unit_id, [each.unit_id for each in gone])
            bulk.insert(connection, table, added)
            _post(connection, table, gone, "delete")
            _post(connection, table, added)


def rebuild(connection: Connection) -> None:
    """After the documents were copied from another store."""
    for table in () if bulk.is_postgresql(connection) else TABLES:
        index = f"{table.name}_pairs"
        connection.exec_driver_sql(f"INSERT INTO {index} ({index}) VALUES ('delete-all')")
        rows = connection.execute(select(table).execution_options(yield_per=bulk.BATCH))
        for part in rows.partitions():
            _post(connection, table, list(map(Document._make, part)))


def _post(
    connection: Connection, table: Table, documents: Sequence[Document], command: str | None = None
) -> None:
    """For SQLite, where a trigger would make FTS5 flush at every row.

    PostgreSQL does the same by itself, in the function `document_pairs` of the migration.
    """
    if documents and not bulk.is_postgresql(connection):
        index = f"{table.name}_pairs"
        connection.exec_driver_sql(
            f"INSERT INTO {index} ({index}, rowid, pairs) VALUES (?, ?, ?)",
            [(command, each.unit_id, _tokens(each)) for each in documents],
        )


def _tokens(document: Document) -> str:
    others = f"{document.others} {document.collection} {document.level} "
    return f"\n{OTHER}".join(["\n".join(pairs(f"{document.keywords} ")), *pairs(others)])
