"""Opening a workbook of any kind, and choosing the sheet that holds the catalogue."""

import html
import re
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

from loaders.limits import MIB, UNPACKED_MIB, WORKBOOK_MIB
from loaders.rows import Table
from loaders.table.body import table_of
from loaders.table.grid import Grid
from loaders.table.header import NO_HEADER, Header, find_header
from loaders.table.ods import read_ods
from loaders.table.xls import read_xls
from loaders.table.xlsx import read_xlsx
from mappings.access.columns import announces_restriction, field_meant_by, is_restriction
from mappings.problems import Kind, Refusal
from mappings.text import fold_heading

UNREADABLE = Kind(
    "error",
    "workbook-unreadable",
    en="The file is damaged, protected by a password, or not an XLSX, XLS or ODS workbook "
    "({cause}). Open it in a spreadsheet and save it again as XLSX or CSV, with no password.",
    zh="檔案已損毀、設有密碼，或不是 XLSX、XLS、ODS 活頁簿（{cause}）。"
    "請用試算表軟體開啟，另存為不設密碼的 XLSX 或 CSV。",
)
NO_SUCH_SHEET = Kind(
    "error",
    "sheet-unknown",
    en="There is no sheet “{name}”. Give --sheet one of: {sheets}.",
    zh="找不到工作表「{name}」。請以 --sheet 指定其中之一：{sheets}。",
)
SEVERAL_SHEETS = Kind(
    "error",
    "sheet-ambiguous",
    en="Several sheets fit equally well: {sheets}. Choose one with --sheet.",
    zh="有數個工作表同樣符合：{sheets}。請以 --sheet 指定其中之一。",
)
UNREAD_RESTRICTIONS = Kind(
    "error",
    "sheet-holds-restrictions",
    en="The sheet “{name}” would not be read, and seems to hold restrictions. "
    "Put them into the catalogue's own sheet, or load each sheet in turn with --sheet.",
    zh="工作表「{name}」不會被讀取，但疑似含有取用限制。"
    "請併入目錄所在的工作表，或以 --sheet 逐一載入。",
)
RESTRICTING_COMMENT = Kind(
    "error",
    "comment-holds-restriction",
    en="A cell's comment says “{text}”, and comments are not read. "
    "Write the restriction in a column 瀏覽限制, and delete the comment.",
    zh="有儲存格的註解寫著「{text}」，但註解不會被讀取。請將限制填入「瀏覽限制」欄，並刪除該註解。",
)
SHEET_NOT_READ = Kind(
    "warning",
    "sheet-not-read",
    en="Only the sheet “{read}” was read. “{name}” looks like a catalogue too: "
    "load it with --sheet.",
    zh="只讀取了工作表「{read}」。「{name}」看來也是目錄，可用 --sheet 另行載入。",
)

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def _signature(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4)


def is_workbook(path: Path) -> bool:
    return _signature(path) in (_ZIP, _COMPOUND_FILE)


def read_workbook(
    path: Path,
    file: str,
    knows: Callable[[str], bool],
    sheet: str | None,
    renames: Mapping[str, str] | None = None,
) -> Table:
    WORKBOOK_MIB.check(path.stat().st_size / MIB)
    grids = _open(path)
    if sheet is not None:
        named = [grid for grid in grids if grid.name == sheet] or [
            grid for grid in grids if fold_heading(grid.name) == fold_heading(sheet)
        ]
        if len(named) != 1:
            raise Refusal(NO_SUCH_SHEET(name=sheet, sheets=_names(grids)))
        grids = named
    found = [(grid, header) for grid in grids if (header := find_header(grid, knows))]
    if not found:
        raise Refusal(NO_HEADER())
    chosen, header = max(found, key=lambda each: _fit(*each))
    equals = [grid for grid, other in found if _fit(grid, other) == _fit(chosen, header)]
    if len(equals) > 1:
        raise Refusal(SEVERAL_SHEETS(sheets=_names(equals)))
    table = table_of(chosen, header, file, renames)
    for grid, other in found:
        alike = other.known >= min(header.known, max(2, header.known / 2))
        if grid is not chosen and other.following and (alike or _mostly_known(grid, other)):
            if announces_restriction(grid.name) or _holds_restriction(grid):
                raise Refusal(UNREAD_RESTRICTIONS(name=grid.name))
            table.problems.append(SHEET_NOT_READ(read=chosen.name, name=grid.name).at(file))
    return table


def _holds_restriction(grid: Grid) -> bool:
    with closing(grid.rows()) as rows:
        return any(is_restriction(cell) for row in rows for cell in row if cell)


def _refuse_restricting_comment(archive: ZipFile) -> None:
    for name in archive.namelist():
        if re.fullmatch(r"xl/(comments|threadedComments).*\.xml", name):
            texts = re.findall(r">([^<]+)<", archive.read(name).decode(errors="replace"))
            lines = (line for text in texts for line in html.unescape(text).splitlines())
            if comment := next(filter(field_meant_by, lines), None):
                raise Refusal(RESTRICTING_COMMENT(text=comment.strip()[:40]))


def _mostly_known(grid: Grid, header: Header) -> bool:
    return not grid.hidden and header.known >= max(2, len(header.columns) / 2)


def _fit(grid: Grid, header: Header) -> tuple[bool, int, bool, bool]:
    visible = not grid.hidden
    return visible and header.known > 1, header.known, bool(header.following), visible


def _names(grids: list[Grid]) -> str:
    return ", ".join(f"“{grid.name}”" for grid in grids)


def _open(path: Path) -> list[Grid]:
    try:
        if _signature(path) == _COMPOUND_FILE:
            return read_xls(path)
        with ZipFile(path) as archive:
            UNPACKED_MIB.check(sum(member.file_size for member in archive.infolist()) / MIB)
            if "content.xml" in archive.namelist():
                return read_ods(archive)
            _refuse_restricting_comment(archive)
            return read_xlsx(path, archive)
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # parsers fail in many ways; a Rust panic is no Exception
        raise Refusal(UNREADABLE(cause=str(error)[:120] or type(error).__name__)) from error
