"""Converting a written year, month and day, in any era or calendar, to Gregorian dates."""

from calendar import monthrange
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from mappings.dates.eras import MEIJI, Era

_JAPAN_TURNED_GREGORIAN = 1873


class Written(NamedTuple):
    """A date's parts as they were written, before conversion to the Gregorian calendar.

    A year, month or day is None if it was left out, and 0 if it was marked as unknown.
    """

    year: int | None = None
    month: int | None = None
    day: int | None = None
    era: Era | None = None
    lunar: bool = False
    leap: bool = False
    decade: bool = False
    circa: bool = False  # approximate, or qualified by a vague word such as spring or early
    years: int = 1  # more for a century or a whole reign
    cycle: int | None = None  # the year's 干支, from 0 for 甲子
    order: Literal["day first", "month first", "either"] | None = None  # of 21/3/1921


class Span(NamedTuple):
    """The period that one date covers, in the Gregorian calendar.

    For August 1947, `start` and `end` are `1947-08`, `earliest` is `1947-08-01`, and `latest` is
    `1947-08-31`.
    """

    start: str
    end: str
    earliest: str
    latest: str
    approximate: bool = False


class ImpossibleDate(ValueError):
    """The date does not exist, as with 30 February or 大正20年."""


class AmbiguousDate(ValueError):
    """The text could mean more than one date."""


class InconsistentDate(ValueError):
    """The year is given both as a number and in the sixty-year cycle (干支), and they differ."""


def western_year(written: Written) -> int:
    """Return a date's year in the Western calendar, or 0 if unknown: 民國36年 gives 1947."""
    year, era = written.year or 0, written.era
    if era and not year and written.cycle is not None:
        reign = range(era.first_year, era.first_year + era.years * era.step, era.step)
        matches = [year for year in reign if _cycle(year) == written.cycle]
        if len(matches) != 1:
            raise AmbiguousDate if matches else ImpossibleDate
        return matches[0]
    if era:
        if not 1 <= year <= era.years:
            raise ImpossibleDate
        year = era.first_year + (year - 1) * era.step
    if written.cycle is not None and written.cycle != _cycle(year):
        raise InconsistentDate
    return year


def _cycle(year: int) -> int:
    return (year - 1984) % 60  # 1984 was a 甲子 year


def span_of(written: Written) -> Span | None:
    """Convert a date's parts to the Gregorian period that it covers. Return None for no year.

    Raise `ImpossibleDate`, `AmbiguousDate` or `InconsistentDate` for a faulty date.
    """
    month, day, era = written.month or 0, written.day or 0, written.era
    if month > 12 or day > 31:
        raise ImpossibleDate
    year = western_year(written)
    if not year:
        _gregorian(2000, month, day)  # a leap year, so only a day that no year has is refused
        return None
    # 1800s may be ten years or a hundred. The 2000s have not yet been a hundred.
    may_be_century = written.decade and not era and year % 100 == 0 and year < 2000
    if may_be_century or written.order == "either":
        raise AmbiguousDate
    if written.decade or written.years > 1:
        return _period(year, 10 if written.decade else written.years, era)
    is_old_japanese = era is MEIJI and year < _JAPAN_TURNED_GREGORIAN
    if written.lunar or written.leap or is_old_japanese or (era and era.lunar):
        if era and not era.converts_months:
            return _lunar(year, 0, 0)
        return _lunar(year, -month if written.leap else month, day)
    span = _gregorian(year, month, day)
    if era and (span.latest < era.first_day or span.earliest > era.last_day):
        raise ImpossibleDate
    return span


def _period(year: int, years: int, era: Era | None) -> Span:
    first, last = sorted((year, year + (years - 1) * (era.step if era else 1)))
    if era and era.ended:  # 昭和60年代 had five years
        last = min(last, era.first_year + era.years - 1)
    return Span(str(first), str(last), f"{first}-01-01", f"{last}-12-31", True)


def _gregorian(year: int, month: int, day: int) -> Span:
    if not month:
        return Span(str(year), str(year), f"{year}-01-01", f"{year}-12-31")
    if not day:
        iso = f"{year}-{month:02}"
        return Span(iso, iso, f"{iso}-01", f"{iso}-{monthrange(year, month)[1]}")
    try:
        iso = date(year, month, day).isoformat()
    except ValueError:
        raise ImpossibleDate from None
    return Span(iso, iso, iso, iso)


def _lunar(year: int, month: int, day: int) -> Span:
    """Convert a Chinese lunar date to a Gregorian span. 0 is unknown; a leap month is negative."""
    months = _lunar_months(year)
    if not month:
        # Show a lunar year as the Western year that it mostly overlaps; search by its true days.
        last = max(last for _, last in months.values())
        return Span(str(year), str(year), months[1][0].isoformat(), last.isoformat(), True)
    if month not in months:
        raise ImpossibleDate
    first, last = months[month]
    if not day:
        earliest, latest = first.isoformat(), last.isoformat()
        return Span(earliest[:7], latest[:7], earliest, latest, True)
    exact = first + timedelta(day - 1)
    if exact > last:
        raise ImpossibleDate
    return _gregorian(exact.year, exact.month, exact.day)


@lru_cache(maxsize=1024)
def _lunar_months(year: int) -> dict[int, tuple[date, date]]:
    from lunar_python import LunarYear  # slow to import, and most catalogues never need it

    julian_day_of_ordinal_zero = 1721425
    months = {}
    for month in LunarYear.fromYear(year).getMonthsInYear():
        first = date.fromordinal(round(month.getFirstJulianDay()) - julian_day_of_ordinal_zero)
        months[month.getMonth()] = (first, first + timedelta(month.getDayCount() - 1))
    return months
