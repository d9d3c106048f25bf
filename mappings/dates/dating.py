"""What a typed date comes to, and the warnings for one that comes to nothing."""

import re
from typing import Literal, NamedTuple

from mappings.problems import Kind, Problem

Fault = Literal["unreadable", "impossible", "backwards"]
ShortYears = Literal["minguo"] | None


class Dating(NamedTuple):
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


_WARNINGS: dict[Fault, Kind] = {
    "unreadable": Kind(
        "warning",
        "date-unreadable",
        en="“{typed}” cannot be read as a date, and is kept as typed. "
        "Write it as 1947-08-26 or 民國36年8月26日.",
        zh="無法判讀日期「{typed}」，已照原樣保留。請寫成 1947-08-26 或民國36年8月26日。",
    ),
    "impossible": Kind(
        "warning",
        "date-impossible",
        en="“{typed}” is not in the calendar, and is kept as typed. Check its year, month and day.",
        zh="曆法上沒有「{typed}」這個日期，已照原樣保留。請核對年、月、日。",
    ),
    "backwards": Kind(
        "warning",
        "date-backwards",
        en="“{typed}” ends before it starts, and is kept as typed. Check both ends.",
        zh="日期「{typed}」的迄日早於起日，已照原樣保留。請核對起迄日期。",
    ),
}
_JANUARY_OR_OCTOBER = Kind(
    "warning",
    "date-january-or-october",
    en="“{typed}” is read as January, but a spreadsheet also makes it of {typed}0, October. "
    "Write the month as -01 or -10.",
    zh="「{typed}」已讀為一月，但試算表也會把 {typed}0（十月）變成這樣。請將月份寫成 -01 或 -10。",
)
_ONE_TENTH = re.compile(r"[12][0-9]{3}\.1")


def date_problem(dating: Dating) -> Problem | None:
    if _ONE_TENTH.fullmatch(dating.typed):
        return _JANUARY_OR_OCTOBER(typed=dating.typed)
    return _WARNINGS[dating.fault](typed=dating.typed) if dating.fault else None
