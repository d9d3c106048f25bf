"""Reading Excel 97-2003 workbooks, with xlrd: calamine would show an error cell as empty."""

import io
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import xlrd

from loaders.readers.spreadsheet.cells import (
    EPOCH_1900,
    EPOCH_1904,
    GB2312_CHARSET,
    as_text,
    built_in_formats,
    telling_format,
)
from loaders.readers.spreadsheet.grid import Grid, Merge
from loaders.readers.spreadsheet.margins import xls_texts


def read_xls(path: Path) -> list[Grid]:
    content = path.read_bytes()
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    grids, margins = [_grid(book, sheet) for sheet in book.sheets()], list(xls_texts(content))
    for grid in grids:
        grid.margins = margins
    return grids


def _grid(book: Any, sheet: Any) -> Grid:
    formats = _number_formats(book)
    rows = [[_text(book, cell, formats[cell.xf_index]) for cell in row] for row in sheet.get_rows()]
    grid = Grid.of_rows(rows, sheet.name, bool(sheet.visibility))
    grid.merges = [
        Merge(top, left, end - 1, right - 1) for top, end, left, right in sheet.merged_cells
    ]
    grid.comments = [note.text for note in sheet.cell_note_map.values()]
    grid.epoch = EPOCH_1904 if book.datemode else EPOCH_1900
    striking = {font.font_index for font in book.font_list if font.struck_out}
    for row, cells in enumerate(sheet.get_rows() if striking else ()):
        for column, cell in enumerate(cells):
            runs = sheet.rich_text_runlist_map.get((row, column), ())
            if striking & {book.xf_list[cell.xf_index].font_index, *(font for _, font in runs)}:
                grid.struck.setdefault(row, set()).add(column)
    return grid


def _text(book: Any, cell: Any, shown: str) -> str:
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
            return as_text(moment, shown)
        case xlrd.XL_CELL_NUMBER:
            return as_text(cell.value, shown)
    return as_text(cell.value)


def _number_formats(book: Any) -> list[str]:
    """Return each cell style's number format, as simplified by `telling_format`."""
    is_chinese = any(font.character_set == GB2312_CHARSET for font in book.font_list[:1])
    formats = {
        key: telling_format(found.format_str or "") for key, found in book.format_map.items()
    } | built_in_formats(is_chinese)
    return [formats.get(style.format_key, "") for style in book.xf_list]
