"""The reader for table files. It tells a file's format by its content, not by its name."""

import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from loaders.readers.input_file import InputFile
from loaders.readers.spreadsheet.combined import combine
from loaders.readers.spreadsheet.csv_file import read_delimited
from loaders.readers.spreadsheet.file_types import TableType, identify
from loaders.readers.spreadsheet.header import Knows
from loaders.readers.spreadsheet.json_file import read_json
from loaders.readers.spreadsheet.markup import read_markup
from loaders.readers.spreadsheet.sheets import SheetChoice, read_sheets
from loaders.readers.spreadsheet.workbook import open_workbook
from loaders.readers.spreadsheet.zip_file import unpack
from loaders.rows import Source, Table
from mappings.problems import ErrorType, Problem, Refusal

CANNOT_OPEN = ErrorType(
    "table-cannot-open", "The file cannot be read: {cause}. Check its path and its permissions."
)


@dataclass(frozen=True)
class _TableOptions:
    knows: Knows
    encoding: str | None
    sheet: SheetChoice
    renames: Mapping[str, str] | None
    takes_bars: Knows = lambda heading: False


def accepts(path: Path) -> bool:
    return True


def read(file: InputFile) -> Iterator[Source]:
    """Yield a `Source` for each table that is read from the file."""
    options = file.options
    table_options = _TableOptions(
        cache(file.knows), options.encoding, options.sheet, file.renames, file.takes_bars
    )
    for table in _tables(file.path, file.name, table_options):
        yield file.source(table)


def read_table(
    path: Path,
    *,
    knows: Knows,
    encoding: str | None = None,
    sheet: SheetChoice = None,
    name: str | None = None,
    renames: Mapping[str, str] | None = None,
) -> Table:
    """Read a CSV, workbook, HTML, JSON or zip file as one table.

    `knows` tells whether a heading names a field. Several sheets, or the tables in a zip, are
    concatenated.
    """
    file = name or str(path)
    return combine(_tables(path, file, _TableOptions(cache(knows), encoding, sheet, renames)), file)


def _tables(path: Path, file: str, options: _TableOptions) -> list[Table]:
    knows, encoding = options.knows, options.encoding
    sheet, renames = options.sheet, options.renames
    try:
        if path.exists() and not path.is_file():  # a pipe could not be read a second time
            raise Refusal(CANNOT_OPEN(cause="not a regular file"))
        match found := identify(path):
            case Problem():
                raise Refusal(found)
            case TableType.DELIMITED:
                return [read_delimited(path, file, knows, encoding, renames)]
            case TableType.JSON:
                return read_json(path, file, knows, encoding, sheet, renames, options.takes_bars)
            case TableType.WORKBOOK:
                return read_sheets(open_workbook(path), file, knows, sheet, renames)
            case TableType.HTML | TableType.EXCEL_XML:
                grids, warnings = read_markup(path, found, knows, encoding)
                tables = read_sheets(grids, file, knows, sheet, renames)
                tables[0].problems += [problem.at(file) for problem in warnings]
                return tables
            case TableType.ZIP:
                return [_zipped_tables(path, file, options)]
    except OSError as error:
        raise Refusal(CANNOT_OPEN(cause=error.strerror or str(error)).at(file)) from error
    except Refusal as refusal:
        raise Refusal(refusal.problem.at(file)) from refusal


def _zipped_tables(path: Path, file: str, options: _TableOptions) -> Table:
    """Return the tables in a zip as one table.

    The unpacked files are deleted when the table's rows are garbage-collected.
    """
    folder, unread = Path(tempfile.mkdtemp()), list[Problem]()
    try:
        members = unpack(path, file, folder, unread.append)
        tables = [table for member in members for table in _tables(*member, options)]
        table = combine(tables, file)
    except BaseException:
        shutil.rmtree(folder)
        raise
    weakref.finalize(table.rows, shutil.rmtree, folder, ignore_errors=True)
    table.problems += unread
    return table
