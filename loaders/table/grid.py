"""A sheet or a text file as plain rows of text, before its header is known."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import NamedTuple

from mappings.problems import Kind, Problem

ERROR_CELL = Kind(
    "error",
    "table-error-cell",
    en="The cell holds the spreadsheet error {value}. Mend its formula or type the value.",
    zh="儲存格內是試算表的錯誤值 {value}，請修正公式或直接輸入內容。",
)
UNCALCULATED = Kind(
    "error",
    "table-uncalculated-cell",
    en="The cell's formula has no saved result. Open the workbook in a spreadsheet and save it.",
    zh="儲存格的公式沒有存下計算結果，請用試算表軟體開啟後重新存檔。",
)


class Merge(NamedTuple):
    """Counted from 0, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Grid:
    rows: Callable[[], Generator[list[str]]]  # afresh from the first row, blank ones included
    name: str = ""
    hidden: bool = False
    # Only a text file has this: whether the row just read ends the file with no line end.
    unended: Callable[[], bool] | None = None
    merges: list[Merge] = field(default_factory=list)
    faults: dict[int, dict[int, Problem]] = field(default_factory=dict)  # by row, then column
