"""Eras and calendars: from a year, month and day as written to the days that they cover."""

from calendar import monthrange
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple


class Era(NamedTuple):
    first_year: int
    years: int
    lunar: bool = False
    first_day: str = "0000"
    last_day: str = "9999"
    step: int = 1


MINGUO = Era(1912, 200)
ERAS = {
    "順治": Era(1644, 18, lunar=True),
    "康熙": Era(1662, 61, lunar=True),
    "雍正": Era(1723, 13, lunar=True),
    "乾隆": Era(1736, 60, lunar=True),
    "嘉慶": Era(1796, 25, lunar=True),
    "道光": Era(1821, 30, lunar=True),
    "咸豐": Era(1851, 11, lunar=True),
    "同治": Era(1862, 13, lunar=True),
    "光緒": Era(1875, 34, lunar=True),
    "宣統": Era(1909, 3, lunar=True),
    "民國": MINGUO,
    "民": MINGUO,
    "民國前": Era(1911, 300, step=-1),
    "民前": Era(1911, 300, step=-1),
    "明治": Era(1868, 45, last_day="1912-07-30"),
    "大正": Era(1912, 15, first_day="1912-07-30", last_day="1926-12-25"),
    "昭和": Era(1926, 64, first_day="1926-12-25", last_day="1989-01-07"),
    "平成": Era(1989, 31, first_day="1989-01-08", last_day="2019-04-30"),
    "令和": Era(2019, 100, first_day="2019-05-01"),
}
_JAPAN_TURNED_GREGORIAN = 1873


class Written(NamedTuple):
    """One date's parts. None is a part left out; 0 is a part marked as unknown."""

    year: int | None = None
    month: int | None = None
    day: int | None = None
    era: Era | None = None
    lunar: bool = False
    leap: bool = False
    decade: bool = False
    circa: bool = False


class Span(NamedTuple):
    start: str
    end: str
    earliest: str
    latest: str
    approximate: bool = False


class ImpossibleDate(ValueError):
    pass


def span_of(written: Written) -> Span | None:
    """Return the Gregorian days that a written date covers, or None if its year is unknown.

    Raises `ImpossibleDate` if the calendar or the era has no such date.
    """
    year, month, day, era = written.year or 0, written.month or 0, written.day or 0, written.era
    if month > 12 or day > 31:
        raise ImpossibleDate
    if era:
        if not 1 <= year <= era.years:
            raise ImpossibleDate
        year = era.first_year + (year - 1) * era.step
    if not year:
        _gregorian(2000, month, day)  # a leap year, so only a day that no year has is refused
        return None
    if written.decade:
        first, last = sorted((year, year + 9 * (era.step if era else 1)))
        return Span(str(first), str(last), f"{first}-01-01", f"{last}-12-31", True)
    if era is ERAS["明治"] and year < _JAPAN_TURNED_GREGORIAN:
        # Japan's own lunar calendar, whose days and leap months can differ from China's.
        return _lunar(year, 0, 0)
    if written.lunar or written.leap or (era and era.lunar):
        if era and era.first_day != "0000":
            raise ImpossibleDate
        return _lunar(year, -month if written.leap else month, day)
    span = _gregorian(year, month, day)
    if era and (span.latest < era.first_day or span.earliest > era.last_day):
        raise ImpossibleDate
    return span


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
    """Return the Gregorian days that a Chinese lunar date covers.

    A negative month is a leap month. A month or day of 0 is unknown.
    """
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
