"""A sheet or a text file as plain rows of text, before its header is known."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from mappings.problems import ErrorType, Problem

ERROR_CELL = ErrorType(
    "table-error-cell",
    "The cell holds the spreadsheet error {value}. Mend its formula or type the value.",
)
UNCALCULATED = ErrorType(
    "table-uncalculated-cell",
    "The cell's formula has no saved result. Open the workbook in a spreadsheet and save it.",
)


class Merge(NamedTuple):
    """A range of merged cells, counted from 0, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(eq=False)
class Grid:
    """One sheet or text file as raw rows of text, with its merged cells, comments and the like."""

    rows: Callable[[], Generator[list[str]]]  # each call starts again; blank rows are included
    name: str = ""
    hidden: bool = False
    # For text files only: tells whether the row just read is the last, and has no line break.
    unended: Callable[[], bool] | None = None
    merges: list[Merge] = field(default_factory=list)
    faults: dict[int, dict[int, Problem]] = field(default_factory=dict)  # by row, then column
    struck: dict[int, set[int]] = field(default_factory=dict)  # columns with struck text, by row
    comments: list[str] = field(default_factory=list)
    captions: list[str] = field(default_factory=list)  # text that stands around the table
    margins: list[str] = field(default_factory=list)  # page headers and footers, and text boxes
    epoch: date | None = None  # the day that a workbook counts its dates from
    may_have_notes: bool = True  # people may have written totals and notes under the rows

    @classmethod
    def of_rows(cls, rows: list[list[str]], name: str, hidden: bool = False) -> "Grid":
        return cls(lambda: (row for row in rows), name, hidden)
