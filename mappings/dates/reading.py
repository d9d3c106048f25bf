"""The date parser's intermediate results: `Reading`, a range, and `End`, each of its two ends."""

from typing import NamedTuple

from mappings.dates.calendars import (
    AmbiguousDate,
    ImpossibleDate,
    InconsistentDate,
    Span,
    Written,
    span_of,
    western_year,
)
from mappings.dates.parsed_date import Doubt, Fault


class End(NamedTuple):
    span: Span | None = None  # None if this end is open, unknown or faulty
    vague: bool = False  # says something that ISO 8601 cannot: 約, 年代, 不詳, a day with no year
    fault: Fault | None = None
    nominal_year: int = 0  # 1906 for the last month of 光緒32年 too, which fell in 1907


class Reading(NamedTuple):
    """A parsed date range, as its two ends. For a single date, `first` and `last` are the same."""

    first: End
    last: End
    tidy: str
    doubt: Doubt | None = None

    @property
    def fault(self) -> Fault | None:
        if fault := self.first.fault or self.last.fault:
            return fault
        first, last = self.first.span, self.last.span
        return "backwards" if first and last and first.earliest > last.latest else None

    def as_vague(self) -> "Reading":
        """Return a copy flagged as inexact, which is published as typed and not in ISO 8601."""
        return self._replace(first=self.first._replace(vague=True))


def faulty(fault: Fault, text: str) -> Reading:
    return Reading(End(fault=fault), End(fault=fault), text)


def end_of(written: Written) -> End:
    """Convert a date's parts to an `End`. An invalid date sets `fault`, and does not raise."""
    try:
        span = span_of(written)
    except ImpossibleDate:
        return End(fault="impossible")
    except AmbiguousDate:
        return End(fault="ambiguous")
    except InconsistentDate:
        return End(fault="inconsistent")
    if not span:
        return End(vague=written.circa)
    if written.circa:
        span = span._replace(approximate=True)
    lost_month = bool(written.month) and len(span.start) == len("YYYY")
    vague = written.circa or written.decade or written.years > 1 or lost_month
    return End(span, vague, None, western_year(written))
