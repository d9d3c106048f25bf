"""Finding the columns with the rows' dates: one date, start and end, or year, month and day."""

import re

from loaders.drafting import vocabulary
from loaders.drafting.plan import Plan
from loaders.drafting.survey import SurveyedColumn
from mappings.dates import read_date

_RECENT = re.compile(r"(?<!\d)20[0-3]\d(?!\d)")
_OLD = re.compile(r"(?<!\d)1\d{3}(?!\d)")
# The years 1828 to 2008, as a spreadsheet shows them in cells that are formatted as dates.
_YEAR_AS_DAY = re.compile(r"1905([-/])0?[1-6]\1\d\d?|0?[1-6]/\d\d?/1905")


def find_dates(plan: Plan, columns: list[SurveyedColumn]) -> None:
    """Choose the columns that hold the rows' dates, if any, and give them the date roles."""
    if _find_split_date(columns):
        return
    scores = {column: score for column in columns if (score := _date_score(column, plan))}
    if any(column.score("date") >= vocabulary.WHOLE and _is_old(column) for column in scores):
        # Beside such a column, one with only recent dates tells when the scans were made.
        scores = {
            column: score
            for column, score in scores.items()
            if _is_end(column) or column.share(_RECENT.search) < 1
        }
    ends = [column for column in scores if _is_end(column)]
    starts = [column for column in scores if column not in ends]
    if not (best := max(starts or ends, key=scores.__getitem__, default=None)):
        return
    for start in starts if ends else ():
        # If the best column just repeats a start column, use the start, to keep the end date too.
        alike = sum(map(str.__eq__, start.cells, best.cells))
        if vocabulary.mentions(start.heading, "starts") and alike > 0.9 * len(best.cells):
            best = start
    best.plan.role = "date"
    best.plan.has_years_as_days = _has_years_as_days(best)
    if _is_minguo(best, plan):
        plan.short_years = "minguo"
    # An end belongs to the column just before it, or to one that is headed as a start.
    is_start = vocabulary.mentions(best.heading, "starts")
    after = columns[columns.index(best) + 1 :][: 4 if is_start else 1]
    if end := next((column for column in after if column in ends), None):
        end.plan.role = "end_date"


def names_periods(column: SurveyedColumn) -> bool:
    """Guess whether a date column holds names of periods, such as dynasties, instead of dates."""
    is_other = vocabulary.mentions(column.heading, "other_dates")
    return not is_other and column.share(lambda cell: not re.search(r"\d", cell)) > 0.8


def _is_old(column: SurveyedColumn) -> bool:
    return column.fullness > 0.5 and column.share(_OLD.search) > 0.5


def _has_years_as_days(column: SurveyedColumn) -> bool:
    """Tell whether days early in 1905 are suspiciously common: 1892 shows as 1905-03-06."""
    days = sum(bool(_YEAR_AS_DAY.fullmatch(cell)) for cell in column.filled)
    others = sum("1905" in cell for cell in column.filled) - days
    return days > max(2, 0.1 * len(column.filled), 5 * others)


def _is_end(column: SurveyedColumn) -> bool:
    heading = column.heading
    return vocabulary.mentions(heading, "ends") and not vocabulary.mentions(heading, "starts")


def _is_minguo(column: SurveyedColumn, plan: Plan) -> bool:
    return plan.language == "zh" and column.date_share("minguo") > column.date_share() + 0.3


def _date_score(column: SurveyedColumn, plan: Plan) -> float:
    """Score how likely a column is to hold the rows' main date. 0 means that it cannot."""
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
        + 0.5 * vocabulary.mentions(heading, "own_dates") - 0.3 * is_limit - 2 * is_stamp,
    )  # fmt: skip


def _find_split_date(columns: list[SurveyedColumn]) -> bool:
    """Find a date split over adjacent columns (era, year, month, day), and give them those roles.

    Return whether one was found. The year needs a month column after it, or an era before it.
    """

    def part(role: str, at: int) -> SurveyedColumn | None:
        column = columns[at] if 0 <= at < len(columns) else None
        fits = column and column.score(role) and column.filled and column.width <= 16
        return column if fits else None

    for at in range(len(columns)):
        if not (year := part("date", at)) or year.fullness < 0.3:
            continue
        month, era = part("month", at + 1), part("era", at - 1)
        parts = {"year": year, "era": era, "month": month, "day": month and part("day", at + 2)}
        if month and vocabulary.mentions(month.heading, "lunar") and not era:
            # A lunar month belongs with the year of its era, not with the Western one beside it.
            years = filter(None, (year, part("date", at - 1)))
            parts["year"] = next((found for found in years if not found.holds_numbers), None)
            if parts["year"] and not _is_readable_year(parts["year"]):
                continue
        if parts["year"] and (month or (era and year.date_share() < 0.5)):
            for role, column in parts.items():
                if column:
                    column.plan.role = role
            return True
    return False


def _is_readable_year(column: SurveyedColumn) -> bool:
    return column.share(lambda cell: read_date(cell.removesuffix("年") + "年").earliest) > 0.8
