"""Reading the tables of an HTML page as sheets, named "1", "2" and so on."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from lxml import etree

from loaders.readers.limits import COLUMNS, WORKBOOK_CELLS
from loaders.readers.spreadsheet.grid import Grid, Merge
from mappings.problems import ErrorType, Refusal

NO_TABLE = ErrorType(
    "html-no-table",
    "The file is an HTML page with no table in it. If a spreadsheet opens it, save it from there "
    "as XLSX or CSV.",
)
CUT_OFF = ErrorType(
    "html-cut-off", "The file is HTML that ends inside a table, so it is cut off. Export it again."
)

_BLOCKS = frozenset(("br", "p", "div", "li", "caption", "title", "h1", "h2", "h3", "h4", "table"))
_SPACES = re.compile(r"[ \t\r\n\f]+")
_TABLE_TAG = re.compile(r"<(/?)table[\s>]", re.IGNORECASE)


@dataclass
class _HtmlTable:
    rows: list[list[str]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    struck: dict[int, set[int]] = field(default_factory=dict)
    covered: dict[int, int] = field(default_factory=dict)  # by column, the last row of a span
    texts: list[str] | None = None  # of the open cell
    address: str = ""  # of the open cell's first link or picture
    column: int = 0  # of the open cell
    in_row: bool = False

    def start_row(self) -> None:
        self.end_cell()
        self.rows.append([])
        self.in_row = True

    def start_cell(self, across: int, down: int) -> int:
        """Start a cell with this colspan and rowspan, and return how many columns it adds."""
        self.end_cell()
        if not self.in_row:
            self.start_row()
        row, cells = len(self.rows) - 1, self.rows[-1]
        before = len(cells)
        while self.covered.get(len(cells), -1) >= row:
            cells.append("")
        self.column, self.texts, self.address = len(cells), [], ""
        cells += [""] * min(across, COLUMNS.most)
        if across > 1 or down > 1:
            self.merges.append(Merge(row, self.column, row + down - 1, len(cells) - 1))
            self.covered |= dict.fromkeys(range(self.column, len(cells)), row + down - 1)
        return len(cells) - before

    def end_cell(self) -> None:
        if self.texts is not None:
            self.rows[-1][self.column] = "\n".join(_lines(self.texts)) or self.address
        self.texts = None


class _Page:
    """An lxml parser target that collects a page's tables, and the text outside them."""

    def __init__(self) -> None:
        self.tables: list[_HtmlTable] = []
        self.outside: list[str] = []  # the text that is in no cell
        self._open: list[_HtmlTable] = []
        self._elements: list[tuple[str, bool]] = []  # each open tag, and whether it is struck out
        self._css: list[str] = []
        self._striking_classes: set[str] = set()
        self._cells = 0

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        is_struck = (
            tag in ("s", "strike", "del")
            or "line-through" in attributes.get("style", "")
            or not self._striking_classes.isdisjoint(attributes.get("class", "").split())
            or (bool(self._elements) and self._elements[-1][1])
        )
        self._elements.append((tag, is_struck))
        if tag in _BLOCKS:
            self._texts().append("\n")
        if tag == "table":
            self._open.append(_HtmlTable())
            self.tables.append(self._open[-1])
        elif not self._open:
            return
        elif tag == "tr":
            self._open[-1].start_row()
        elif tag in ("td", "th"):
            spans = (_span(attributes.get(name, "")) for name in ("colspan", "rowspan"))
            self._cells += self._open[-1].start_cell(*spans)
            WORKBOOK_CELLS.check(self._cells)
        elif tag in ("a", "img") and not self._open[-1].address:
            self._open[-1].address = attributes.get("href") or attributes.get("src", "")

    def end(self, tag: str) -> None:
        del self._elements[-1:]
        if tag == "style":
            for rule in "".join(self._css).split("}"):
                selectors, _, rules = rule.rpartition("{")
                if "line-through" in rules:
                    self._striking_classes.update(re.findall(r"\.([\w-]+)", selectors))
            self._css.clear()
        elif self._open and tag in ("td", "th", "tr", "table"):
            self._open[-1].end_cell()
            self._open[-1].in_row &= tag != "tr"
            if tag == "table":
                self._open.pop()
        if tag in _BLOCKS:
            self._texts().append("\n")

    def data(self, text: str) -> None:
        tag, is_struck = self._elements[-1] if self._elements else ("", False)
        if tag == "style":
            self._css.append(text)
        elif tag not in ("script", "rt", "rp", "option"):
            texts = self._texts()
            texts.append(_SPACES.sub(" ", text))
            if is_struck and text.strip() and texts is not self.outside:
                table = self._open[-1]
                table.struck.setdefault(len(table.rows) - 1, set()).add(table.column)

    def close(self) -> None:
        for table in self._open:
            table.end_cell()

    def _texts(self) -> list[str]:
        texts = self._open[-1].texts if self._open else None
        return self.outside if texts is None else texts


def read_html(blocks: Iterable[str]) -> list[Grid]:
    """Parse an HTML page, given as blocks of text, into one `Grid` per non-empty table."""
    text, page = "".join(blocks), _Page()
    if _TABLE_TAG.findall(text)[-1:] == [""]:
        raise Refusal(CUT_OFF())
    # All at once: fed in parts, libxml2's HTML parser can lose what follows a cut tag.
    parser = etree.HTMLParser(target=page, encoding="utf-8", huge_tree=True)  # type: ignore
    etree.fromstring(text.replace("\0", "").encode(), parser)
    tables = [table for table in page.tables if any(map(any, table.rows))]
    if not tables:
        raise Refusal(NO_TABLE())
    # A table of one row or one column is page layout, and may hold the catalogue's title.
    captions = _lines(page.outside) + [
        cell
        for table in tables
        if len(tables) > 1 and (len(table.rows) == 1 or max(map(len, table.rows)) == 1)
        for row in table.rows
        for cell in row
    ]
    grids = []
    for number, table in enumerate(tables, 1):
        grid = Grid.of_rows(table.rows, str(number))
        grid.merges, grid.struck, grid.captions = table.merges, table.struck, captions
        grids.append(grid)
    return grids


def _lines(texts: list[str]) -> list[str]:
    lines = (line.strip(" \xa0") for line in "".join(texts).split("\n"))
    return [line.replace("\xa0", " ") for line in lines if line]


def _span(attribute: str) -> int:
    digits = re.match(r"\s*([0-9]{1,7})", attribute)
    return max(int(digits[1]), 1) if digits else 1
