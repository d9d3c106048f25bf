"""Reading Excel's XML Spreadsheet 2003 format, which many systems export as ".xls"."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple, cast

from lxml import etree

from loaders.readers.limits import WORKBOOK_CELLS
from loaders.readers.spreadsheet.cells import EPOCH_1900, as_text, telling_format
from loaders.readers.spreadsheet.grid import Grid, Merge

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"


class _Style(NamedTuple):
    shown: str = ""
    is_struck: bool = False


class _Book:
    """Builds a `Grid` for each worksheet. Call `add` with each XML element as it is parsed."""

    def __init__(self) -> None:
        self.grids: list[Grid] = []
        self._styles: dict[str, _Style] = {}
        self._cells = 0
        self._start_sheet()

    def _start_sheet(self) -> None:
        self._rows: list[list[str]] = []
        self._grid = Grid.of_rows(self._rows, "")
        self._grid.epoch = EPOCH_1900

    def add(self, element: etree._Element) -> None:
        match etree.QName(element).localname:
            case "Style":
                codes = [_get(found, "Format") for found in element.iter("{*}NumberFormat")]
                # Named formats, such as "Short Date", have a space, and show the whole value.
                shown = "".join(telling_format(code) for code in codes[:1] if " Date" not in code)
                fonts = element.iter("{*}Font")
                is_struck = any(_get(font, "StrikeThrough") == "1" for font in fonts)
                self._styles[_get(element, "ID")] = _Style(shown, is_struck)
            case "Row":
                self._add_row(element)
            case "Worksheet":
                self._grid.name = _get(element, "Name")
                self._grid.hidden = "Hidden" in (element.findtext("*/{*}Visible") or "")
                self.grids.append(self._grid)
                self._start_sheet()
        element.clear()

    def _add_row(self, row: etree._Element) -> None:
        grid, cells = self._grid, list[str]()
        skipped = self._skipped(row, len(self._rows))
        self._rows += [[]] * skipped
        top = len(self._rows)
        for cell in row.iterchildren("{*}Cell"):
            cells += [""] * self._skipped(cell, len(cells))
            style = self._styles.get(_get(cell, "StyleID") or _get(row, "StyleID"), _Style())
            left = len(cells)
            across, down = (int(_get(cell, name) or 0) for name in ("MergeAcross", "MergeDown"))
            self._count(1 + max(across, 0))
            cells += [_text(cell.find("{*}Data"), style.shown), *[""] * across]
            if across > 0 or down > 0:
                grid.merges.append(Merge(top, left, top + down, left + across))
            if style.is_struck or cell.find("{*}Data//{*}S") is not None:
                grid.struck.setdefault(top, set()).add(left)
            grid.comments += [_text(data, "") for data in cell.iterfind("{*}Comment/{*}Data")]
        self._rows.append(cells)

    def _skipped(self, element: etree._Element, before: int) -> int:
        """Return how many empty rows or cells an element's `ss:Index` attribute skips."""
        skipped = max(int(_get(element, "Index") or 0) - 1 - before, 0)
        self._count(skipped)
        return skipped

    def _count(self, cells: int) -> None:
        self._cells += cells
        WORKBOOK_CELLS.check(self._cells)


def read_excel_xml(blocks: Iterable[str]) -> list[Grid]:
    """Parse an Excel 2003 XML file, given as blocks of text, into one `Grid` per sheet."""
    book, started = _Book(), False
    tags = ("{*}Style", "{*}Row", "{*}Worksheet")
    parser = etree.XMLPullParser(tag=tags, encoding="utf-8", resolve_entities=False)
    for block in blocks:
        parser.feed((block if started else block.lstrip("\ufeff \t\r\n")).encode())
        started = True
        for _, element in parser.read_events():
            book.add(cast(etree._Element, element))
    parser.close()
    return book.grids


def _get(element: etree._Element, name: str) -> str:
    return element.get(_SS + name) or element.get(name, "")


def _text(data: etree._Element | None, shown: str) -> str:
    if data is None or not (text := "".join(map(str, data.itertext()))):
        return ""
    try:
        match _get(data, "Type"):
            case "Number":
                return text if text.isdigit() and not shown else as_text(float(text), shown)
            case "DateTime":
                return as_text(datetime.fromisoformat(text), shown)
            case "Boolean":
                return as_text(text == "1")
    except ValueError:
        pass  # some exports label plain text as a number or a date
    return text
