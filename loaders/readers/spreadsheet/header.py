"""Finding a table's header, which may lie below title rows and may span several rows."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import combinations, islice
from typing import NamedTuple

from loaders.readers.limits import COLUMNS
from loaders.readers.spreadsheet.cells import unwrapped
from loaders.readers.spreadsheet.grid import Grid, Merge
from mappings.access.columns import field_spoken_of
from mappings.problems import ErrorType
from mappings.text import fold_heading

NO_HEADER = ErrorType(
    "table-empty", "The file is empty: it has no row of headings. Export it again."
)

HEAD_ROWS = 50
_MOST_HEADER_ROWS = 3
_LONGEST_HEADING = 200
_LONGEST_LABEL = 30
_PROPERTY = re.compile(r"[a-z]{2,10}:[A-Za-z]\w*", re.ASCII)  # dcterms:title

Knows = Callable[[str], bool]  # tells whether a heading names a field


class TableHeader(NamedTuple):
    """A table's heading rows, and the heading that they give each column."""

    top: int  # counted from 0
    rows: list[list[str]]  # as they stand in the file; none if the headings come from elsewhere
    columns: dict[int, str]  # position and heading
    known: int  # how many of the headings name a field
    joined: int = 0  # known headings that take their name from more than one row
    following: tuple[list[str], ...] = ()  # the first rows below
    titles: tuple[str, ...] = ()  # the filled cells above

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=max(self.columns) + 1)


class _Line(NamedTuple):
    number: int
    cells: list[str]
    filled: dict[int, str]


def find_header(grid: Grid, knows: Knows) -> TableHeader | None:
    """Find a sheet's header: the row, or adjacent rows, with the most known headings.

    `knows(heading)` tells whether a heading names a field. If no row has enough known headings,
    take the first row that is more than half as full as the fullest. Return None for an empty grid.
    """
    lines = _first_lines(grid)
    if not lines:
        return None

    def is_known(heading: str) -> bool:
        return len(heading) <= _LONGEST_HEADING and knows(heading)

    widest = max(len(line.filled) for line in lines)
    first = next(line for line in lines if len(line.filled) * 2 > widest)
    plausible = _one_row_header(first, is_known)
    # A first row that repeats a cell and names no field holds group labels, over the header.
    has_labels = not plausible.known and len(set(first.filled.values())) < len(first.filled)
    merges = [merge for merge in grid.merges if merge.top <= lines[-1].number]
    best = max(
        (
            header
            for header in _candidates(lines, merges, is_known)
            # A value that happens to be a field's name (原件) does not make its row the header.
            if header.known > 1 or (header.known and header.top <= first.number + has_labels)
        ),
        key=lambda header: (header.known, header.joined, -len(header.rows)),
        default=plausible,
    )
    below = best.top + len(best.rows)
    rest = [line for line in lines if line.number >= below]
    if rest and rest[0].number == below and _translates(rest[0], best, is_known):
        best = best._replace(rows=[*best.rows, rest.pop(0).cells])
    columns = best.columns | _columns_under_access_labels(best, lines, grid.merges, is_known)
    titles = (cell for line in lines if line.number < best.top for cell in line.filled.values())
    following = tuple(line.cells for line in rest)
    return best._replace(
        columns=dict(sorted(columns.items())), following=following, titles=tuple(titles)
    )


def _columns_under_access_labels(
    header: TableHeader, lines: list[_Line], merges: list[Merge], knows: Knows
) -> dict[int, str]:
    """Prefix unknown headings with an access label above them, and return {column: new heading}.

    For example, the heading 甲 under the label 開放情形 ("access status") becomes 開放情形-甲, so
    that validation sees that the column is about access. The label may be in the header or just
    above it. A label in the first column is taken for the table's title, and ignored.
    """
    ends = {(merge.top, merge.left): merge.right for merge in merges}
    found = {}
    for line in lines:
        in_reach = header.top - 1 <= line.number < header.top + len(header.rows)
        for start, label in line.filled.items() if in_reach else ():
            if not start or len(label) > _LONGEST_LABEL or not field_spoken_of(label):
                continue
            for index in range(start, min(ends.get((line.number, start), start), COLUMNS.most) + 1):
                own = header.columns.get(index, "")
                is_filled = any(
                    index in below.filled for below in lines if below.number > line.number
                )
                if is_filled and not (own and (knows(own) or field_spoken_of(own))):
                    found[index] = f"{label}-{own}" if own else label
    return found


def _translates(line: _Line, header: TableHeader, knows: Knows) -> bool:
    """Tell whether a row is a second header, such as English headings under Chinese ones."""
    known = _one_row_header(line, lambda cell: knows(cell) or bool(_PROPERTY.fullmatch(cell))).known
    return known >= max(2, 0.8 * len(header.columns))


def _first_lines(grid: Grid) -> list[_Line]:
    with closing(grid.rows()) as rows:
        filled = (_line(*row) for row in enumerate(rows) if "".join(row[1]).strip())
        return list(islice(filled, HEAD_ROWS))


def _line(number: int, cells: list[str]) -> _Line:
    filled = {index: cell for index, cell in enumerate(cells) if cell.strip()}
    COLUMNS.check(len(filled), row=number + 1)
    return _Line(number, cells, {index: unwrapped(cell).strip() for index, cell in filled.items()})


def _one_row_header(line: _Line, knows: Knows) -> TableHeader:
    known = sum(map(knows, set(line.filled.values())))
    return TableHeader(line.number, [line.cells], line.filled, known)


def _candidates(lines: list[_Line], merges: list[Merge], knows: Knows) -> Iterator[TableHeader]:
    for index, line in enumerate(lines):
        yield _one_row_header(line, knows)
        for depth in range(2, _MOST_HEADER_ROWS + 1):
            stack = lines[index : index + depth]
            adjacent = len(stack) == depth and stack[-1].number == line.number + depth - 1
            if adjacent and (header := _multi_row_header(stack, merges, knows)):
                yield header


def _multi_row_header(stack: list[_Line], merges: list[Merge], knows: Knows) -> TableHeader | None:
    """Join adjacent rows into one header, or return None if they do not look like a header."""
    paths = _column_stacks(stack, merges)
    names: dict[int, tuple[str, ...]] = {}
    for index, path in paths.items():
        alone = paths.get(index + 1, ())[:1] != path[:1] and index in stack[0].filled
        known = [parts for parts in _possible_headings(path, alone) if knows("-".join(parts))]
        if known and all(map(fold_heading, path)):  # a cell holding `-` adds nothing to a name
            names[index] = next((r for r in known if r not in names.values()), known[0])
    for line in stack[1:]:
        named = sum(cell in names.get(index, ()) for index, cell in line.filled.items())
        outer = line is not stack[-1] and names
        if named * 2 < len(line.filled) and not (outer and _all_span(line, stack[-1])):
            return None  # a row of data
    joined = [parts for parts in names.values() if len(parts) > 1]
    groups = {parts[0] for parts in joined}
    if groups.isdisjoint(stack[0].filled.values()) and not _labels_groups(stack):
        return None
    columns = {
        index: "-".join(names.get(index) or (path if path[0] in groups else path[-1:]))
        for index, path in paths.items()
    }
    rows = [line.cells for line in stack]
    return TableHeader(stack[0].number, rows, columns, len(set(names.values())), len(joined))


def _labels_groups(stack: list[_Line]) -> bool:
    """Tell whether a header's top row has labels that each span several headings below."""
    top, below = stack[0].filled, stack[1].filled
    caption = len(top) == 2 and min(top) < min(below)  # such as 全宗名 | 農工商部
    spans = any(i in below and i + 1 in below and i + 1 not in top for i in top)
    return len(top) > 1 and spans and not caption


def _all_span(middle: _Line, bottom: _Line) -> bool:
    """Tell whether each cell of a header's middle row spans two or more cells of its last row."""
    return all(i + 1 in bottom.filled and i + 1 not in middle.filled for i in middle.filled)


def _possible_headings(path: tuple[str, ...], alone: bool) -> Iterator[tuple[str, ...]]:
    """Yield the ways to make one heading from a column's header cells, the longest first.

    `path` has the cells from top to bottom: ("A", "B") gives ("A", "B") and then ("B",). With
    `alone`, ("A",) comes last, in case "B" is only a hint on how to fill in the column.
    """
    for size in reversed(range(len(path))):
        for outer in combinations(path[:-1], size):
            yield (*outer, path[-1])
    if alone:
        yield path[:1]


def _column_stacks(stack: list[_Line], merges: list[Merge]) -> dict[int, tuple[str, ...]]:
    """Return {column: its header cells, from top to bottom} for a header of several rows.

    A group label in an upper row also applies to the columns on its right, as far as the next label
    or the end of its merged range.
    """
    ends = {(merge.top, merge.left): merge.right for merge in merges}
    paths = {}
    reaching: dict[int, tuple[str, float]] = {}  # by level: the text, and its last column
    for index in sorted({index for line in stack for index in line.filled}):
        own = [level for level, line in enumerate(stack) if index in line.filled]
        reaching = {
            level: reach
            for level, reach in reaching.items()
            if level < own[0] and index <= reach[1]
        }
        parts = [text for text, _ in reaching.values()]
        parts += [stack[level].filled[index] for level in own]
        for level in own[:-1]:
            end = ends.get((stack[level].number, index), float("inf"))
            reaching[level] = (stack[level].filled[index], end)
        paths[index] = tuple(dict.fromkeys(parts))
    return paths
