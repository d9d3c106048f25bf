"""Reading OpenDocument spreadsheets from their XML, since calamine omits merges and errors."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from zipfile import ZipFile

from lxml import etree

from loaders.readers.limits import CELL_CHARACTERS, COLUMNS, WORKBOOK_CELLS
from loaders.readers.spreadsheet.cells import EPOCH_1900, as_text, date_format, telling_format
from loaders.readers.spreadsheet.grid import ERROR_CELL, UNCALCULATED, Grid, Merge
from mappings.access.wording import is_restriction
from mappings.problems import Problem

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_DRAW = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
_LIBREOFFICE_TYPE = (
    "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
)
_ROW, _SHEET, _STYLES = f"{_TABLE}table-row", f"{_TABLE}table", f"{_OFFICE}automatic-styles"
_COLUMN = f"{_TABLE}table-column"
_BREAKS = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_MOST_DIGITS = 30


@dataclass
class _OdsSheet:
    """Collects one sheet's cells, merges and comments from its XML rows, to build a `Grid`."""

    formats: dict[str, str]  # number formats, by style name
    cells_before: int  # in earlier sheets
    striking: set[str] = field(default_factory=set)  # the styles that strike text out
    struck: dict[int, set[int]] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    margins: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    faults: dict[int, dict[int, Problem]] = field(default_factory=dict)
    column_styles: list[str] = field(default_factory=list)
    height: int = 0  # counts the blank rows that pad a sheet, which `rows` leaves out
    width: int = 0

    def add_column(self, column: etree._Element) -> None:
        repeats = min(
            _count(column, f"{_TABLE}number-columns-repeated"),
            COLUMNS.most - len(self.column_styles),
        )
        self.column_styles += [column.get(f"{_TABLE}default-cell-style-name", "")] * repeats

    def add_shapes(self, shapes: Iterable[etree._Element]) -> None:
        self.margins += [_paragraph(text) for shape in shapes for text in shape.iter(f"{_TEXT}p")]

    def add(self, row: etree._Element) -> None:
        self.add_shapes(row.iter(f"{_DRAW}frame", f"{_DRAW}custom-shape"))
        cells: list[str] = []
        column, struck = 0, set[int]()
        for comment in row.iter(f"{_OFFICE}annotation"):
            self.comments.append("\n".join(map(_paragraph, comment.iter(f"{_TEXT}p"))))
        for cell in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            repeats = _count(cell, f"{_TABLE}number-columns-repeated")
            if text := self._text(cell, column):
                self.width = max(self.width, column + repeats)
                WORKBOOK_CELLS.check(self.width)
                cells += [""] * (column - len(cells)) + [text] * repeats
                if self.striking and self._is_struck(cell, column):
                    struck.update(range(column, column + repeats))
            down = _count(cell, f"{_TABLE}number-rows-spanned") - 1
            across = _count(cell, f"{_TABLE}number-columns-spanned") - 1
            for left in range(column, min(column + repeats, len(cells))) if down or across else ():
                self.merges.append(Merge(self.height, left, self.height + down, left + across))
            column += repeats
        repeats = _count(row, f"{_TABLE}number-rows-repeated")
        if cells or self.height in self.faults:
            WORKBOOK_CELLS.check(self.cells_before + (self.height + repeats) * max(self.width, 1))
            self.rows += [[]] * (self.height - len(self.rows)) + [cells] * repeats
        if struck:
            self.struck |= dict.fromkeys(range(self.height, self.height + repeats), struck)
        self.height += repeats

    def _text(self, cell: etree._Element, column: int) -> str:
        kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
        shown = "\n".join(map(_paragraph, cell.iterchildren(f"{_TEXT}p", f"{_TEXT}h")))
        if cell.get(_LIBREOFFICE_TYPE) == "error" or (
            formula and shown.startswith(("#", "Err:")) and kind != "string"
        ):
            self.faults.setdefault(self.height, {})[column] = ERROR_CELL(value=shown)
        elif formula and not kind and not len(cell):
            self.faults.setdefault(self.height, {})[column] = UNCALCULATED()
        elif kind in ("float", "percentage", "currency"):
            if not shown[-1:].isdigit() and is_restriction(shown):
                return shown  # a number format can show 1 as 不開放
            return as_text(float(cell.get(f"{_OFFICE}value", shown)), self._format(cell, column))
        elif kind == "date":
            moment = datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", shown))
            return as_text(moment, self._format(cell, column))
        elif kind == "boolean":
            return cell.get(f"{_OFFICE}boolean-value", shown).upper()
        return cell.get(f"{_OFFICE}string-value") or shown

    def _style(self, cell: etree._Element, column: int) -> str:
        of_column = self.column_styles[column] if column < len(self.column_styles) else ""
        return cell.get(f"{_TABLE}style-name", of_column)

    def _format(self, cell: etree._Element, column: int) -> str:
        return self.formats.get(self._style(cell, column), "")

    def _is_struck(self, cell: etree._Element, column: int) -> bool:
        spans = (span.get(f"{_TEXT}style-name") for span in cell.iter(f"{_TEXT}span"))
        return not self.striking.isdisjoint((self._style(cell, column), *spans))

    def grid(self, name: str, hidden: bool) -> Grid:
        grid = Grid.of_rows(self.rows, name, hidden)
        grid.merges, grid.faults, grid.struck = self.merges, self.faults, self.struck
        grid.comments, grid.margins, grid.epoch = self.comments, self.margins, EPOCH_1900
        return grid


def read_ods(archive: ZipFile) -> list[Grid]:
    if b"opendocument.spreadsheet" not in archive.read("mimetype"):
        raise ValueError("another kind of OpenDocument file")
    grids: list[Grid] = []
    sheet, hiding_styles = _OdsSheet({}, 0), set[str]()
    with archive.open("content.xml") as stream:
        tags = (_ROW, _COLUMN, _SHEET, _STYLES)
        for _, element in etree.iterparse(stream, tag=tags, resolve_entities=False):
            if element.tag == _ROW:
                sheet.add(element)
            elif element.tag == _COLUMN:
                sheet.add_column(element)
            elif element.tag == _SHEET:
                hidden = element.get(f"{_TABLE}style-name") in hiding_styles
                sheet.add_shapes(element.iterfind(f"{_TABLE}shapes"))
                sheet.margins += _page_texts(archive)
                grids.append(sheet.grid(element.get(f"{_TABLE}name", ""), hidden))
                cells = sheet.cells_before + len(sheet.rows) * sheet.width
                sheet = _OdsSheet(sheet.formats, cells, sheet.striking)
            else:
                styles = [*_common_styles(archive), *element]
                sheet.formats, sheet.striking = _number_formats(styles), _striking_styles(styles)
                hiding = element.iterfind(f"*/*[@{_TABLE}display='false']/..")
                hiding_styles = {style.get(f"{_STYLE}name") for style in hiding}
            element.clear()
    return grids


def _common_styles(archive: ZipFile) -> list[etree._Element]:
    """Return the shared styles in `styles.xml`, where LibreOffice keeps a user's own formats."""
    return _in_styles(archive, f"{_OFFICE}styles/*")


def _page_texts(archive: ZipFile) -> list[str]:
    """Return the text of every page header and footer."""
    return list(map(_paragraph, _in_styles(archive, f"{_OFFICE}master-styles//{_TEXT}p")))


def _in_styles(archive: ZipFile, path: str) -> list[etree._Element]:
    if "styles.xml" not in archive.namelist():
        return []
    parser = etree.XMLParser(resolve_entities=False)
    return etree.fromstring(archive.read("styles.xml"), parser).findall(path)


def _striking_styles(styles: list[etree._Element]) -> set[str]:
    """Return the names of the styles that strike text out, or inherit from one that does."""
    striking = set()
    for style in styles:
        text = style.find(f"{_STYLE}text-properties")
        line = None if text is None else text.get(f"{_STYLE}text-line-through-style")
        if line != "none" and (line or style.get(f"{_STYLE}parent-style-name") in striking):
            striking.add(style.get(f"{_STYLE}name", ""))
    return striking


def _number_formats(styles: list[etree._Element]) -> dict[str, str]:
    """Return {cell style's name: its number format, as simplified by `telling_format`}."""
    formats = {style.get(f"{_STYLE}name"): _number_format(style) for style in styles}
    return {
        style.get(f"{_STYLE}name", ""): formats.get(style.get(f"{_STYLE}data-style-name"), "")
        for style in styles
        if style.tag == f"{_STYLE}style"
    }


def _number_format(style: etree._Element) -> str:
    if style.tag == f"{_NUMBER}date-style":
        parts = ("year", "month", "day")
        return date_format(**{part: style.find(_NUMBER + part) is not None for part in parts})
    if style.tag != f"{_NUMBER}number-style" or (number := style.find(f"{_NUMBER}number")) is None:
        return ""
    before, after = (
        "0" * min(int(number.get(f"{_NUMBER}{name}", "0")), _MOST_DIGITS)
        for name in ("min-integer-digits", "decimal-places")
    )
    return telling_format(f"{before}.{after}".rstrip("."))


def _count(element: etree._Element, attribute: str) -> int:
    return max(int(element.get(attribute, "1")), 1)


def _paragraph(element: etree._Element) -> str:
    if element.tag == f"{_TEXT}s":
        spaces = _count(element, f"{_TEXT}c")
        CELL_CHARACTERS.check(spaces)
        return " " * spaces
    if element.tag in _BREAKS:
        return _BREAKS[element.tag]
    if not str(element.tag).startswith(_TEXT) or element.tag == f"{_TEXT}ruby-text":
        return ""  # comments and reading aids are not the cell's text
    return (element.text or "") + "".join(_paragraph(part) + (part.tail or "") for part in element)
