"""A unit's dates as its EAD gives them, for the formats that must agree with the EAD."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mappings.crosswalks.ead_lines import EadLine
from mappings.dates import read_range
from mappings.profile.field_types.date import DateText, date_texts
from mappings.units import Unit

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


def date_spans(unit: Unit, lines: Sequence[EadLine]) -> list[DateSpan]:
    """Return the dates that a level's `unitdate` lines give, or else those of its date fields."""
    spans = []
    for line in lines:
        for entry, value in line.values(unit):
            span = span_of(value, unit, line.attribute("normal", unit, entry))
            spans.append(span._replace(bulk=line.attribute("type", unit, entry) == "bulk"))
    return spans or [span_of(text, unit) for text in date_texts(unit.profile, unit.datings())]


def span_of(text: str, unit: Unit, normal: str = "") -> DateSpan:
    """Return a date's span, from the source's `normal` attribute if readable, else from `text`."""
    years = unit.profile.text.short_years
    dating = text.dating if isinstance(text, DateText) else read_range(text, "", years)
    start, end = _ends(normal)
    if not (start or end):
        start, end = _ends(dating.normal or "")
    # EAD's `normal` cannot leave an end open, so it holds the one end that is known.
    if start == end and dating.normal and bool(dating.start) != bool(dating.end):
        start, end = (start, "") if dating.start else ("", end)
    return DateSpan(text, start, end, dating.approximate)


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
