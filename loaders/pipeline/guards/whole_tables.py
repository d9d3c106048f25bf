"""Checking a whole table for restrictions that may be meant for rows with a blank access cell."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from loaders.pipeline.transaction import Transaction
from loaders.rows import Row, Source
from loaders.validation.columns import Column, Columns
from mappings import access
from mappings.access import notices
from mappings.access.wording import is_restriction
from mappings.problems import Problem, Refusal, WarningType
from mappings.text import fold_heading

# Not an error, since a blank is the usual way to say that a new record is open.
MERGED_RESTRICTION = WarningType(
    "blank-under-restriction",
    "this cell is blank below a restriction, where other rows say {value}, as a merged cell is in "
    "a CSV. A blank withholds nothing: if the restriction covers this row too, write it here",
)

_SIGNS_OF_MERGING = 3  # rows that spell out the open value, and blanks below a restriction


def guarded(transaction: Transaction, source: Source, path: Path) -> Source:
    """Wrap a source so that reading its rows also checks the blank access cells.

    The file is refused if it has such blanks while its name, its folder or a notice inside it says
    that it is restricted. Blanks that look like merged cells get a warning.
    """
    table, rows = source.table, source.table.rows
    try:
        profile = transaction.catalogue.profile(transaction.connection, source.profile)
        columns = Columns(profile, table.columns, source.renames)
    except Refusal:
        return source  # the load reports this, with its place in the file

    def warn(problem: Problem) -> None:
        transaction.report.add(problem.as_warning().at(table.file))

    def refuse(problem: Problem) -> None:
        if not transaction.options.allows("open"):
            raise Refusal(problem.at(table.file))
        warn(problem)

    inside = [problem for problem in table.problems if problem.code == notices.NOTICE.code]
    table.problems[:] = [problem for problem in table.problems if problem not in inside]
    names = notices.restricting_names(path)
    if found := [*inside, *map(notices.notice, names)]:
        # "restricted.csv" is a natural name for a file that restricts only some of its rows.
        is_weak = not inside and "".join(names).isascii()
        positions = _access_positions(columns, table.columns)
        rows = _under_notice(rows, positions, partial(refuse, found[0]), is_weak=is_weak)
    of_records = [
        at
        for at, _, fields in columns.bound
        if fields[0].depth == profile.bottom.depth and at < len(table.columns)
    ]
    for column, open_value in () if source.has_marks else _columns_that_may_be_merged(columns):
        if column.position < len(table.columns):
            rows = _watching_blanks(rows, column, open_value, of_records, warn)
    return replace(source, table=replace(table, rows=rows))


def _access_positions(columns: Columns, headings: Sequence[str]) -> list[int]:
    """Return the positions of the table's columns that fill an access field, wholly or in part."""
    read = {column.heading for column in columns.bound if column.fields[0].is_access}
    return [at for at, heading in enumerate(headings) if heading in read]


def _under_notice(
    rows: Iterable[Row], positions: list[int], refuse: Callable[[], None], *, is_weak: bool
) -> Iterator[Row]:
    """Yield the rows of a file labelled as restricted, then refuse it if any has no access value.

    With `is_weak`, the file is accepted as long as at least one row has a restriction.
    """
    has_blank = is_answered = False
    for row in rows:
        cells = [cell for at in positions if (cell := row.cells[at].strip())]
        has_blank |= not (cells or row.withdraw)
        is_answered |= is_weak and any(map(is_restriction, cells))
        yield row
    if has_blank and not is_answered:
        refuse()


def _columns_that_may_be_merged(columns: Columns) -> Iterator[tuple[Column, str]]:
    """Yield the records' restricting columns in which a blank means open, each with its open value.

    Our own full copy has no merged cells. Where rows name their parents by key, or the profile
    declares the column, a blank has a meaning of its own.
    """
    profile, level = columns.profile, columns.profile.bottom
    if profile.top.parent or columns.feed_position is not None:
        return
    open_values = {level.fields[access.BROWSING]: access.OPEN}
    if not any(column.fields[-1].name == access.DECLASSIFICATION for column in columns.bound):
        open_values[level.fields[access.CLASSIFICATION]] = access.UNCLASSIFIED
    if not level.text.images:
        open_values[level.image_restriction] = access.OPEN
    declared = set(map(fold_heading, profile.text.columns))
    for field, open_value in open_values.items():
        found = [column for column in columns.bound if column.fields[-1] is field]
        if len(found) == 1 and fold_heading(found[0].heading) not in declared:
            yield found[0], open_value


def _watching_blanks(
    rows: Iterable[Row],
    column: Column,
    open_value: str,
    of_records: list[int],
    warn: Callable[[Problem], None],
) -> Iterator[Row]:
    """Yield the rows, then warn if the blanks in `column` look like merged cells.

    They do if one is below a restriction, while other rows spell out `open_value`. A merged range
    keeps its value in its first row, so they do not if the first record is blank. `of_records` has
    the positions of the columns that describe records.
    """
    above, opens, blanks, first_blank, begins_blank = "", 0, 0, 0, False
    for row in rows:
        if value := row.cells[column.position].strip():
            opens += value == open_value
            # A series' restriction covers the rows below it in any case.
            is_record = value != open_value and any(row.cells[at] for at in of_records)
            above = value if is_record else open_value
        elif above != open_value and any(row.cells[at] for at in of_records):
            begins_blank |= not above
            blanks, first_blank = blanks + 1, first_blank or row.number
        yield row
    if opens and blanks and opens + blanks >= _SIGNS_OF_MERGING and not begins_blank:
        warn(MERGED_RESTRICTION(value=open_value).at(row=first_blank, column=column.heading))
