"""Restrictions that stand in a table, but not in a column that is read as an access field."""

from collections.abc import Sequence

from loaders.checking.columns import Columns
from loaders.checking.statements import Statement
from loaders.rows import Row
from mappings import access
from mappings.access import changes
from mappings.access.columns import (
    UnreadColumn,
    field_meant_by,
    may_hold_access_values,
    may_hold_restriction,
)
from mappings.problems import Kind

MISPLACED_RESTRICTION = Kind(
    "error",
    "misplaced-restriction",
    en="“{value}” in this column does not withhold the record; "
    "write the restriction, or the value that opens the record, under {field}",
    zh="此欄的「{value}」不會使紀錄不公開；請在「{field}」欄填入限制，或明確填入開放的值",
)


class CellGuard:
    """Watches one table's rows."""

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

    def check(self, row: Row, statement: Statement) -> None:
        """Raise `Refusal` for a column that is not read, or add a problem to the statement."""
        for position, column in self._unread:
            column.check(row.cells[position], row.number)
        if not may_hold_restriction("".join(row.cells)):
            return
        said = (statement.values, *(claim.values for claim in statement.lineage.claims))
        if changes.opens(said[0]) or any(map(access.restrictions, said)):
            return
        for position, heading, fields in self._ordinary:
            if field := field_meant_by(row.cells[position]):
                problem = MISPLACED_RESTRICTION(value=row.cells[position][:40], field=field)
                # 機密 may be an old marking, and a field of its own may concern the originals.
                is_remark = field == access.BROWSING and fields[0].text.kind == "long"
                if is_remark or field in statement.values:
                    statement.values[field] = access.UNREADABLE
                else:
                    problem = problem.as_warning()
                statement.problems.append(problem.at(column=heading))

    def finish(self) -> None:
        for _, column in self._unread:
            column.finish()
