"""Speeding up a reload: recognising an unchanged row by its digest, and not parsing it.

A row is treated so only if the same cells once loaded without a problem, under the same profile,
headings and code, and its unit has not changed since. A row with a warning is parsed every time.
"""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import xxhash

import loaders
import mappings
from loaders.pipeline.collection_load import CollectionLoad
from loaders.rows import Row, Source
from loaders.validation.drafts import AncestorDrafts, UnitDraft
from loaders.validation.row_parser import ParsedRow
from loaders.validation.table import TableValidator
from store import row_digests
from store.row_digests import UnchangedUnit

_BETWEEN_CELLS = "\x1f"  # a row that holds this character has a warning
_HALF_RANGE = 2**63  # the store's integers are signed
_MOST_ANCESTRIES = 60_000  # kept in memory, at about 1 KB each, for rows that come in no order


class SiftedRows(NamedTuple):
    """A batch of rows, split into those that must be parsed and those that are unchanged."""

    to_parse: Sequence[Row]
    digests: Sequence[int | None]  # of the rows to parse; None if a row is not to be remembered
    # For each row of the batch: its number, unit and ancestors, or None if it must be parsed.
    unchanged: Sequence[tuple[int, UnchangedUnit, AncestorDrafts] | None]


class RowSifter:
    """Recognises the unchanged rows of one source."""

    def __init__(
        self,
        load: CollectionLoad,
        source: Source,
        table: TableValidator,
        stage_ancestors: Callable[[Sequence[ParsedRow]], list[int | None]],
    ) -> None:
        """`stage_ancestors` is `RowStager.stage_ancestors`, bound to this source's stager."""
        change = load.transaction
        self._connection, self._table = load.connection, table
        self._stage_ancestors = stage_ancestors
        # What a finding aid's or a partner's row does also depends on its unit's history.
        self._applies = change.kind == "load" and not source.has_marks
        self._rereads = change.options.reread
        self._ancestries: dict[int, AncestorDrafts] = {}
        self._drafts: dict[str, UnitDraft] = {}  # by key, for the ancestries to share
        reading = (_program(), load.profile.fingerprint, source.collection, source.feed)
        headings = (list(source.table.columns), sorted(source.renames.items()))
        self._seed = xxhash.xxh3_64_intdigest(repr((reading, headings)).encode())

    def sift(self, rows: Sequence[Row]) -> SiftedRows:
        """Split a batch into rows to parse and unchanged rows, and stage the latter's ancestors."""
        if not self._applies:
            return SiftedRows(rows, [None] * len(rows), [None] * len(rows))
        digests = self._digests(rows)
        stored = {} if self._rereads else row_digests.unchanged_units(self._connection, digests)
        units = [
            None if row.problems or row.withdraw else stored.get(digest)
            for row, digest in zip(rows, digests, strict=True)
        ]
        self._meet_ancestors(rows, units)
        known = self._ancestries
        unchanged = [
            (row.number, unit, known[unit.ancestry]) if unit and unit.ancestry in known else None
            for row, unit in zip(rows, units, strict=True)
        ]
        others = [index for index, found in enumerate(unchanged) if not found]
        return SiftedRows([rows[at] for at in others], [digests[at] for at in others], unchanged)

    def _digests(self, rows: Sequence[Row]) -> list[int]:
        digest, join, seed = xxhash.xxh3_64_intdigest, _BETWEEN_CELLS.join, self._seed
        # UTF-16 is the quickest encoding to write for Chinese text.
        texts = (join(row.cells).encode("utf-16", "surrogatepass") for row in rows)
        return [digest(text, seed) - _HALF_RANGE for text in texts]

    def _meet_ancestors(self, rows: Sequence[Row], units: Sequence[UnchangedUnit | None]) -> None:
        """Stage the ancestors of unchanged rows, by parsing one row for each set of ancestors.

        If that row now gives different ancestors than it did last time, all the rows under them are
        parsed. This happens when the rows leave out a level that has since been renamed.
        """
        if len(self._ancestries) > _MOST_ANCESTRIES:
            self._ancestries.clear()
            self._drafts.clear()
        samples = {
            unit.ancestry: row
            for row, unit in zip(rows[::-1], units[::-1], strict=True)  # so that the first is kept
            if unit and unit.ancestry not in self._ancestries
        }
        parsed = self._table.parse(list(samples.values()))
        now = self._stage_ancestors(parsed)
        for before, after, row in zip(samples, now, parsed, strict=True):
            if before == after:
                self._ancestries[before] = AncestorDrafts(
                    list(map(self._shared, row.lineage.drafts))
                )

    def _shared(self, draft: UnitDraft) -> UnitDraft:
        """Return a cached draft equal to this one if there is one, to save memory."""
        earlier = self._drafts.setdefault(draft.key, draft)
        return earlier if earlier == draft else draft


def remember(load: CollectionLoad) -> None:
    """Save the rows' digests, so that the next load can recognise the unchanged ones.

    Call it after the units are saved.
    """
    for batch in load.stage.row_digests():
        row_digests.save(load.connection, load.collection, batch)


@cache
def _program() -> str:
    """Return a digest of the loading code, so that every row is parsed again after an upgrade."""
    code = xxhash.xxh3_64()
    for package in (mappings, loaders):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            code.update(path.read_bytes())
    return code.hexdigest()
