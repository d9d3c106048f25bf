"""Warnings about a plan, for a person to read before loading a table with it."""

from collections.abc import Iterator

from loaders.drafting.plan import Plan, PlannedColumn
from loaders.drafting.roles import ACCESS_ROLES
from mappings.problems import Problem, WarningType

INTERNAL = WarningType(
    "draft-internal", "this column looks private, so it is internal: stored, and never published"
)
WORDS_WITHHOLD = WarningType(
    "draft-words-withhold",
    "this column may say what is public, and no word is guessed to mean open, so rows with these "
    "are withheld: {words}",
)
REMARKS_WITHHOLD = WarningType(
    "draft-remarks-withhold",
    "some cells of this column are restrictions, such as 不開放 or “restricted”, so their rows "
    "are withheld",
)
KEY_MADE = WarningType(
    "draft-key-made",
    "no column is unique, so each key is made from {columns}. If one of those cells is corrected, "
    "the record gets a new identifier, and the old one stays until a load with --replace. Rows "
    "that are alike in them are numbered in order. A column of unique numbers avoids this",
)
KEY_COMPLETED = WarningType(
    "draft-key-completed",
    "this column is the key, but it is not unique. A repeated value is numbered in the order of "
    "the rows, and an empty one is made from {columns}; those records get other identifiers if "
    "that order or those cells change",
)
NESTED_BY_ORDER = WarningType(
    "draft-nested-by-order",
    "each row goes under the last row above it that has a higher level, so keep the rows in order, "
    "and always load the whole table",
)
NESTED_BY_KEY = WarningType(
    "draft-nested-by-key",
    "these keys show a hierarchy, so the rows are read as a tree: a row's parent is the one whose "
    "key stands before the last “{separator}”",
)
NO_TITLE = WarningType("draft-no-title", "no column looks like a title, so the key stands for it")
SOME_UNTITLED = WarningType(
    "draft-some-untitled",
    "this column is the title, but it is empty in some rows, so their keys will stand for their "
    "titles. Fill in those cells, or choose another column",
)
YEARS_AS_DAYS = WarningType(
    "draft-years-as-days",
    "many dates here are days in 1905, which is what a spreadsheet makes of years in cells "
    "formatted as dates: 1892 becomes 1905-03-06. Check them before you load",
)

_WORDS_SHOWN = 8


def remarks_on(plan: Plan) -> list[Problem]:
    """Return warnings about a plan: hidden data, nested rows, unstable keys or a missing title."""
    found = [remark for column in plan.columns for remark in _on_column(column)]
    if plan.makes_keys:
        columns = ", ".join(column.heading for column in plan.digested())
        key = plan.first("key")
        made = KEY_COMPLETED(columns=columns) if key else KEY_MADE(columns=columns)
        found.append(made.at(column=key.heading if key else None))
    if plan.ranks and not plan.first("parent") and (named := plan.first("level_name")):
        found.append(NESTED_BY_ORDER().at(column=named.heading))
    elif plan.key_separator and not plan.first("parent") and (key := plan.first("key")):
        found.append(NESTED_BY_KEY(separator=plan.key_separator).at(column=key.heading))
    if not plan.first("title"):
        found.append(NO_TITLE())
    return found


def _on_column(column: PlannedColumn) -> Iterator[Problem]:
    if column.hidden and column.role not in ACCESS_ROLES:
        yield INTERNAL().at(column=column.heading)
    if column.has_restricting_remarks:
        yield REMARKS_WITHHOLD().at(column=column.heading)
    if column.has("title") and not (column.is_full or column.hidden):
        yield SOME_UNTITLED().at(column=column.heading)
    if column.has_years_as_days and column.has("date"):
        yield YEARS_AS_DAYS().at(column=column.heading)
    closed = [word for word in column.words or column.samples if word not in column.open_words]
    if column.role == "access" and closed:
        is_all = column.words and len(closed) <= _WORDS_SHOWN
        words = ", ".join(f"“{word[:60]}”" for word in closed[:_WORDS_SHOWN])
        yield WORDS_WITHHOLD(words=words if is_all else f"{words}, …").at(column=column.heading)
