"""Combining several tables, such as a workbook's sheets, into one."""

from collections import Counter
from collections.abc import Iterator, Sequence

from loaders.readers.limits import COLUMNS
from loaders.rows import Row, Table
from mappings.problems import Problem
from mappings.text import fold_heading

_ColumnKey = tuple[str, int]  # a folded heading, and its occurrence in the table (1, 2, ...)


def combine(tables: Sequence[Table], file: str) -> Table:
    """Concatenate tables, matching their columns by heading. A missing column gives blank cells.

    Each row keeps the number that it had in its own table.
    """
    if len(tables) == 1:
        return tables[0]
    headings: dict[_ColumnKey, str] = {}
    for table in tables:
        for key, heading in zip(_keys(table), table.columns, strict=True):
            headings.setdefault(key, heading)
    COLUMNS.check(len(headings), file)
    rows = _CombinedRows(tables, list(headings))
    return Table(file, list(headings.values()), rows, tables[0].header_row, rows.problems)


def _keys(table: Table) -> Iterator[_ColumnKey]:
    seen = Counter[str]()
    for heading in map(fold_heading, table.columns):
        seen[heading] += 1
        yield heading, seen[heading]


class _CombinedRows:
    def __init__(self, tables: Sequence[Table], keys: list[_ColumnKey]) -> None:
        self._tables, self._keys = tables, keys
        self.problems: list[Problem] = [problem for table in tables for problem in table.problems]

    def __iter__(self) -> Iterator[Row]:
        for table in self._tables:
            keys, reported = list(_keys(table)), len(table.problems)
            for row in table.rows:
                cells = dict(zip(keys, row.cells, strict=True))
                yield row._replace(cells=[cells.get(key, "") for key in self._keys])
            self.problems += table.problems[reported:]
