"""Opening a workbook of any kind, and choosing the sheet that holds the catalogue."""

import html
import re
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

from loaders.readers.limits import MIB, UNPACKED_MIB, WORKBOOK_MIB
from loaders.readers.spreadsheet.body import table_of
from loaders.readers.spreadsheet.grid import Grid
from loaders.readers.spreadsheet.header import NO_HEADER, TableHeader, find_header
from loaders.readers.spreadsheet.ods import read_ods
from loaders.readers.spreadsheet.xls import read_xls
from loaders.readers.spreadsheet.xlsx import read_xlsx
from loaders.rows import Table
from mappings.access.columns import announces_restriction, field_meant_by, is_restriction
from mappings.problems import ErrorType, Refusal, WarningType
from mappings.text import fold_heading

UNREADABLE = ErrorType(
    "workbook-unreadable",
    "The file is damaged, protected by a password, or not an XLSX, XLS or ODS workbook ({cause}). "
    "Open it in a spreadsheet and save it again as XLSX or CSV, with no password.",
)
NO_SUCH_SHEET = ErrorType(
    "sheet-unknown", "There is no sheet “{name}”. Give --sheet one of: {sheets}."
)
SEVERAL_SHEETS = ErrorType(
    "sheet-ambiguous", "Several sheets fit equally well: {sheets}. Choose one with --sheet."
)
UNREAD_RESTRICTIONS = ErrorType(
    "sheet-holds-restrictions",
    "The sheet “{name}” would not be read, and seems to hold restrictions. Put them into the "
    "catalogue's own sheet, or load each sheet in turn with --sheet.",
)
RESTRICTING_COMMENT = ErrorType(
    "comment-holds-restriction",
    "A cell's comment says “{text}”, and comments are not read. Write the restriction in a column "
    "瀏覽限制, and delete the comment.",
)
SHEET_NOT_READ = WarningType(
    "sheet-not-read",
    "Only the sheet “{read}” was read. “{name}” looks like a catalogue too: load it with --sheet.",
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
        if grid is not chosen and announces_restriction(grid.name):
            raise Refusal(UNREAD_RESTRICTIONS(name=grid.name))
        alike = other.known >= min(header.known, max(2, header.known / 2))
        if grid is not chosen and other.following and (alike or _mostly_known(grid, other)):
            if _holds_restriction(grid):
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


def _mostly_known(grid: Grid, header: TableHeader) -> bool:
    return not grid.hidden and header.known >= max(2, len(header.columns) / 2)


def _fit(grid: Grid, header: TableHeader) -> tuple[bool, int, bool, bool]:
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
