"""The state of a load for one collection."""

from collections.abc import Iterable

from loaders.pipeline.transaction import Transaction
from loaders.rows import Source
from mappings.problems import Problem
from store.temp.stage import Stage


class CollectionLoad:
    """The state of a load for one collection: its sources, staged rows and unit writer."""

    def __init__(self, transaction: Transaction, source: Source) -> None:
        self.transaction = transaction
        self.connection = transaction.connection
        self.collection = source.collection
        self.writer = transaction.writer(source.collection, source.profile)
        self.tree = self.writer.tree
        self.profile = self.tree.profile
        self.stage = Stage()
        self.sources: list[Source] = []  # their tables' rows can be read only once

    def stored_fields_of(self, key: str) -> dict[str, dict[str, str]]:
        """Return the stored fields of a unit and its ancestors, by level name."""
        return {unit.level: unit.field_values for unit in self.tree.chain(key)}

    def report(self, problem: Problem, source: int, row: int | None) -> None:
        """Report a problem at a row. `source` is an index into `sources`."""
        self.transaction.report.add(problem.at(self.sources[source].table.file, row))

    def reject(self, problem: Problem, rows: Iterable[tuple[int, int, int]]) -> None:
        """Report a problem on each of these rows, and mark them invalid.

        Each row is given as (id in the stage, index into `sources`, row number).
        """
        row_ids = []
        for row_id, source, number in rows:
            self.report(problem, source, number)
            row_ids.append(row_id)
        self.stage.invalidate(row_ids)

    def cite(self, source: int, row: int) -> str:
        """Format a row number for a message: `12`, or `12 (a.csv)` if there are several sources."""
        return f"{row} ({self.sources[source].table.file})" if len(self.sources) > 1 else str(row)
