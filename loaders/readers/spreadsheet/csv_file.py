"""Reading CSV and other delimited text as a stream."""

import csv
import io
import re
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from loaders.readers.limits import CELL_CHARACTERS, LINE_CHARACTERS, MIB, TEXT_FILE_MIB
from loaders.readers.spreadsheet.body import table_of
from loaders.readers.spreadsheet.encoding import Encoding, choose_encoding
from loaders.readers.spreadsheet.grid import Grid
from loaders.readers.spreadsheet.header import HEAD_ROWS, NO_HEADER, find_header
from loaders.rows import Table
from mappings.problems import ErrorType, Refusal

UNDECODABLE = ErrorType(
    "table-undecodable",
    "This row is not valid {encoding}: the file is cut off, damaged or in another encoding. Save "
    "it again as CSV UTF-8, or give --encoding.",
)
UNCLOSED_QUOTE = ErrorType(
    "table-unclosed-quote",
    "A quotation mark opens a cell in this row and does not close at the cell's end. Close it, "
    'write a mark inside a cell as "", or export the file again if it was cut off.',
)

_SEPARATORS = ",\t;|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[\r\n]+', re.IGNORECASE)
_CHUNK_BYTES = 1 << 16

csv.field_size_limit(CELL_CHARACTERS.most)


class _Dialect(NamedTuple):
    separator: str
    spaced: bool = False  # a space follows each separator
    declared: bool = False  # by Excel's first line `sep=;`, which is not a row


class _TextFile:
    def __init__(self, path: Path, file: str, encoding: Encoding) -> None:
        self.path, self.file, self.encoding = path, file, encoding
        self.size = path.stat().st_size
        self.position = 0
        self.unended = False

    def fraction_read(self) -> float:
        return self.position / max(self.size, 1)

    def blocks(self) -> Generator[io.StringIO]:
        """Yield the file's text in blocks of whole lines.

        At an undecodable byte, the lines before it are yielded first and then the error is raised,
        so that the caller can name the row.
        """
        decode = self.encoding.decoder()
        pending = ""
        self.position, self.unended = 0, False
        with self.path.open("rb") as stream:
            while True:
                chunk = stream.read(_CHUNK_BYTES)
                try:
                    text = pending + decode(chunk, not chunk)
                except UnicodeError:
                    text = pending + self._text_before_bad_byte(chunk)
                    yield self._lines(text[: max(text.rfind("\n"), text.rfind("\r")) + 1])
                    raise
                if not chunk:
                    self.unended = not text.endswith(("\r", "\x1a"))
                    yield self._lines(text.rstrip("\x1a"))  # DOS's end-of-file mark
                    return
                # Hold back a final \r, since its \n may start the next chunk.
                end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
                yield self._lines(text[:end])
                pending = text[end:]
                self.position += len(chunk)
                LINE_CHARACTERS.check(len(pending), self.file)

    @staticmethod
    def _lines(text: str) -> io.StringIO:
        # Remove byte-order marks: at the start, and where another file was appended.
        return io.StringIO(text.removeprefix("\ufeff").replace("\n\ufeff", "\n"), newline="")

    def _text_before_bad_byte(self, chunk: bytes) -> str:
        decode, characters = self.encoding.decoder(), []
        with self.path.open("rb") as stream, suppress(UnicodeError):
            while stream.tell() < self.position:  # a decoder that has failed cannot go on
                decode(stream.read(_CHUNK_BYTES), False)
            for index in range(len(chunk)):
                characters.append(decode(chunk[index : index + 1], False))
        return "".join(characters)

    def rows(self, dialect: _Dialect, strict: bool = True) -> Generator[list[str]]:
        done = 0
        try:
            with closing(self.blocks()) as blocks:
                lines: Iterator[str] = chain.from_iterable(blocks)
                if dialect.declared:
                    next(lines, None)
                for cells in csv.reader(
                    lines,
                    delimiter=dialect.separator,
                    skipinitialspace=dialect.spaced,
                    strict=strict,
                ):
                    yield cells
                    done += 1
        except UnicodeError:
            problem = UNDECODABLE(encoding=self.encoding.name)
            raise Refusal(problem.at(self.file, done + 1)) from None
        except csv.Error as error:
            if "field limit" in str(error):
                raise CELL_CHARACTERS.refusal(self.file, done + 1) from None
            raise Refusal(UNCLOSED_QUOTE().at(self.file, done + 1)) from None


def read_delimited(
    path: Path,
    file: str,
    knows: Callable[[str], bool],
    encoding: str | None,
    renames: Mapping[str, str] | None = None,
) -> Table:
    """Read a CSV or TSV file as a table, detecting its encoding, separator and header.

    `file` is its name in messages. `knows(heading)` tells whether a heading names a field.
    """
    TEXT_FILE_MIB.check(path.stat().st_size / MIB)
    text = _TextFile(path, file, choose_encoding(path, knows, encoding))
    dialect = _choose_dialect(text, knows)
    grid = Grid(lambda: text.rows(dialect), unended=lambda: text.unended)
    header = find_header(grid, knows)
    if not header:
        raise Refusal(NO_HEADER())
    table = table_of(grid, header, file, renames)
    table.problems += [problem.at(file) for problem in text.encoding.problems]
    table.fraction_read = text.fraction_read
    text.position = 0
    return table


def _choose_dialect(text: _TextFile, knows: Callable[[str], bool]) -> _Dialect:
    """Choose the separator that gives the most known headings, or else the most columns."""
    with closing(text.blocks()) as blocks, suppress(UnicodeError):
        declared = _SEPARATOR_LINE.fullmatch(next(blocks).readline())
        if declared and declared[1] in _SEPARATORS:
            return _Dialect(declared[1], declared=True)

    def fit(dialect: _Dialect) -> tuple[int, int, bool]:
        head: list[list[str]] = []
        # Ignore errors here. They are reported when the rows are read with the chosen separator.
        with closing(text.rows(dialect, strict=False)) as rows, suppress(Refusal):
            head.extend(islice(rows, HEAD_ROWS))
        header = find_header(Grid(lambda: (row for row in head)), knows)
        if not header:
            return 0, 0, False
        alike = sum(len(row) == header.width for row in head)
        spaced = all(cell.startswith(" ") for cell in header.rows[-1][1:] if cell)
        return header.known, (len(header.columns) - 1) * alike, spaced

    fits = {dialect: fit(dialect) for dialect in map(_Dialect, _SEPARATORS)}
    best = max(fits, key=lambda dialect: fits[dialect][:2])
    return best._replace(spaced=fits[best][1] > 0 and fits[best][2])
