"""Reading the data rows below a header, checking them, and dropping columns with no heading."""

from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from datetime import date
from itertools import islice

from loaders.readers.limits import CELL_CHARACTERS
from loaders.readers.spreadsheet.cells import ERROR_VALUES, DateCell, unwrapped
from loaders.readers.spreadsheet.date_cells import accidental_date_warning
from loaders.readers.spreadsheet.footer import Footer, NumberedCells
from loaders.readers.spreadsheet.grid import ERROR_CELL, Grid, Merge
from loaders.readers.spreadsheet.header import TableHeader
from loaders.readers.spreadsheet.row_lengths import RowLengths
from loaders.rows import Row, Table
from mappings.access import notices
from mappings.access.columns import UnreadColumn
from mappings.access.wording import sheet_name_restricts
from mappings.problems import Problem, WarningType
from mappings.text import fold_heading

NO_HEADING = WarningType(
    "table-no-heading",
    "This column has values, such as “{value}”, but no heading, so they were not read. Give it a "
    "heading.",
)
STRUCK_OUT = WarningType(
    "table-struck-out",
    "Text in this row is struck out, as in “{value}”, and is read like any other. Delete it if it "
    "is not to be published.",
)


def table_of(
    grid: Grid, header: TableHeader, file: str, renames: Mapping[str, str] | None = None
) -> Table:
    """Make a `Table` from a grid's rows below `header`. The rows are read lazily.

    `renames` is the `--map` option, as {folded heading: field name}. Its key may also be a column
    letter, such as "c", so that a column with no heading is read.
    """
    header = _with_mapped_columns(header, renames or {})
    problems = notices.among([grid.name, *header.titles, *grid.margins], grid.captions)
    if not problems and sheet_name_restricts(grid.name):
        problems.append(notices.notice(grid.name))
    lengths = grid.unended and RowLengths(header, file, problems, grid.unended, renames)
    rows = _Body(grid, header, file, problems, lengths, renames or {})
    header_row = header.top + 1 if header.rows else None
    return Table(file, list(header.columns.values()), rows, header_row, problems)


def _with_mapped_columns(header: TableHeader, renames: Mapping[str, str]) -> TableHeader:
    """Add to the header any column that has no heading, but that `renames` maps to a field."""
    headings = set(map(fold_heading, header.columns.values()))
    columns = dict(header.columns)
    for index in range(max(map(len, (*header.rows, *header.following)), default=0)):
        if index in columns:
            continue
        if (letters := _letters(index)).lower() in renames.keys() - headings:
            columns[index] = letters
        elif "" in renames and any("".join(row[index : index + 1]) for row in header.following):
            columns[index] = ""
    return header._replace(columns=dict(sorted(columns.items())))


class _Body:
    """Iterates over the data rows below a header, checking each one and yielding it as a `Row`.

    Warnings are appended to `problems`. The file is open only during iteration.
    """

    def __init__(
        self,
        grid: Grid,
        header: TableHeader,
        file: str,
        problems: list[Problem],
        lengths: RowLengths | None,
        renames: Mapping[str, str],
    ) -> None:
        self.grid, self.header, self.file, self.problems = grid, header, file, problems
        self.lengths, self.renames = lengths, renames
        self.unheaded: dict[int, UnreadColumn] = {}

    def __iter__(self) -> Iterator[Row]:
        grid, header = self.grid, self.header
        needed, longest = max(header.columns) + 1, CELL_CHARACTERS.most
        unheaded = [index for index in range(needed) if index not in header.columns]
        headed = list(header.columns)
        footer = Footer(headed, grid.merges, self.file, self.problems)
        with closing(self._filled_rows()) as rows:
            for number, cells in footer.records(rows) if grid.may_have_notes else rows:
                # Searching the joined row once is much faster than testing each cell.
                text = "".join(cells)
                if len(text) > longest:
                    CELL_CHARACTERS.check(max(map(len, cells)), self.file, number)
                problems: tuple[Problem, ...] = ()
                if len(cells) != needed:
                    problems = self.lengths.errors(number, cells) if self.lengths else ()
                    if not problems and "".join(cells[needed:]).strip():
                        self._report_unheaded(number, cells, range(needed, len(cells)))
                    cells = cells[:needed] + [""] * (needed - len(cells))
                if grid.faults or "#" in text:
                    problems += self._errors(number, cells)
                if number - 1 in grid.struck:
                    self._report_struck(number, cells)
                if grid.epoch and DateCell in map(type, cells):
                    self._report_dates(number, cells, grid.epoch)
                    cells = list(map(str, cells))
                if unheaded:
                    self._report_unheaded(number, cells, unheaded)
                    cells = [cells[index] for index in headed]
                if "'" in text or "=" in text or ("&" in text and "&#" in text):
                    cells = [unwrapped(cell) if cell else cell for cell in cells]
                yield Row(number, cells, problems)
        for column in self.unheaded.values():
            column.finish()

    def _filled_rows(self) -> Generator[NumberedCells]:
        """Yield (row number, cells), skipping blank rows and repeats of the header.

        The value of a vertically merged cell is copied into each row that it covers.
        """
        first = self.header.top + len(self.header.rows)
        repeats = {"".join(cells) for cells in self.header.rows}
        merges = _Merges(merge for merge in self.grid.merges if merge.top >= first)
        with closing(self.grid.rows()) as rows:
            for number, cells in enumerate(islice(rows, first, None), first + 1):
                text = "".join(cells)
                blank = (not text or text.isspace()) and number - 1 not in self.grid.faults
                if merges.waiting or merges.open:
                    cells = merges.filled_down(number - 1, cells)
                    text = text if text in repeats else "".join(cells)
                if not blank and text not in repeats:
                    yield number, cells

    def _report_struck(self, number: int, cells: list[str]) -> None:
        for index in sorted(self.grid.struck[number - 1] & self.header.columns.keys()):
            if cells[index].strip():
                problem = STRUCK_OUT(value=cells[index][:40])
                self.problems.append(problem.at(self.file, number, self.header.columns[index]))
                return

    def _report_dates(self, number: int, cells: list[str], epoch: date) -> None:
        for index, heading in self.header.columns.items():
            if isinstance(cell := cells[index], DateCell):
                name = self.renames.get(fold_heading(heading), heading) if self.renames else heading
                if name and (problem := accidental_date_warning(cell, name, epoch)):
                    self.problems.append(problem.at(self.file, number, heading))

    def _errors(self, number: int, cells: list[str]) -> tuple[Problem, ...]:
        """Return an error for each cell that holds a spreadsheet error, such as `#REF!`."""
        found = self.grid.faults.get(number - 1, {})
        if not ERROR_VALUES.isdisjoint(cells):
            typed = {i: ERROR_CELL(value=c) for i, c in enumerate(cells) if c in ERROR_VALUES}
            found = typed | found
        return tuple(
            problem.at(self.file, number, self.header.columns[index])
            for index, problem in found.items()
            if index in self.header.columns
        )

    def _report_unheaded(self, number: int, cells: list[str], indexes: Iterable[int]) -> None:
        for index in indexes:
            if not (cell := cells[index].strip()):
                continue
            if index not in self.unheaded:
                self.unheaded[index] = UnreadColumn(_letters(index))
                problem = NO_HEADING(value=cell[:40])
                self.problems.append(problem.at(self.file, number, _letters(index)))
            self.unheaded[index].check(cell, number)


class _Merges:
    """Copies the value of a vertically merged cell into each row that the merge covers."""

    def __init__(self, merges: Iterable[Merge]) -> None:
        self.waiting = sorted((m for m in merges if m.bottom > m.top), reverse=True)
        self.open: dict[int, tuple[int, str]] = {}  # by column: the last row, and the value

    def filled_down(self, row: int, cells: list[str]) -> list[str]:
        self.open = {column: span for column, span in self.open.items() if span[0] >= row}
        while self.waiting and self.waiting[-1].top <= row:
            merge = self.waiting.pop()
            if merge.left < len(cells):
                self.open[merge.left] = (merge.bottom, cells[merge.left])
        cells = cells + [""] * (max(self.open, default=0) + 1 - len(cells))
        for column, (_, value) in self.open.items():
            cells[column] = value
        return cells


def _letters(index: int) -> str:
    """Return a column's spreadsheet label: 0 gives "A", and 26 gives "AA"."""
    higher, last = divmod(index, 26)
    return (_letters(higher - 1) if higher else "") + chr(ord("A") + last)
