"""Checking CSV rows with too few or too many cells, whose values may be in the wrong columns."""

from collections.abc import Callable, Mapping

from loaders.readers.spreadsheet.header import TableHeader
from mappings.access.columns import field_spoken_of
from mappings.access.wording import is_restriction
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.text import fold_heading

TOO_MANY_CELLS = ErrorType(
    "table-row-too-long",
    "The row has {found} cells under {expected} columns, so its values may have shifted. Put "
    "quotation marks around any cell that holds the separator.",
)
CUT_OFF = ErrorType(
    "table-row-cut-off",
    "The file ends in this row, after {found} of {expected} cells and with no line end, so it may "
    "be cut off. Export it again or, if the row is whole, end it with a line break.",
)
SHORT_ROWS = WarningType(
    "table-short-rows",
    "This is the first row with fewer cells than the header ({found} of {expected}). The last "
    "cells of such rows are read as empty: check that none is missing in the middle.",
)
STRAY_RESTRICTION = ErrorType(
    "table-stray-restriction",
    "The row has only {found} of {expected} cells, and “{value}” is not under an access column, "
    "so a restriction may have shifted. Add the missing separators, or quote a cell's line break.",
)


class RowLengths:
    """Checks that each row of a CSV file has as many cells as the header."""

    def __init__(
        self,
        header: TableHeader,
        file: str,
        problems: list[Problem],
        unended: Callable[[], bool],
        renames: Mapping[str, str] | None = None,
    ) -> None:
        self._header, self._file, self._problems, self._unended = header, file, problems, unended
        self._fewest, self._most = max(header.columns) + 1, header.width
        widths = {len(cells) for cells in header.following}
        spare = any("".join(cells[header.width :]).strip() for cells in header.following)
        if len(header.following) > 1 and len(widths) == 1 and not spare:
            # Every row ends in a separator that the header lacks: none has shifted.
            self._most = max(header.width, *widths)
        self._access = {
            index
            for index, heading in header.columns.items()
            if field_spoken_of((renames or {}).get(fold_heading(heading)) or heading)
        }
        self._warned = False

    def errors(self, number: int, cells: list[str]) -> tuple[Problem, ...]:
        """Return an error if a row has too many cells, or is a last row that was cut off.

        Other short rows are accepted, with one warning for the file. But a short row raises
        `Refusal` if a word such as 不開放 (closed) seems to have shifted out of its access column.
        """
        if self._fewest <= len(cells) <= self._most:
            return ()
        sizes = {"found": len(cells), "expected": self._header.width}
        if len(cells) > self._most:
            return (TOO_MANY_CELLS(**sizes).at(self._file, number),)
        if self._unended():
            return (CUT_OFF(**sizes).at(self._file, number),)
        for index, cell in enumerate(cells[: max(self._access, default=0)]):
            if index not in self._access and is_restriction(cell):
                # Refuse the whole file: this row may be the second half of the row above.
                problem = STRAY_RESTRICTION(value=cell.strip(), **sizes)
                raise Refusal(problem.at(self._file, number, self._header.columns.get(index)))
        if not self._warned:
            self._warned = True
            self._problems.append(SHORT_ROWS(**sizes).at(self._file, number))
        return ()
