"""Restrictions that stand in a table, but not in a column that is read as an access field."""

from collections.abc import Sequence

from loaders.rows import Row
from loaders.validation.columns import Columns
from loaders.validation.row_parser import ParsedRow
from mappings import access
from mappings.access.columns import (
    UnreadColumn,
    field_meant_by,
    labels_in,
    may_hold_access_values,
    may_hold_restriction,
)
from mappings.problems import ErrorType

MISPLACED_RESTRICTION = ErrorType(
    "misplaced-restriction",
    "“{value}” in this column does not withhold the record; write the restriction, or the value "
    "that opens the record, under {field}",
)


class CellGuard:
    """Checks a table's rows for restrictions, such as 不開放, outside the access columns."""

    def __init__(self, columns: Columns, headings: Sequence[str]) -> None:
        self._unread = [(position, UnreadColumn(headings[position])) for position in columns.unread]
        self._ordinary = [
            column
            for column in columns.bound
            if column.position < len(headings)
            and not any(
                may_hold_access_values(field, level)
                for level in columns.profile.levels.values()
                for field in column.fields
            )
        ]

    def check(self, row: Row, statement: ParsedRow) -> None:
        """Look for a restriction in the wrong column of a row.

        One in an unread column raises `Refusal`. One in an ordinary column adds a problem to
        `statement`, and may mark the row's access field unreadable.
        """
        for position, column in self._unread:
            column.check(row.cells[position], row.number)
        if not may_hold_restriction("".join(row.cells)):
            return
        said = (statement.values, *(claim.values for claim in statement.lineage.claims))
        if any(map(access.restrictions, said)):
            return
        title = statement.level.title
        cells = [
            (heading, row.cells[at], fields[0].type.is_long)
            for at, heading, fields in self._ordinary
        ]
        if title:
            labels = labels_in(statement.values.get(title.name, ""))
            cells += [(title.name, label, True) for label in labels]
        for above in statement.lineage.claims:
            if name := above.level.title and above.level.title.name:
                cells += [(name, label, True) for label in labels_in(above.values.get(name, ""))]
        for heading, cell, is_remark in cells:
            field = field_meant_by(cell)
            if not field or statement.values.get(field) or statement.values.get(access.BROWSING):
                continue
            problem = MISPLACED_RESTRICTION(value=cell[:40], field=field)
            # Some only warn: 機密 may be an old marking, and a short field may be about originals.
            is_meant = field == access.BROWSING and (is_remark or not statement.claim)
            if is_meant or field in statement.values:
                statement.values[field] = access.UNREADABLE
            else:
                problem = problem.as_warning()
            statement.problems.append(problem.at(column=heading))

    def finish(self) -> None:
        for _, column in self._unread:
            column.finish()
