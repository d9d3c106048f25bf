"""Choosing the columns that date a row: one date, a start and an end, or a year, month and day."""

import re

from loaders.drafting import vocabulary
from loaders.drafting.plan import Plan
from loaders.drafting.survey import SurveyedColumn


def find_dates(plan: Plan, columns: list[SurveyedColumn]) -> None:
    if _find_parts(columns):
        return
    merits = {column: merit for column in columns if (merit := _merit(column, plan))}
    ends = [column for column in merits if _is_end(column)]
    starts = [column for column in merits if column not in ends]
    if not (best := max(starts or ends, key=merits.__getitem__, default=None)):
        return
    best.plan.role = "date"
    if _is_minguo(best, plan):
        plan.short_years = "minguo"
    # An end belongs to the column just before it, or to one that is headed as a start.
    is_start = vocabulary.mentions(best.heading, "starts")
    after = columns[columns.index(best) + 1 :][: 4 if is_start else 1]
    if end := next((column for column in after if column in ends), None):
        end.plan.role = "end_date"


def _is_end(column: SurveyedColumn) -> bool:
    heading = column.heading
    return vocabulary.mentions(heading, "ends") and not vocabulary.mentions(heading, "starts")


def _is_minguo(column: SurveyedColumn, plan: Plan) -> bool:
    return plan.language == "zh" and column.date_share("minguo") > column.date_share() + 0.3


def _merit(column: SurveyedColumn, plan: Plan) -> float:
    """Return how good a date a column is, by its heading and by how many cells can be read."""
    heading = column.heading
    if any(vocabulary.mentions(heading, words) for words in ("other_dates", "secondary")):
        return 0
    score = column.score("date")
    is_limit = vocabulary.mentions(heading, "starts") or _is_end(column)
    if not column.filled or (column.suggestion and not (score or column.score("period"))):
        return 0
    readable = column.date_share("minguo" if score and plan.language == "zh" else None)
    if score:
        is_date = readable > 0.3 or column.names_years or score >= vocabulary.WHOLE
    else:
        is_counter = column.holds_numbers and (column.plan.is_unique and len(column.cells) > 20)
        is_recent = column.share(re.compile(r"(1[5-9]|20)\d\d|.*\D").match) > 0.9
        is_date = readable > 0.8 and is_recent and not is_counter
    if not is_date:
        return 0
    # A date as the cataloguer worded it says more than the years that were derived from it.
    is_stamp = column.share(re.compile(r"20\d\d.*\d:\d\d").match) > 0.9 and score < vocabulary.WHOLE
    return max(
        0.01,
        min(score, vocabulary.END) / 2 + score / 20 + column.fullness * (1 + 2 * readable)
        - 0.3 * is_limit - 2 * is_stamp,
    )  # fmt: skip


def _find_parts(columns: list[SurveyedColumn]) -> bool:
    """Find a year that has its month, or its era, in a column of its own beside it."""
    for at, year in enumerate(columns):
        if not (year.score("date") and year.width <= 12 and year.fullness > 0.3):
            continue
        parts = {"year": year}
        for role, index in (("era", at - 1), ("month", at + 1), ("day", at + 2)):
            if 0 <= index < len(columns) and columns[index].score(role) and columns[index].filled:
                parts[role] = columns[index]
        if "month" in parts or ("era" in parts and year.date_share() < 0.5):
            for role, column in parts.items():
                column.plan.role = role
            return True
    return False
