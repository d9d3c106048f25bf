"""What a load did, or would do. Its problems and differences wait on disk, however many."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from mappings.problems import Language, Problem
from store.scratch import Journal

COUNTS = ("added", "changed", "unchanged", "withdrawn", "withheld", "skipped", "opened")


class Difference(NamedTuple):
    collection: str
    key: str
    field: str  # or "@parent" for a move, "@feed" for a withdrawal or a return
    old: str
    new: str


class Report:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.severities: Counter[str] = Counter()
        self.refused = False
        self.rows_at_fault = False  # refused only for rows that could have been skipped
        self.load_id: int | None = None  # None unless it was committed
        self.undoes: int | None = None
        self.new_collections: list[str] = []
        self.republish_due: list[str] = []
        self._problems = Journal()
        self._differences = Journal()
        self._files: dict[str | None, int] = {}

    def add(self, problem: Problem) -> None:
        self.severities[problem.severity] += 1
        file_rank = self._files.setdefault(problem.file, len(self._files))
        entry = (problem.severity, problem.code, problem.values)
        place = (problem.file, problem.row, problem.column)
        self._problems.add((*entry, *place), (file_rank, problem.row or 0))

    def add_difference(self, difference: Difference) -> None:
        self._differences.add(tuple(difference))

    def refuse(self, problem: Problem | None = None) -> None:
        self.refused = True
        self.counts.clear()
        if problem:
            self.add(problem)

    def problems(self) -> Iterator[Problem]:
        """By file and row."""
        return (Problem(*entry) for entry in self._problems)

    def differences(self) -> Iterator[Difference]:
        """In the units that were there before; a new unit has none."""
        return (Difference(*entry) for entry in self._differences)


def problem_as_json(problem: Problem, language: Language = "en") -> dict[str, Any]:
    return {
        "severity": problem.severity,
        "file": problem.file,
        "row": problem.row,
        "column": problem.column,
        "message": problem.message(language),
        "code": problem.code,
    }
