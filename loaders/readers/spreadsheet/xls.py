"""Excel 97-2003 workbooks. xlrd reads them because calamine shows an error cell as empty."""

import io
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import xlrd

from loaders.readers.spreadsheet.cells import as_text, telling_format
from loaders.readers.spreadsheet.grid import Grid, Merge


def read_xls(path: Path) -> list[Grid]:
    book = xlrd.open_workbook(
        file_contents=path.read_bytes(),
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    return [_grid(book, sheet) for sheet in book.sheets()]


def _grid(book: Any, sheet: Any) -> Grid:
    rows = [[_text(book, cell) for cell in row] for row in sheet.get_rows()]
    merges = [Merge(top, left, end - 1, right - 1) for top, end, left, right in sheet.merged_cells]
    return Grid(lambda: (row for row in rows), sheet.name, bool(sheet.visibility), merges=merges)


def _text(book: Any, cell: Any) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        case xlrd.XL_CELL_BOOLEAN:
            return as_text(bool(cell.value))
        case xlrd.XL_CELL_DATE if -600_000 < cell.value < 2_900_000:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            if cell.value < 0 and not book.datemode:  # LibreOffice's dates before 1900
                moment = datetime(1899, 12, 30) + timedelta(cell.value)
            if 0 <= cell.value < 1:
                return as_text(moment.time())
            return as_text(moment, _shown(book, cell))
        case xlrd.XL_CELL_NUMBER:
            return as_text(cell.value, _shown(book, cell))
    return as_text(cell.value)


def _shown(book: Any, cell: Any) -> str:
    found = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return telling_format((found and found.format_str) or "")
