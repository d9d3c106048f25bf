"""The reader of spreadsheets, which tells CSV from each kind of workbook by its content."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path

from loaders.readers.input_file import InputFile
from loaders.readers.spreadsheet.csv_file import read_delimited
from loaders.readers.spreadsheet.workbook import is_workbook, read_workbook
from loaders.rows import Source, Table
from mappings.problems import ErrorType, Refusal

CANNOT_OPEN = ErrorType("table-cannot-open", "The file cannot be read: {cause}.")


def accepts(path: Path) -> bool:
    return True


def read(file: InputFile) -> Iterator[Source]:
    table = read_table(
        file.path,
        knows=file.knows,
        encoding=file.options.encoding,
        sheet=file.options.sheet,
        name=file.name,
        renames=file.renames,
    )
    yield file.source(table)


def read_table(
    path: Path,
    *,
    knows: Callable[[str], bool],
    encoding: str | None = None,
    sheet: str | None = None,
    name: str | None = None,
    renames: Mapping[str, str] | None = None,
) -> Table:
    """Open a CSV file or a workbook as a table. `knows` tells whether a heading names a field."""
    file = name or str(path)
    try:
        if path.exists() and not path.is_file():  # a pipe could not be read a second time
            raise Refusal(CANNOT_OPEN(cause="not a regular file"))
        if is_workbook(path):
            return read_workbook(path, file, cache(knows), sheet, renames)
        return read_delimited(path, file, cache(knows), encoding, renames)
    except OSError as error:
        raise Refusal(CANNOT_OPEN(cause=error.strerror or str(error)).at(file)) from error
    except Refusal as refusal:
        raise Refusal(refusal.problem.at(file)) from refusal
