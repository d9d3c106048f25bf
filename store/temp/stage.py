"""Staging a load's rows and their ancestors on disk, until every row has been read."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from store.bulk import batches
from store.row_digests import RowDigest
from store.temp.database import TempDatabase


class StagedRow(NamedTuple):
    """A source row after comparison with its stored unit, waiting to be saved."""

    key: str
    source: int
    row: int
    valid: bool
    content: int  # the checksum of the unit that it gives, by which repeated keys are compared
    lineage: int
    outcome: str | None  # how the load's report counts the row if it changes nothing
    unit_id: int | None  # of the stored unit
    moved: bool  # whether its file or row number is new
    level: str
    parent_key: str | None
    feed: str | None
    fields: str | None  # None if the unit stays as it is
    stated: str | None  # the cells that later checks need: access fields, or all cells for a parent
    digest: int | None = None  # of its cells, if the next load may pass over it


class StagedAncestor(NamedTuple):
    """An ancestor unit, as described by the rows of units below it."""

    key: str
    id: int
    level: str
    parent_key: str | None
    stated: str
    describes: bool


class SkippedRestriction(NamedTuple):
    """A skipped row that restricts access, but has no key, or a key that no stored unit has."""

    key: str | None
    source: int
    row: int
    level: str
    cells: str


class AncestorVariant(NamedTuple):
    """One description of an ancestor (rows may disagree), and how many valid rows give it."""

    draft: StagedAncestor
    rows: int
    first: int  # the first of those rows, for `Stage.source_and_row`


class Stage(TempDatabase):
    """A temporary database of the rows read for one collection, before they are saved.

    A row's `lineage` is a digest of its ancestors' cells. The table `draft` has each distinct
    description of an ancestor, `link` maps descriptions to lineages, and `weight` counts each
    lineage's valid rows. `keyless` has the rows with no key, and `counted` the keys that rendering
    has already counted in the report.
    """

    schema = f"""
        CREATE TABLE row ({", ".join(StagedRow._fields)});
        CREATE TABLE draft ({", ".join(StagedAncestor._fields)}, PRIMARY KEY (key, id))
            WITHOUT ROWID;
        CREATE TABLE link (draft, lineage, PRIMARY KEY (draft, lineage)) WITHOUT ROWID;
        CREATE TABLE weight (lineage PRIMARY KEY, rows, first) WITHOUT ROWID;
        CREATE TABLE keyless (match_key, lineage, stated);
        CREATE INDEX keyless_by_match_key ON keyless (match_key);
        CREATE TABLE skipped_restriction ({", ".join(SkippedRestriction._fields)});
        CREATE TABLE named (key, outcome);
        CREATE TABLE counted (key PRIMARY KEY) WITHOUT ROWID
    """
    _REPEAT = 2  # a value of `valid` that marks an identical repeat: neither loaded nor skipped

    def add_rows(self, rows: Sequence[Sequence[object]]) -> None:
        self._insert("row", rows)

    def add_lineage(self, lineage: int, drafts: Sequence[StagedAncestor]) -> None:
        """Store a row's ancestors under the digest `lineage`, unless they are already stored."""
        query = "SELECT 1 FROM link WHERE draft = ? AND lineage = ?"
        if not drafts or self._db.execute(query, (drafts[-1].id, lineage)).fetchone():
            return
        self._insert("draft", drafts, "INSERT OR IGNORE")
        self._insert("link", [(draft.id, lineage) for draft in drafts], "INSERT OR IGNORE")

    def add_keyless(self, match_key: str, lineage: int, stated: str) -> None:
        """Store a row that has no key under its match key, with its access cells."""
        self._insert("keyless", [(match_key, lineage, stated)])

    def finish_reading(self) -> None:
        self._db.execute("CREATE INDEX row_by_key ON row (key)")

    def repeated(self) -> Iterator[list[tuple[int, StagedRow]]]:
        """For each key that is in more than one row, yield the list of its (row id, row) pairs."""
        rows = self._db.execute(
            "SELECT rowid, * FROM row WHERE key IN "
            "(SELECT key FROM row GROUP BY key HAVING count(*) > 1) ORDER BY key, rowid"
        )
        for _, group in groupby(rows, lambda row: row[1]):
            yield [(row[0], StagedRow._make(row[1:])) for row in group]

    def invalidate(self, row_ids: Iterable[int]) -> None:
        self._among("UPDATE row SET valid = 0 WHERE rowid IN {}", row_ids)

    def set_aside(self, row_ids: Iterable[int]) -> None:
        """Mark rows as identical repeats, which are neither loaded nor counted as skipped."""
        self._among(f"UPDATE row SET valid = {self._REPEAT} WHERE rowid IN {{}}", row_ids)

    def mark_saved(self, keys: Iterable[str]) -> None:
        """Mark rows whose units were saved as ancestors, so that they are not saved again."""
        self._among("UPDATE row SET fields = NULL, outcome = NULL WHERE key IN {}", keys)

    def valid_rows(self, keys: Iterable[str]) -> dict[str, StagedRow]:
        rows = self._among("SELECT * FROM row WHERE valid = 1 AND key IN {}", keys)
        return {row[0]: StagedRow._make(row) for row in rows}

    def source_and_row(self, row_id: int) -> tuple[int, int]:
        query = "SELECT source, row FROM row WHERE rowid = ?"
        source, row = self._db.execute(query, [row_id]).fetchone()
        return source, row

    def variants(self) -> Iterator[list[list[AncestorVariant]]]:
        """Yield batches of ancestors. Each is a list of its distinct descriptions in valid rows."""
        self._db.execute("DELETE FROM weight")
        self._db.execute(
            "INSERT INTO weight SELECT lineage, count(*), min(rowid) FROM row "
            "WHERE valid = 1 AND feed IS NOT NULL GROUP BY lineage"
        )
        rows = self._db.execute(
            "SELECT draft.*, sum(rows), min(first) FROM draft CROSS JOIN link ON link.draft = id "
            "CROSS JOIN weight USING (lineage) GROUP BY key, id ORDER BY key, id"
        )
        found = (AncestorVariant(StagedAncestor._make(row[:-2]), *row[-2:]) for row in rows)
        return batches(
            list(group) for _, group in groupby(found, lambda variant: variant.draft.key)
        )

    def rows_giving(self, variant_id: int) -> Iterator[list[tuple[int, int, int]]]:
        """Find the valid rows that give one description of an ancestor.

        `variant_id` is that description's `StagedAncestor.id`. Yield batches of (row id, source,
        row number).
        """
        self._db.execute("CREATE INDEX IF NOT EXISTS row_by_lineage ON row (lineage)")
        return self._batches(
            "SELECT rowid, source, row FROM row WHERE valid = 1 AND feed IS NOT NULL AND "
            "lineage IN (SELECT lineage FROM link WHERE draft = ?)",
            variant_id,
        )

    def changed(self) -> Iterator[list[tuple[int, StagedRow]]]:
        """Yield batches of (row id, row) for valid rows that change their units, in key order."""
        query = "SELECT rowid, * FROM row WHERE valid = 1 AND fields IS NOT NULL ORDER BY key"
        for batch in self._batches(query):
            yield [(row[0], StagedRow._make(row[1:])) for row in batch]

    def only_moved(self) -> Iterator[list[tuple[int, int, int]]]:
        """Yield batches of (unit id, source, row number) for rows that changed only in position."""
        return self._batches(
            "SELECT unit_id, source, row FROM row WHERE valid = 1 AND fields IS NULL AND moved "
            "ORDER BY unit_id"
        )

    def row_digests(self) -> Iterator[list[RowDigest]]:
        """Yield batches of `RowDigest`s, in key order, so that a reload can skip unchanged rows."""
        query = (  # `+key` scans and sorts, where `key` would fetch every row by the index
            "SELECT key, digest, content, lineage FROM row WHERE valid = 1 AND digest NOT NULL "
            "ORDER BY +key"
        )
        return (list(map(RowDigest._make, batch)) for batch in self._batches(query))

    def mentioned(self, keys: Sequence[str]) -> set[str]:
        """Return the subset of `keys` that any row of this load describes, even a skipped row."""
        rows = self._among("SELECT key FROM row WHERE key IN {}", keys)
        rows += self._among("SELECT key FROM draft WHERE describes AND key IN {}", keys)
        return {key for (key,) in rows}

    def names(self, key: str) -> bool:
        """Tell whether any row has this key, for its own unit or for an ancestor."""
        query = "SELECT 1 FROM row WHERE key = ?1 UNION ALL SELECT 1 FROM draft WHERE key = ?1"
        return self._db.execute(query, [key]).fetchone() is not None

    def add_skipped_restriction(self, restriction: SkippedRestriction) -> None:
        self._insert("skipped_restriction", [restriction])

    def skipped_restrictions(self) -> Iterator[SkippedRestriction]:
        """Yield the stored `SkippedRestriction`s, except those whose key also has a valid row."""
        query = (
            "SELECT * FROM skipped_restriction AS own WHERE key IS NULL OR NOT EXISTS "
            "(SELECT 1 FROM row WHERE row.key = own.key AND valid = 1) ORDER BY rowid"
        )
        return map(SkippedRestriction._make, self._db.execute(query))

    def keyless_like(self, match_key: str) -> list[str]:
        """Return the encoded access cells of each keyless row that has this match key."""
        query = "SELECT stated FROM keyless WHERE match_key = ?"
        return [stated for (stated,) in self._db.execute(query, [match_key])]

    def stated_by_skipped(self) -> Iterator[list[tuple[str, str]]]:
        """Yield batches of (key, encoded cells) for skipped rows' units and ancestors."""
        return self._batches(
            "SELECT key, stated FROM row WHERE valid = 0 AND stated IS NOT NULL UNION "
            "SELECT key, stated FROM draft JOIN link ON link.draft = id WHERE lineage IN "
            "(SELECT lineage FROM row WHERE valid = 0 UNION SELECT lineage FROM keyless)"
        )

    def count_skipped(self) -> int:
        query = "SELECT (SELECT count(*) FROM row WHERE valid = 0) + (SELECT count(*) FROM keyless)"
        return int(self._db.execute(query).fetchone()[0])

    def add_named(self, outcomes: Sequence[tuple[str, str]]) -> None:
        """Store (key, outcome) for records that rows give only as ancestors, such as a fonds."""
        self._insert("named", outcomes)

    def mark_counted(self, keys: Sequence[str]) -> None:
        self._insert("counted", [(key,) for key in keys], "INSERT OR IGNORE")

    def count_untouched(self) -> dict[str, int]:
        """Count the records that rendering did not reach, by outcome, such as "unchanged"."""
        return dict(
            self._db.execute(
                "SELECT outcome, count(*) FROM (SELECT key, outcome FROM named UNION ALL "
                "SELECT key, outcome FROM row WHERE valid = 1 AND outcome IS NOT NULL) "
                "WHERE key NOT IN counted GROUP BY outcome"
            )
        )
