"""A parsed date, and the warnings for one that cannot be read."""

import re
from typing import Literal, NamedTuple

from mappings.problems import Problem, ProblemType, WarningType

Fault = Literal["unreadable", "impossible", "backwards"]
ShortYears = Literal["minguo"] | None


class ParsedDate(NamedTuple):
    """A date or a range of dates, in each form that an output needs."""

    typed: str
    tidy: str  # as typed, with the range mark made ～
    iso: str  # for Dublin Core; as typed where ISO 8601 would lose the sense
    start: str | None = None  # ISO 8601 at the known precision
    end: str | None = None
    normal: str | None = None  # EAD's attribute
    earliest: str | None = None  # YYYY-MM-DD, for searching
    latest: str | None = None
    approximate: bool = False
    fault: Fault | None = None


_WARNINGS: dict[Fault, ProblemType] = {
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
}
_JANUARY_OR_OCTOBER = WarningType(
    "date-january-or-october",
    "“{typed}” is read as January, but a spreadsheet also makes it of {typed}0, October. Write "
    "the month as -01 or -10.",
)
_ONE_TENTH = re.compile(r"[12][0-9]{3}\.1")


def date_problem(dating: ParsedDate) -> Problem | None:
    if _ONE_TENTH.fullmatch(dating.typed):
        return _JANUARY_OR_OCTOBER(typed=dating.typed)
    return _WARNINGS[dating.fault](typed=dating.typed) if dating.fault else None
