"""Writing the search index.

Each unit has a row of texts, its document, and an inverted index (FTS5 or GIN) maps tokens to
documents. That index only finds candidates, which are then tested against the row, so both engines
give the same hits. Withheld units have a separate table and index.
"""

from collections.abc import Collection, Sequence

from sqlalchemy import Connection, Table, func, select

from store import bulk
from store.search.documents import FIELD_START, Document, joined, tag
from store.search.tokens import BLOCK, OTHER, lexemes, number_tokens, pairs, tokens
from store.tables import public_documents, withheld_documents

__all__ = ["BLOCK", "FIELD_START", "OTHER", "Document", "joined", "number_tokens", "pairs", "tag"]

TABLES = (public_documents, withheld_documents)

_HELD_CHARACTERS = 3_000_000  # buffered before they are indexed: about 8,000 ordinary records


class IndexWriter:
    """Updates the index during one pass of rendering. Each unit may be saved only once.

    With `defers`, new documents are buffered and indexed in large batches, so they may not be found
    until `finish`. FTS5 writes and merges a segment for each batch, so large batches halve its
    work.
    """

    def __init__(self, connection: Connection, *, defers: bool = False) -> None:
        self._connection = connection
        self._most_held = _HELD_CHARACTERS if defers and not bulk.is_postgresql(connection) else 0
        self._held: dict[Table, list[Document]] = {table: [] for table in TABLES}
        self._held_characters = 0
        self._last_ids = {
            table: connection.scalar(select(func.max(table.c.unit_id))) or 0 for table in TABLES
        }

    def save(
        self, unit_ids: Collection[int], public: Sequence[Document], withheld: Sequence[Document]
    ) -> None:
        """Replace the documents of `unit_ids`. A unit in neither list is removed from the index."""
        connection = self._connection
        for table, documents in zip(TABLES, (public, withheld), strict=True):
            new, old = set(documents), set()
            if known := [unit_id for unit_id in unit_ids if unit_id <= self._last_ids[table]]:
                query = select(table).where(bulk.among(connection, table.c.unit_id, known))
                old = set(map(Document._make, connection.execute(query).all()))
            gone, added = sorted(old - new), sorted(new - old)
            bulk.remove(connection, table.c.unit_id, [document.unit_id for document in gone])
            bulk.insert(connection, table, added)
            # A record inserted in a finding aid moves those after it, and changes nothing else.
            kept = set(map(_unplaced, gone)) & set(map(_unplaced, added)) if gone else set()
            if kept:
                gone, added = (
                    [document for document in part if _unplaced(document) not in kept]
                    for part in (gone, added)
                )
            _unpost(connection, table, gone)
            self._held[table] += added
            self._held_characters += sum(document.length for document in added)
        if self._held_characters >= self._most_held:
            self._post_held()

    def finish(self) -> None:
        self._post_held()
        flush_pending(self._connection)

    def _post_held(self) -> None:
        for table, documents in self._held.items():
            _post(self._connection, table, sorted(documents))
            documents.clear()
        self._held_characters = 0


def flush_pending(connection: Connection) -> None:
    """On PostgreSQL, merge the GIN index's pending list, which every search would have to scan."""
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


def _unplaced(document: Document) -> Document:
    """Return a document with its `position` blanked, to compare only what affects its tokens."""
    return document._replace(position=document.position and "")


def _post(connection: Connection, table: Table, documents: Sequence[Document]) -> None:
    """Add documents to the inverted index.

    An SQL trigger could do this, but would make FTS5 flush at every row.
    """
    index = f"{table.name}_pairs"
    if documents and bulk.is_postgresql(connection):
        # Built without a parser, which would depend on the locale.
        connection.exec_driver_sql(
            f"INSERT INTO {index} SELECT id, array_to_tsvector(array_remove(string_to_array("
            "lines, E'\\n'), '')) FROM unnest(%b::integer[], %b::text[]) AS given (id, lines)",
            ([document.unit_id for document in documents], list(map(lexemes, documents))),
        )
    elif documents:
        for part in bulk.batches(documents):
            rows = [(document.unit_id, tokens(document)) for document in part]
            connection.exec_driver_sql(f"INSERT INTO {index} (rowid, pairs) VALUES (?, ?)", rows)


def _unpost(connection: Connection, table: Table, documents: Sequence[Document]) -> None:
    index = f"{table.name}_pairs"
    if documents and bulk.is_postgresql(connection):
        unit_ids = [document.unit_id for document in documents]
        connection.exec_driver_sql(f"DELETE FROM {index} WHERE unit_id = ANY(%s)", (unit_ids,))
    elif documents:
        connection.exec_driver_sql(
            f"INSERT INTO {index} ({index}, rowid, pairs) VALUES ('delete', ?, ?)",
            [(document.unit_id, tokens(document)) for document in documents],
        )
