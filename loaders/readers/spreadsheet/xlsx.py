"""Reading XLSX workbooks: calamine gives the values, and an XML scan adds what calamine loses."""

import posixpath
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import reduce
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

from lxml import etree
from python_calamine import CalamineSheet, CalamineWorkbook

from loaders.readers.limits import LINE_CHARACTERS, MIB, WORKBOOK_CELLS
from loaders.readers.spreadsheet.cells import (
    DATE_FORMATS,
    GB2312_CHARSET,
    as_text,
    built_in_formats,
    telling_format,
)
from loaders.readers.spreadsheet.grid import ERROR_CELL, UNCALCULATED, Grid, Merge
from loaders.readers.spreadsheet.margins import (
    xlsx_drawings,
    xlsx_page_texts,
    xlsx_restricting_prompts,
)
from mappings.problems import Problem

_PREFIX = re.compile(rb"<(/?)\w+:")
_CELL_END = b"</c>"
_FILLED_CELL = re.compile(rb"""<c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
# An error, a negative number, or a formula with no saved result.
_SPECIAL_CELL = rb"""t=["']e["']|<v>-|</f>(?:<v ?/>|<v></v>)?</c>"""
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_VALUE = re.compile(rb"<v>([^<]+)")
_REFERENCE = re.compile(rb"([A-Z]+)(\d+)")
_TEXT_FORMULA = re.compile(rb'<f>(?:"|&quot;)([^"&<]*)(?:"|&quot;)</f>')
_STRIKE = re.compile(rb"""<(?:\w+:)?strike\b(?!\s+val=["'](?:0|false))""")
_CELL = re.compile(rb"<c (?P<tag>[^>]*)(?<!/)>(?P<content>.*?)</c>", re.DOTALL)
_LAST_SERIAL = 2_900_000

CellPosition = tuple[int, int]


class _StruckOut(NamedTuple):
    """The indexes of a workbook's styles and shared strings that strike text out."""

    styles: set[bytes]
    strings: set[bytes]


@dataclass
class _SheetScan:
    """Scans one sheet's XML for what calamine loses, such as error cells and number formats.

    `grid` then returns calamine's values, corrected: they may be wrongly empty, a time instead of a
    date, a day out, or without their leading zeros.
    """

    name: str
    hidden: bool
    formats: dict[bytes, str]  # number formats, by style index
    epoch: datetime
    striking: _StruckOut
    height: int = 0
    width: int = 0
    texts: dict[CellPosition, str] = field(default_factory=dict)
    negatives: dict[CellPosition, float] = field(default_factory=dict)
    shown: dict[int, dict[int, str]] = field(default_factory=dict)  # formats, by row and column
    faults: dict[int, dict[int, Problem]] = field(default_factory=dict)
    struck: dict[int, set[int]] = field(default_factory=dict)
    margins: list[str] = field(default_factory=list)

    def take(self, xml: bytes) -> None:
        self.margins += xlsx_page_texts(xml) + xlsx_restricting_prompts(xml)
        if filled := _FILLED_CELL.findall(xml):
            letters, numbers = zip(*filled, strict=True)
            self.height = max(self.height, *map(int, set(numbers)))
            self.width = max(self.width, *map(_column_number, set(letters)))
        styles = b"".join(b"""|s=["']%b["']""" % style for style in self.formats)
        for hit in re.finditer(_SPECIAL_CELL + styles, xml):
            start = xml.rfind(b"<c ", 0, hit.start())
            tag_end = xml.find(b">", start)
            if start >= 0 and xml[tag_end - 1 : tag_end] != b"/":
                self._record_cell(xml[start:tag_end], xml[tag_end : xml.find(_CELL_END, start)])
        if any(self.striking) or b"<strike" in xml:
            self._record_struck(xml)

    def _record_struck(self, xml: bytes) -> None:
        for tag, content in _CELL.findall(xml):
            attributes, value = dict(_ATTRIBUTE.findall(tag)), _VALUE.search(content)
            is_struck = (
                attributes.get(b"s", b"0") in self.striking.styles
                or (attributes.get(b"t") == b"s" and value and value[1] in self.striking.strings)
                or _STRIKE.search(content)
            )
            if is_struck and (position := _REFERENCE.fullmatch(attributes.get(b"r", b""))):
                self.struck.setdefault(int(position[2]) - 1, set()).add(
                    _column_number(position[1]) - 1
                )

    def _record_cell(self, tag: bytes, content: bytes) -> None:
        attributes = dict(_ATTRIBUTE.findall(tag))
        kind, value = attributes.get(b"t", b"n"), _VALUE.search(content)
        reference = _REFERENCE.fullmatch(attributes.get(b"r", b""))
        if not reference:
            if kind == b"e":
                raise ValueError("an error cell")
            return
        position = (int(reference[2]) - 1, _column_number(reference[1]) - 1)
        if kind == b"e":
            shown = value[1].decode() if value else "#VALUE!"
            self.texts[position] = shown
            self.faults.setdefault(position[0], {})[position[1]] = ERROR_CELL(value=shown)
        elif text := _TEXT_FORMULA.search(content):
            self.texts[position] = text[1].decode()
        elif not value and b"</f>" in content and kind == b"n":
            self.faults.setdefault(position[0], {})[position[1]] = UNCALCULATED()
        elif value and kind == b"n" and value[1].startswith(b"-"):
            self.negatives[position] = float(value[1])
        if kind != b"s" and (shown := self.formats.get(attributes.get(b"s", b""))):
            self.shown.setdefault(position[0], {})[position[1]] = shown

    def grid(self, sheet: CalamineSheet) -> Grid:
        merges = [Merge(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
        return Grid(
            lambda: self._rows(sheet),
            self.name,
            self.hidden,
            merges=merges,
            faults=self.faults,
            struck=self.struck,
            margins=self.margins,
            epoch=self.epoch.date(),
        )

    def _rows(self, sheet: CalamineSheet) -> Generator[list[str]]:
        left = [""] * (sheet.start[1] if sheet.start else 0)
        special: dict[int, list[int]] = {}
        for row, column in (*self.texts, *self.negatives):
            special.setdefault(row, []).append(column)
        values_by_row = sheet.iter_rows()
        for row in range(max(self.height, sheet.end[0] + 1 if sheet.end else 0)):
            values = [*left, *next(values_by_row, [])]
            cells = [value if type(value) is str else as_text(value) for value in values]
            for column in (*special.get(row, ()), *self.shown.get(row, ())):
                cells += [""] * (column + 1 - len(cells))
                value = values[column] if column < len(values) else ""
                cells[column] = self._corrected_text((row, column), value)
            yield cells

    def _corrected_text(self, position: CellPosition, value: object) -> str:
        if isinstance(value, time) and self.negatives.get(position, -1e6) > -600_000:
            value = self.epoch + timedelta(self.negatives[position])  # a date before 1900
        shown = self.shown.get(position[0], {}).get(position[1], "")
        if shown in DATE_FORMATS and isinstance(value, float) and 1 <= value < _LAST_SERIAL:
            value = self.epoch + timedelta(value)  # calamine knows no East Asian date format
        return self.texts.get(position) or as_text(value, shown)


def read_xlsx(path: Path, archive: ZipFile) -> list[Grid]:
    book = _parse(archive, "xl/workbook.xml")
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
        for link in _parse(archive, "xl/_rels/workbook.xml.rels")
    }
    from_1904 = any(pr.get("date1904") in ("1", "true") for pr in book.iterfind("{*}workbookPr"))
    epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    has_styles = "xl/styles.xml" in archive.namelist()
    styles = _parse(archive, "xl/styles.xml") if has_styles else etree.Element("styleSheet")
    formats = _number_formats(styles)
    striking = _StruckOut(_striking_styles(styles), _striking_strings(archive))
    scans, cells = [], 0
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        member = next(targets[str(v)] for k, v in sheet.items() if str(k).endswith("}id"))
        if "chartsheets/" in member:
            continue
        hidden = sheet.get("state", "visible") != "visible"
        scan = _SheetScan(sheet.get("name", ""), hidden, formats, epoch, striking)
        for xml in _whole_cells(archive, member):
            scan.take(xml)
            # Check the size first: calamine allocates the whole rectangle, and aborts if it cannot.
            WORKBOOK_CELLS.check(cells + scan.height * scan.width)
        scan.margins += xlsx_drawings(archive, member)
        cells += scan.height * scan.width
        scans.append(scan)
    with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as workbook:
        grids = [scan.grid(workbook.get_sheet_by_name(scan.name)) for scan in scans]
    for grid in grids[:1]:  # comments count for the whole workbook
        grid.comments = list(_comments(archive))
    return grids


def _parse(archive: ZipFile, member: str) -> etree._Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    return etree.fromstring(archive.read(member), parser)


def _number_formats(styles: etree._Element) -> dict[bytes, str]:
    font = styles.find("{*}fonts/{*}font")
    charset = None if font is None else font.find("{*}charset")
    is_chinese = charset is not None and charset.get("val") == str(GB2312_CHARSET)
    formats = {str(number): shown for number, shown in built_in_formats(is_chinese).items()} | {
        child.get("numFmtId", ""): telling_format(child.get("formatCode", ""))
        for child in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        b"%d" % index: shown
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if (shown := formats.get(style.get("numFmtId", "")))
    }


def _strikes(element: etree._Element) -> bool:
    return any(strike.get("val") not in ("0", "false") for strike in element.iter("{*}strike"))


def _striking_styles(styles: etree._Element) -> set[bytes]:
    fonts = enumerate(styles.iterfind("{*}fonts/{*}font"))
    striking = {str(index) for index, font in fonts if _strikes(font)}
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % index for index, style in cell_styles if style.get("fontId") in striking}


def _striking_strings(archive: ZipFile) -> set[bytes]:
    member, found = "xl/sharedStrings.xml", set[bytes]()
    if member not in archive.namelist() or not _STRIKE.search(archive.read(member)):
        return found
    with archive.open(member) as stream:
        strings = etree.iterparse(stream, tag="{*}si", resolve_entities=False)
        for index, (_, string) in enumerate(strings):
            if _strikes(string):
                found.add(b"%d" % index)
            string.clear()
    return found


def _comments(archive: ZipFile) -> Iterator[str]:
    """Yield the text of each cell comment: first whole, and then in its formatted pieces.

    The author's name is often a piece of its own, so the other pieces give the bare comment.
    """
    for name in archive.namelist():
        if re.fullmatch(r"xl/(comments|threadedComments)[^.]*\.xml", name):
            for text in _parse(archive, name).iter("{*}text"):
                runs = [str(run) for run in text.itertext()]
                yield from ("".join(runs), *runs)


def _whole_cells(archive: ZipFile, member: str) -> Iterator[bytes]:
    """Yield a sheet's XML in pieces that never split a cell, with namespace prefixes removed."""
    pending, prefixed = b"", None
    with archive.open(member) as stream:
        while chunk := stream.read(MIB):
            prefixed = b":worksheet" in chunk[:4096] if prefixed is None else prefixed
            pending = _PREFIX.sub(rb"<\1", pending + chunk) if prefixed else pending + chunk
            end = max(
                pending.rfind(b"<c "), pending.rfind(b"<row"), pending.rfind(b"<mergeCell "), 0
            )
            yield pending[:end]
            pending = pending[end:]
            LINE_CHARACTERS.check(len(pending))
    yield pending


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - 64, letters, 0)
