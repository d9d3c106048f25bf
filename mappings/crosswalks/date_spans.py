"""A unit's date ranges, taken from the EAD crosswalk so that MARC 21 and MODS agree with EAD."""

import re
from functools import lru_cache
from typing import NamedTuple

from mappings.crosswalks.computed_values import published_dates
from mappings.crosswalks.filled_lines import filled_lines
from mappings.dates import read_range
from mappings.profile.field_types.date import DateText
from mappings.units import Unit, once_per_unit

UNITDATE = "did/unitdate"

_DATE = re.compile(r"([012][0-9]{3})(?:-?(0[1-9]|1[0-2])(?:-?(0[1-9]|[12][0-9]|3[01]))?)?")
_NO_END = ("", "..", "9999")


class DateSpan(NamedTuple):
    """A date or a range. Its ends are in ISO 8601, and are "" if they are open or unknown."""

    text: str
    start: str = ""
    end: str = ""
    approximate: bool = False
    bulk: bool = False


@once_per_unit
def date_spans(unit: Unit) -> list[DateSpan]:
    """Return a unit's dates: those mapped to EAD's `unitdate`, or else those of its date fields."""
    spans = []
    for filled in filled_lines(unit):
        if filled.line.path == UNITDATE:
            normal, kind = filled.attribute("normal", unit), filled.attribute("type", unit)
            spans += [span_of(text, unit, normal, bulk=kind == "bulk") for text in filled.values]
    return spans or [span_of(text, unit) for text in published_dates(unit)]


def span_of(text: str, unit: Unit, normal: str = "", *, bulk: bool = False) -> DateSpan:
    """Parse a date into a `DateSpan`. Its ends come from `normal` if valid, or else from `text`."""
    years = unit.profile.text.short_years
    dating = text.dating if isinstance(text, DateText) else read_range(text, "", years)
    start, end = _ends(normal)
    if not (start or end):
        start, end = _ends(dating.normal or "")
    # EAD's `normal` cannot leave an end open, so it holds the one end that is known.
    if start == end and dating.normal and bool(dating.start) != bool(dating.end):
        start, end = (start, "") if dating.start else ("", end)
    return DateSpan(text, start, end, dating.approximate, bulk)


@lru_cache(1 << 14)
def _ends(normal: str) -> tuple[str, str]:
    first, slash, last = normal.strip().partition("/")
    start = _iso(first)
    if not slash:
        return start, start
    end = _iso(last)
    if start and end:
        return (start, end) if start[: len(end)] <= end else (end, start)
    is_open = last.partition("-")[0] in _NO_END or first.partition("-")[0] in (*_NO_END, "0000")
    return (start, end) if is_open else ("", "")


def _iso(text: str) -> str:
    found = _DATE.fullmatch(text)
    return "-".join(filter(None, found.groups())) if found and found[1] != "0000" else ""
