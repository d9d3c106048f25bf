"""Validating a table: matching its headings to fields, and parsing its rows in batches."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from loaders.rows import Row, Source
from loaders.validation.columns import Columns
from loaders.validation.row_parser import ParsedRow, RowParser, StoredFieldsOf
from loaders.validation.stray_restrictions import CellGuard
from mappings.problems import Problem, Refusal
from mappings.profile import Profile
from store import bulk


class TableValidator:
    """Validates one source's table. An error that concerns the whole file raises `Refusal`."""

    def __init__(self, source: Source, profile: Profile, stored_fields_of: StoredFieldsOf) -> None:
        self._table = table = source.table
        try:
            self.columns = Columns(profile, table.columns, source.renames)
        except Refusal as refusal:
            raise Refusal(refusal.problem.at(table.file, table.header_row)) from None
        self._parser = RowParser(self.columns, table.columns, stored_fields_of)
        self._guard = None if source.has_marks else CellGuard(self.columns, table.columns)

    def batches(self, report: Callable[[Problem], None]) -> Iterator[list[ParsedRow]]:
        """Yield the parsed rows in batches, and pass each problem to `report`.

        A batch's problems are reported after the caller has handled the batch, so the caller may
        add to them.
        """
        for rows in self.row_batches(report):
            yield (batch := self.parse(rows))
            self.report_problems(batch, report)

    def row_batches(self, report: Callable[[Problem], None]) -> Iterator[list[Row]]:
        """Yield the rows in batches, unparsed, and report the problems of the file as a whole."""
        table = self._table
        for problem in self.columns.problems:
            report(problem.at(table.file, table.header_row))
        try:
            for rows in bulk.batches(table.rows):
                if self._guard:
                    self._guard.check_unread_columns(rows)
                    self._guard.check_dividers(rows)
                    self._guard.resolve_dittos(rows)
                yield rows
            self._parser.forget()
            if self._guard:
                self._guard.finish()
        except Refusal as refusal:
            raise Refusal(refusal.problem.at(table.file)) from None
        for problem in table.problems:
            if problem.severity == "error":
                raise Refusal(problem.at(table.file))
            report(problem.at(table.file))

    def parse(self, rows: Sequence[Row]) -> list[ParsedRow]:
        batch = [self._parser.read(row) for row in rows]
        if self._guard:
            for row, parsed in zip(rows, batch, strict=True):
                self._guard.check(row, parsed)
        return batch

    def report_problems(
        self, batch: Sequence[ParsedRow], report: Callable[[Problem], None]
    ) -> None:
        """Report each row's problems, with its number and the column's heading in the file."""
        for parsed in batch:
            for problem in parsed.problems:
                heading = self._parser.heading(parsed.level, problem.column)
                report(replace(problem, column=heading).at(self._table.file, parsed.row))
