"""Writing rows as CSV or XLSX, escaped so that no spreadsheet runs a cell as a formula."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import IO, Any

from loaders.readers.limits import MIB, UNPACKED_MIB, WORKBOOK_CELLS
from loaders.readers.spreadsheet.cells import as_inert_cell
from mappings.problems import ErrorType, Refusal
from provider.export.run import ExportEncoding

Rows = Iterable[Sequence[str | int]]

EXCEL_ROWS = 1_048_576
EXCEL_CELL = 32_767
_BYTES_OF_MARKUP = 55  # the size of the XML around one cell's text

TOO_MUCH_FOR_EXCEL = ErrorType(
    "too-much-for-a-workbook",
    "“{sheet}” has more rows than a workbook can hold and be read again; write CSV instead, or "
    "choose a part",
)
CELL_TOO_LONG_FOR_EXCEL = ErrorType(
    "cell-too-long-for-excel",
    "the cell that starts “{start}” is longer than Excel's {most:,} characters; write CSV instead",
)


def write_csv(file: IO[bytes], rows: Rows, encoding: ExportEncoding = "utf-8") -> None:
    """Write rows as CSV in UTF-8 or Big5, with no cell that a spreadsheet would run as a formula.

    UTF-8 gets a byte-order mark, without which Excel misreads the file.
    """
    big5 = encoding == "big5"
    inert = _inert_in_big5 if big5 else as_inert_cell
    text = io.TextIOWrapper(file, "cp950" if big5 else "utf-8-sig", newline="")
    try:
        # Quote every cell. Otherwise a spreadsheet that splits at `;` could find a formula in one.
        csv.writer(text, quoting=csv.QUOTE_ALL).writerows(
            [cell if cell == "" else inert(str(cell)) for cell in row] for row in rows
        )
    finally:
        text.detach()


def _inert_in_big5(cell: str) -> str:
    return "".join(map(_in_cp950, as_inert_cell(cell)))


@cache
def _in_cp950(character: str) -> str:
    survives = character.encode("cp950", "replace").decode("cp950") == character
    return character if survives else f"&#{ord(character)};"


class Workbook:
    """An XlsxWriter workbook that refuses more data than Excel, or a later load, can read."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self.text = book.add_format({"num_format": "@"})
        self.heading = book.add_format({"num_format": "@", "bold": True, "bottom": 1})
        self._cells = 0
        self._bytes = 0

    def add_sheet(self, name: str, rows: Rows, widths: Sequence[int] = ()) -> Any:
        """Add a sheet of rows, the first being the header, and return the sheet.

        Raise `Refusal` if a cell or the workbook is too large for Excel, or for a later load.
        """
        sheet = self.book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        header: Sequence[str | int] = ()
        for number, row in enumerate(rows):
            if not number:
                header = row
                for column, width in enumerate(widths or [16] * len(row)):
                    sheet.set_column(column, column, width, self.text)
            for column, cell in enumerate(row):
                style = self.text if number else self.heading
                if isinstance(cell, int):
                    sheet.write_number(number, column, cell, style)
                elif cell:
                    text = cell_text(cell)
                    if len(text) > EXCEL_CELL // 2 and _utf16_length(text) > EXCEL_CELL:
                        too_long = CELL_TOO_LONG_FOR_EXCEL(start=cell[:20], most=EXCEL_CELL)
                        raise Refusal(too_long.at(name, number + 1, str(header[column])))
                    sheet.write_string(number, column, text, style)
                    self._bytes += len(text.encode()) + _BYTES_OF_MARKUP
            self._cells += len(header)
            too_large = self._bytes > UNPACKED_MIB.most * MIB * 0.9
            if number >= EXCEL_ROWS or self._cells > WORKBOOK_CELLS.most or too_large:
                raise Refusal(TOO_MUCH_FOR_EXCEL(sheet=name))
        return sheet


def cell_text(cell: str) -> str:
    """Escape a cell's text so that it is read neither as a formula nor as XlsxWriter markup.

    XlsxWriter would take text that starts with `<r>` for markup of its own.
    """
    text = as_inert_cell(cell)
    return "&#60;" + text[1:] if text.startswith("<r>") else text


def _utf16_length(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2


@contextmanager
def workbook(file: IO[bytes], scratch: Path) -> Iterator[Workbook]:
    """Yield a new workbook, and write it to `file` when the block ends.

    Rows are buffered in the folder `scratch`, not in memory, so they must be written in order.
    """
    import xlsxwriter

    options = {"constant_memory": True, "tmpdir": str(scratch), "use_zip64": True}
    book = xlsxwriter.Workbook(file, options)
    try:
        yield Workbook(book)
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the OSError, such as a full disk
    finally:
        for sheet in book.worksheets():
            sheet.row_data_fh.close()
