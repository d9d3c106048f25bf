"""Choosing the sheets that hold the catalogue, and reporting the sheets that are not read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from itertools import islice
from typing import NamedTuple

from loaders.readers.spreadsheet.body import table_of
from loaders.readers.spreadsheet.grid import Grid
from loaders.readers.spreadsheet.header import NO_HEADER, Knows, TableHeader, find_header
from loaders.rows import Table
from mappings.access import notices
from mappings.access.prechecks import is_worth_checking
from mappings.access.wording import (
    announces_restriction,
    comment_restricts,
    is_restriction,
    sheet_name_restricts,
)
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.text import fold_heading

NO_SUCH_SHEET = ErrorType(
    "sheet-unknown", "There is no sheet “{name}”. Give --sheet one of: {sheets}."
)
SEVERAL_SHEETS = ErrorType(
    "sheet-ambiguous",
    "Several sheets fit equally well: {sheets}. Choose one with --sheet, or give * there to read "
    "them all.",
)
UNREAD_RESTRICTIONS = ErrorType(
    "sheet-holds-restrictions",
    "The sheet “{name}” would not be read, and seems to hold restrictions. Put them into the "
    "catalogue's own sheet, or load each sheet in turn with --sheet.",
)
RESTRICTIONS_NOT_READ = WarningType(
    "sheet-restrictions-not-read",
    "The sheet “{name}” was not read, and seems to hold restrictions. They withhold nothing until "
    "you load it with --sheet, or put them into the catalogue's own sheet.",
)
RESTRICTING_COMMENT = ErrorType(
    "comment-holds-restriction",
    "A cell's comment says “{text}”, and comments are not read. Write the restriction in a column "
    "瀏覽限制, and delete the comment.",
)
COMMENTS_NOT_READ = WarningType(
    "comments-not-read",
    "Comments on cells, such as “{text}”, were not read. Put what belongs to a record in a column.",
)
SHEET_NOT_READ = WarningType(
    "sheet-not-read",
    "Only the sheet “{read}” was read. “{name}” looks like a catalogue too: load it with --sheet.",
)
OTHER_SHEETS = WarningType(
    "other-sheets-not-read", "These sheets were not read: {sheets}. To read one, give --sheet."
)
CONTINUED = WarningType(
    "sheet-continues", "The sheet “{name}” has no header, and was read under that of “{first}”."
)

ALL_SHEETS = "*"
_LEGEND_ROWS = 100
_TEMPLATE_CODES = "codes"  # the hidden sheet behind the drop-down lists of our own templates
_CONTINUATION_NAME = re.compile(r"[續续続]|つづき|\bcont(inued|inuation|'?d)?\b", re.IGNORECASE)

SheetChoice = str | Sequence[str] | None


class _HeadedSheet(NamedTuple):
    grid: Grid
    header: TableHeader
    continues: str | None = None  # the sheet whose header it takes

    @property
    def fit(self) -> tuple[bool, int, bool, bool, int]:
        """A sort key that is highest for the sheet most likely to be the catalogue."""
        visible, header = not self.grid.hidden, self.header
        # Where no heading is known, a catalogue is wider than its instructions.
        width = 0 if header.known else len(header.columns)
        return visible and header.known > 1, header.known, bool(header.following), visible, width


def sheet_names(choice: SheetChoice) -> list[str]:
    return [choice] if isinstance(choice, str) else list(choice or ())


def read_sheets(
    grids: list[Grid],
    file: str,
    knows: Knows,
    choice: SheetChoice,
    renames: Mapping[str, str] | None,
) -> list[Table]:
    """Return a table for each sheet in `choice` or, by default, for the best-fitting sheet."""
    problems = _check_comments(grids)
    names = sheet_names(choice)
    named = [_named(grids, name) for name in names if name != ALL_SHEETS]
    sheets = _filled_sheets(grids, knows)
    if ALL_SHEETS in names and sheets:
        best = max(sheets, key=lambda sheet: sheet.fit)
        named += [s.grid for s in sheets if s is best or (_is_like(s, best) and not s.grid.hidden)]
    chosen = [sheet for sheet in sheets if sheet.grid in named] if names else _best(sheets)
    if not chosen:
        raise Refusal(NO_HEADER())
    tables = []
    for grid, header, continues in chosen:
        label = f"{file} [{grid.name}]" if len(chosen) > 1 else file
        tables.append(table_of(grid, header, label, renames))
        if continues is not None:
            problems.append(CONTINUED(name=grid.name, first=continues))
    read = [sheet.grid for sheet in chosen]
    unread = [sheet for sheet in sheets if sheet.grid not in read]
    problems += _check_unread(unread, chosen, are_named=bool(names) and ALL_SHEETS not in names)
    catalogues = [sheet.grid for sheet in sheets if _is_like(sheet, chosen[0])]
    for grid in grids:
        if grid not in read + catalogues and not (grid.hidden and grid.name == _TEMPLATE_CODES):
            problems += notices.in_legend(_first_cells(grid), tables[0].columns)
    tables[0].problems += [problem.at(file) for problem in problems]
    return tables


def _named(grids: list[Grid], name: str) -> Grid:
    found = [grid for grid in grids if grid.name == name] or [
        grid for grid in grids if fold_heading(grid.name) == fold_heading(name)
    ]
    if len(found) != 1:
        raise Refusal(NO_SUCH_SHEET(name=name, sheets=_names(grids)))
    return found[0]


def _filled_sheets(grids: list[Grid], knows: Knows) -> list[_HeadedSheet]:
    """Pair each non-empty sheet with its header.

    A sheet that has no header, and continues an earlier sheet's rows, takes that sheet's header.
    """
    sheets: list[_HeadedSheet] = []
    for grid in grids:
        if not (header := find_header(grid, knows)):
            continue
        headed = (sheet for sheet in reversed(sheets) if sheet.continues is None)
        if first := next(
            (sheet for sheet in headed if _is_continuation(header, sheet.header)), None
        ):
            rows = (*header.rows, *header.following)
            header = first.header._replace(top=0, rows=[], following=rows)
            header = header._replace(titles=(first.grid.name, *header.titles))
        sheets.append(_HeadedSheet(grid, header, first.grid.name if first else None))
    return sheets


def _is_continuation(header: TableHeader, earlier: TableHeader) -> bool:
    """Tell whether a sheet's supposed header is really a data row continuing an earlier sheet."""
    if header.known > 1 or len(header.columns) < 2:
        return False
    alike = [
        index
        for index, cell in header.columns.items()
        if cell != earlier.columns.get(index)
        and _shape(cell) in {_shape("".join(row[index : index + 1])) for row in earlier.following}
    ]
    # Words alone could be headings, so one matching cell must have digits, like a key or a date.
    has_number = any("9" in _shape(header.columns[index]) for index in alike)
    return has_number and len(alike) * 3 >= len(header.columns) * 2


def _shape(cell: str) -> str:
    """Reduce a cell to a pattern for comparing: "01-02-003" gives "9-9-9", and words give "a"."""
    pattern = re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell.strip()))
    return pattern if "9" in pattern[:3] else pattern and "a"


def _best(sheets: list[_HeadedSheet]) -> list[_HeadedSheet]:
    """Return the sheet that fits best, and the sheets that continue it.

    A continuation is visible, has no header, and has a word such as 續 or "continued" in its name.
    A tie for the best sheet raises `Refusal`.
    """
    headed = [sheet for sheet in sheets if sheet.continues is None]
    if not headed:
        return []
    best = max(headed, key=lambda sheet: sheet.fit)
    equals = [sheet.grid for sheet in headed if sheet.fit == best.fit]
    if len(equals) > 1:
        raise Refusal(SEVERAL_SHEETS(sheets=_names(equals)))
    # Under any other name, rows with no header may be ones that were taken out of the catalogue.
    return [best] + [
        sheet
        for sheet in sheets
        if sheet.continues == best.grid.name
        and not sheet.grid.hidden
        and _CONTINUATION_NAME.search(sheet.grid.name)
    ]


def _is_like(sheet: _HeadedSheet, best: _HeadedSheet) -> bool:
    """Tell whether `sheet` has enough known headings to be a catalogue, as `best` is."""
    header, known = sheet.header, best.header.known
    if not known:
        shared = set(header.columns.values()) & set(best.header.columns.values())
        return bool(header.following) and len(shared) * 2 >= len(best.header.columns)
    mostly_known = not sheet.grid.hidden and header.known >= max(2, len(header.columns) / 2)
    return bool(header.following) and (
        mostly_known or header.known >= min(known, max(2, known / 2))
    )


def _check_unread(
    unread: list[_HeadedSheet], chosen: list[_HeadedSheet], are_named: bool
) -> list[Problem]:
    """Return warnings that name the unread sheets, and notices for those that restrict a row.

    An unread sheet that seems to hold restrictions raises `Refusal`, unless the user named the
    sheets to read.
    """
    problems, others = [], []
    read = "”, “".join(sheet.grid.name for sheet in chosen)
    for sheet in unread:
        grid, is_catalogue = sheet.grid, not are_named and _is_like(sheet, chosen[0])
        if not are_named and announces_restriction(grid.name):
            raise Refusal(UNREAD_RESTRICTIONS(name=grid.name))
        if grid.hidden and grid.name == _TEMPLATE_CODES:
            continue
        if is_catalogue:
            if _holds_restriction(grid):
                raise Refusal(UNREAD_RESTRICTIONS(name=grid.name))
            problems.append(SHEET_NOT_READ(read=read, name=grid.name))
        else:
            if are_named and _may_restrict(sheet, chosen[0]):
                problems.append(RESTRICTIONS_NOT_READ(name=grid.name))
            others.append(grid)
        problems += notices.in_other_sheet(grid.name, grid.rows(), _rows_below_headers(chosen))
    return [*problems, OTHER_SHEETS(sheets=_names(others))] if others else problems


def _rows_below_headers(sheets: list[_HeadedSheet]) -> Iterator[Sequence[str]]:
    for grid, header, _ in sheets:
        yield from islice(grid.rows(), header.top + len(header.rows), None)


def _first_cells(grid: Grid) -> list[str]:
    """Return the non-empty cells of a sheet's first rows, and its page headers and text boxes."""
    with closing(grid.rows()) as rows:
        return [cell for row in islice(rows, _LEGEND_ROWS) for cell in row if cell] + grid.margins


def _may_restrict(sheet: _HeadedSheet, catalogue: _HeadedSheet) -> bool:
    """Tell whether an unread sheet may hold access restrictions.

    It may if its name says so, or if it looks like `catalogue` and has a cell such as 不開放.
    """
    if sheet_name_restricts(sheet.grid.name):
        return True
    if not _is_like(sheet, catalogue):
        return False
    with closing(sheet.grid.rows()) as rows:
        likely = (row for row in rows if is_worth_checking(" ".join(row)))
        return any(is_restriction(cell) for row in likely for cell in row if cell)


def _holds_restriction(grid: Grid) -> bool:
    with closing(grid.rows()) as rows:
        return any(is_restriction(cell) for row in rows for cell in row if cell)


def _check_comments(grids: list[Grid]) -> list[Problem]:
    """Return a warning if any cell has a comment. Raise `Refusal` if one states a restriction."""
    comments = [comment for grid in grids for comment in grid.comments if comment.strip()]
    for comment in comments:
        # A comment often opens with its author's name and a colon.
        for line in re.split(r"[\r\n:：]", comment):
            if comment_restricts(line):
                raise Refusal(RESTRICTING_COMMENT(text=line.strip()[:40]))
    return [COMMENTS_NOT_READ(text=" ".join(comment.split())[:40]) for comment in comments[:1]]


def _names(grids: list[Grid]) -> str:
    return ", ".join(f"“{grid.name}”" for grid in grids)
