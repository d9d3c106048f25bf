"""One collection's share of a load: its sources, and the rows staged from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from loaders.pipeline.transaction import Transaction
from loaders.rows import Table
from mappings.problems import Problem
from store.stage import Stage


@dataclass(frozen=True)
class Source:
    table: Table
    profile: str
    collection: str
    feed: str
    replace: bool = False  # withdraw the feed's rows that no source of this load has
    renames: Mapping[str, str] = field(default_factory=dict)  # heading to field; "" drops it
    has_marks: bool = False  # its access cells are those of XML, where a blank says nothing


class Intake:
    def __init__(self, transaction: Transaction, source: Source) -> None:
        self.transaction = transaction
        self.connection = transaction.connection
        self.collection = source.collection
        self.editor = transaction.editor(source.collection, source.profile)
        self.tree = self.editor.tree
        self.profile = self.tree.profile
        self.stage = Stage()
        self.sources: list[Source] = []  # with their tables spent

    def report(self, problem: Problem, source: int, row: int | None) -> None:
        self.transaction.report.add(problem.at(self.sources[source].table.file, row))

    def reject(self, problem: Problem, rows: Iterable[tuple[int, int, int]]) -> None:
        """Each row is its staged id, its source and its number."""
        row_ids = []
        for row_id, source, number in rows:
            self.report(problem, source, number)
            row_ids.append(row_id)
        self.stage.invalidate(row_ids)

    def cite(self, source: int, row: int) -> str:
        """Another row, as a message names it."""
        return f"{row} ({self.sources[source].table.file})" if len(self.sources) > 1 else str(row)
