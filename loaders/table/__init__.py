"""Tables as archives keep them: CSV, TSV, XLSX, XLS and ODS, told apart by their content."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

from loaders.rows import Table
from loaders.table.cells import as_inert_cell
from loaders.table.delimited import read_delimited
from loaders.table.workbook import is_workbook, read_workbook
from mappings.problems import Kind, Refusal

__all__ = ["as_inert_cell", "read_table"]

CANNOT_OPEN = Kind(
    "error",
    "table-cannot-open",
    en="The file cannot be read: {cause}.",
    zh="無法讀取檔案：{cause}。",
)


def read_table(
    path: Path,
    *,
    knows: Callable[[str], bool],
    encoding: str | None = None,
    sheet: str | None = None,
    name: str | None = None,
    renames: Mapping[str, str] | None = None,
) -> Table:
    """`knows` says whether a heading names a field. Iterating the rows may raise `Refusal` too."""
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
