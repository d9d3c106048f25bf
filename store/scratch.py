"""Temporary SQLite files that hold a load's working data, so that its memory stays flat."""

import json
import sqlite3
import weakref
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import orjson

from store.bulk import BATCH

# A key, its depth if known, its parent's key, whether it was edited, and whether that
# spreads to its descendants.
AgendaItem = tuple[str, int | None, str | None, bool, bool]


class Scratch:
    """The file has no name, so not even a killed load leaves it behind."""

    schema = ""

    def __init__(self) -> None:
        self._db = sqlite3.connect("", isolation_level=None, check_same_thread=False)
        self.close = weakref.finalize(self, self._db.close)
        self._db.executescript(
            f"PRAGMA journal_mode = OFF; PRAGMA cache_size = -8192; {self.schema}; BEGIN"
        )

    def _insert(self, into: str, rows: Sequence[Sequence[Any]], verb: str = "INSERT") -> None:
        if rows:
            marks = ", ".join("?" * len(rows[0]))
            self._db.executemany(f"{verb} INTO {into} VALUES ({marks})", rows)

    def _batches(self, query: str, *values: object) -> Iterator[list[Any]]:
        cursor = self._db.execute(query, values)
        while batch := cursor.fetchmany(BATCH):
            yield batch

    def _among(self, query: str, values: Iterable[object]) -> list[Any]:
        """`{}` in the query stands for the values."""
        statement = query.format("(SELECT value FROM json_each(?))")
        return self._db.execute(statement, [orjson.dumps(list(values)).decode()]).fetchall()


class Journal(Scratch):
    """Any number of entries, read back in order of their rank."""

    schema = "CREATE TABLE journal (first, second, entry)"

    def add(self, entry: object, rank: tuple[int, int] = (0, 0)) -> None:
        # Not orjson, which refuses the huge numbers and stray bytes that a problem may quote.
        self._db.execute("INSERT INTO journal VALUES (?, ?, ?)", (*rank, json.dumps(entry)))

    def __iter__(self) -> Iterator[Any]:
        for (entry,) in self._db.execute("SELECT entry FROM journal ORDER BY first, second, rowid"):
            yield json.loads(entry)


class Agenda(Scratch):
    """The units that a load must publish anew, to be taken deepest first."""

    schema = """
        CREATE TABLE agenda (key PRIMARY KEY, depth, parent_key, edited, spreads) WITHOUT ROWID;
        CREATE INDEX unplaced ON agenda (key) WHERE depth IS NULL;
        CREATE INDEX spreading ON agenda (key) WHERE spreads = 1
    """

    def add(self, items: Sequence[AgendaItem]) -> None:
        self._db.executemany(
            "INSERT INTO agenda VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET "
            "edited = max(edited, excluded.edited), spreads = max(spreads, excluded.spreads)",
            items,
        )

    def take_spreading(self) -> list[str]:
        query = f"SELECT key FROM agenda WHERE spreads = 1 LIMIT {BATCH}"
        keys = [key for (key,) in self._db.execute(query)]
        self._among("UPDATE agenda SET spreads = 2 WHERE key IN {}", keys)
        return keys

    def without_depth(self) -> list[str]:
        query = f"SELECT key FROM agenda WHERE depth IS NULL LIMIT {BATCH}"
        return [key for (key,) in self._db.execute(query)]

    def set_depths(self, depths: Sequence[tuple[int, str]]) -> None:
        self._db.executemany("UPDATE agenda SET depth = ? WHERE key = ?", depths)

    def extent(self) -> tuple[int, int]:
        """How many units there are, and the greatest depth."""
        count, deepest = self._db.execute("SELECT count(*), max(depth) FROM agenda").fetchone()
        return count, deepest or 0

    def at_depth(self, depth: int) -> Iterator[list[tuple[str, bool]]]:
        """Keys, and whether each was edited. Siblings come together."""
        query = "SELECT key, edited FROM agenda WHERE depth = ? ORDER BY +parent_key, +key"
        return self._batches(query, depth)
