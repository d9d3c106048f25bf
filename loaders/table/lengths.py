"""What a CSV row's length says: its last cells were left off, or its values are out of place."""

from collections.abc import Callable, Mapping

from loaders.table.header import Header
from mappings.access.columns import field_spoken_of, is_restriction
from mappings.problems import Kind, Problem, Refusal
from mappings.text import fold_heading

TOO_MANY_CELLS = Kind(
    "error",
    "table-row-too-long",
    en="The row has {found} cells under {expected} columns, so its values may have shifted. "
    "Put quotation marks around any cell that holds the separator.",
    zh="這一列有 {found} 格，表頭卻只有 {expected} 欄，內容可能已錯位。"
    "含有分隔符號的儲存格請加上引號。",
)
CUT_OFF = Kind(
    "error",
    "table-row-cut-off",
    en="The file ends in this row, after {found} of {expected} cells and with no line end, so it "
    "may be cut off. Export it again or, if the row is whole, end it with a line break.",
    zh="檔案在這一列中途結束（{expected} 格中只有 {found} 格，且沒有換行），可能不完整。"
    "請重新匯出；若這一列是完整的，請在列尾換行。",
)
SHORT_ROWS = Kind(
    "warning",
    "table-short-rows",
    en="This is the first row with fewer cells than the header ({found} of {expected}). "
    "The last cells of such rows are read as empty: check that none is missing in the middle.",
    zh="這是第一個格數少於表頭的列（{expected} 格中只有 {found} 格）。"
    "這類列末尾缺少的儲存格視為空白，請確認中間沒有漏掉分隔符號。",
)
STRAY_RESTRICTION = Kind(
    "error",
    "table-stray-restriction",
    en="The row has only {found} of {expected} cells, and “{value}” is not under an access column, "
    "so a restriction may have shifted. Add the missing separators, or quote a cell's line break.",
    zh="這一列應有 {expected} 格，卻只有 {found} 格，且「{value}」不在取用限制欄位之下，"
    "可能已錯位。請補上分隔符號，或為含有換行的儲存格加上引號。",
)


class RowLengths:
    def __init__(
        self,
        header: Header,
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
        if self._fewest <= len(cells) <= self._most:
            return ()
        sizes = {"found": len(cells), "expected": self._header.width}
        if len(cells) > self._most:
            return (TOO_MANY_CELLS(**sizes).at(self._file, number),)
        if self._unended():
            return (CUT_OFF(**sizes).at(self._file, number),)
        for index, cell in enumerate(cells[: max(self._access, default=0)]):
            if index not in self._access and is_restriction(cell):
                # Not to be skipped: it may be the second half of the row above.
                problem = STRAY_RESTRICTION(value=cell.strip(), **sizes)
                raise Refusal(problem.at(self._file, number, self._header.columns.get(index)))
        if not self._warned:
            self._warned = True
            self._problems.append(SHORT_ROWS(**sizes).at(self._file, number))
        return ()
