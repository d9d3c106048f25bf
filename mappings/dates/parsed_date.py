"""A parsed date, and the warnings for a date that is unreadable or doubtful."""

import re
from datetime import date
from typing import Literal, NamedTuple

from mappings.problems import Problem, ProblemType, WarningType

# A fault stops a date from being normalised. A doubt does not. Both give a warning.
Fault = Literal["unreadable", "impossible", "backwards", "ambiguous", "inconsistent"]
Doubt = Literal["month or year", "partly read"]
ShortYears = Literal["minguo"] | None  # the era of a year that names none, as in 36.8.26


class ParsedDate(NamedTuple):
    """A parsed date or range: its original text, its ISO 8601 forms, and any problem with it."""

    typed: str
    tidy: str  # as typed, with the range mark made ～ if the date was read
    iso: str  # for Dublin Core; as typed where ISO 8601 would lose the sense
    start: str | None = None  # ISO 8601 at the known precision
    end: str | None = None
    normal: str | None = None  # EAD's attribute
    earliest: str | None = None  # YYYY-MM-DD, for searching
    latest: str | None = None
    approximate: bool = False
    fault: Fault | None = None
    doubt: Doubt | None = None


_WARNINGS: dict[Fault | Doubt, ProblemType] = {
    "unreadable": WarningType(
        "date-unreadable",
        "“{typed}” cannot be read as a date, and is kept as typed. Write it as 1947-08-26 or "
        "民國36年8月26日.",
    ),
    "impossible": WarningType(
        "date-impossible",
        "“{typed}” is not in the calendar, and is kept as typed. Check its year, month and day.",
    ),
    "backwards": WarningType(
        "date-backwards", "“{typed}” ends before it starts, and is kept as typed. Check both ends."
    ),
    "ambiguous": WarningType(
        "date-ambiguous",
        "“{typed}” can be read in more than one way, and is kept as typed. Write it in full, as "
        "1947-08-26, 1908-1909 or 昭和10年12月.",
    ),
    "inconsistent": WarningType(
        "date-inconsistent",
        "“{typed}” gives its date twice, and the two disagree. It is kept as typed. Check both.",
    ),
    "month or year": WarningType(
        "date-month-or-year",
        "“{typed}” is read as {normal}, but may mean two years. Write a month as 1908.09, and "
        "two years as 1908-1909.",
    ),
    "partly read": WarningType(
        "date-partly-read",
        "Only part of “{typed}” can be read, as {normal}. Check that this is its date.",
    ),
}
_FAR_FUTURE = WarningType(
    "date-far-future", "“{typed}” is read as {normal}, which is far in the future. Check its year."
)
# Only the warning depends on the clock. What is published must not, and nor must an embargo.
_LAST_LIKELY_DAY = f"{date.today().year + 10}-12-31"
_JANUARY_OR_OCTOBER = WarningType(
    "date-january-or-october",
    "“{typed}” is read as January, but a spreadsheet also makes it of {typed}0, October. Write "
    "the month as -01 or -10.",
)
_ONE_TENTH = re.compile(r"[12][0-9]{3}\.1")


def date_problem(dating: ParsedDate) -> Problem | None:
    """Return a warning if a date could not be parsed or looks doubtful, and otherwise None."""
    if dating.fault:
        return _WARNINGS[dating.fault](typed=dating.typed)
    if not dating.normal:
        return None
    # Judge an approximate date by its start: "21st century" ends in the future, but is no mistake.
    if ((dating.earliest if dating.approximate else dating.latest) or "") > _LAST_LIKELY_DAY:
        return _FAR_FUTURE(typed=dating.typed, normal=dating.normal)
    if dating.doubt:
        return _WARNINGS[dating.doubt](typed=dating.typed, normal=dating.normal)
    return _JANUARY_OR_OCTOBER(typed=dating.typed) if _ONE_TENTH.fullmatch(dating.typed) else None
