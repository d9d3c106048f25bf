"""Checking rows that share a key: identical rows load once, and differing rows are errors."""

from loaders.pipeline.collection_load import CollectionLoad
from mappings.problems import ErrorType, WarningType
from store.temp.stage import StagedRow

REPEATED_ROW = WarningType("repeated-row", "repeats row {other} ({key}); it is loaded once")
KEY_TWICE = ErrorType(
    "key-twice",
    "the key {key} is also in row {other}, with other contents; keep one, or correct the key",
)


def check_repeats(load: CollectionLoad) -> None:
    """Reject rows that share a key but differ. Of identical rows, keep only the first."""
    for group in load.stage.repeated():
        (_, first), *rest = group
        level = load.tree.level(first.level)
        key_field = level.key_field or next(reversed(level.key_parts.values()), level.number)
        column = key_field.name if key_field else None
        if unlike := next((row for _, row in rest if not _alike(row, first)), None):
            for row_id, row in group:
                other = unlike if _alike(row, first) else first
                problem = KEY_TWICE(key=row.key, other=load.cite(other.source, other.row))
                load.reject(problem.at(column=column), [(row_id, row.source, row.row)])
            continue
        valid = [(row_id, row) for row_id, row in group if row.valid]
        for _, row in valid[1:]:
            other = valid[0][1]
            problem = REPEATED_ROW(key=row.key, other=load.cite(other.source, other.row))
            load.report(problem.at(column=column), row.source, row.row)
        load.stage.set_aside(row_id for row_id, _ in valid[1:])


def _alike(one: StagedRow, other: StagedRow) -> bool:
    return (one.content, one.lineage) == (other.content, other.lineage)
