"""Reading a typed date or range: splitting it into two ends, and finding the days covered."""

import re
from functools import lru_cache
from typing import NamedTuple

from mappings.dates.calendars import ImpossibleDate, Span, Written, span_of
from mappings.dates.parse import is_western, plain, read_written, standing_alone
from mappings.dates.parsed_date import Fault, ParsedDate, ShortYears

_LONGEST = 120
_SURE_MARK = re.compile(r"\s*(?:[~～〜∼﹏→]+|起?[至到迄]|\bto\b|から)\s*")
_MARK = re.compile(_SURE_MARK.pattern + r"|\s*(?:[-‐‑‒–—―−－─﹣ー]+|[/／])\s*")
_FRAME = re.compile(r"^[自從]|(?:止|まで)$")
_SIMPLE = r"[12]\d{3}(?:\d{4}|-\d\d-\d\d|/\d\d?/\d\d?|\.\d\d?\.\d\d?|年\d\d?月(?:\d\d?日)?|年)?"
_SIMPLE_RANGE = re.compile(rf"({_SIMPLE})(?: ?[-~～] ?({_SIMPLE}))?", re.ASCII)
_DIGITS = re.compile(r"\d+")
_SHORT_SECOND_YEAR = re.compile(r"\D*(\d\d)(\d\d) ?- ?(\d\d)\D*")
_ONLY_ZEROS = re.compile(r"[0０\W_年月日]*")
_HAS_YEAR = re.compile(r"\d{4}")


class _End(NamedTuple):
    span: Span | None = None
    vague: bool = False  # says something that ISO 8601 cannot: 約, 年代, 不詳, a day with no year
    fault: Fault | None = None


@lru_cache(maxsize=1 << 14)
def read_date(text: str, short_years: ShortYears = None) -> ParsedDate:
    if simple := _SIMPLE_RANGE.fullmatch(text):
        first, last = simple.groups()
        if last:
            return _dating(text, f"{first}～{last}", _simple_end(first), _simple_end(last))
        end = _simple_end(first)
        return _dating(text, text, end, end)
    return _dating(text, *_read_ends(text.strip(), short_years))


@lru_cache(maxsize=1 << 14)
def read_range(start: str, end: str, short_years: ShortYears = None) -> ParsedDate:
    """Parse a start column and an end column as one range.

    Either cell may be empty, unknown or itself a range.
    """
    start, end = start.strip(), end.strip()
    if start == end or _ONLY_ZEROS.fullmatch(end):
        return read_date(start or end, short_years)
    if _ONLY_ZEROS.fullmatch(start):
        return read_date(end, short_years)
    typed = f"{start}～{end}"
    if _SIMPLE_RANGE.fullmatch(typed):
        return _dating(typed, typed, _simple_end(start), _simple_end(end))
    first, last = read_date(start, short_years), read_date(end, short_years)
    if first.fault or last.fault:
        joined = read_date(typed, short_years)  # an end like 9月 takes the start's year
        fault = joined.fault and (first.fault or joined.fault)
        return joined._replace(fault=fault)
    return _dating(typed, f"{first.tidy}～{last.tidy}", _as_end(first), _as_end(last))


def _as_end(dating: ParsedDate) -> _End:
    if not (dating.earliest and dating.latest):
        return _End(vague=True)
    start, end = dating.start or dating.end or "", dating.end or dating.start or ""
    span = Span(start, end, dating.earliest, dating.latest, dating.approximate)
    return _End(span, vague=dating.iso != (dating.normal or "").replace("/", "～"))


@lru_cache(maxsize=1 << 16)
def _simple_end(text: str) -> _End:
    numbers = (text[:4], text[4:6], text[6:]) if len(text) == 8 and text.isdigit() else None
    year, month, day, *_ = (*map(int, numbers or _DIGITS.findall(text)), 0, 0)
    return _end(Written(year, month, day))


def _end(written: Written) -> _End:
    try:
        span = span_of(written)
    except ImpossibleDate:
        return _End(fault="impossible")
    if span and written.circa:
        span = span._replace(approximate=True)
    return _End(span, written.circa or written.decade)


def _read_ends(text: str, short_years: ShortYears) -> tuple[str, _End, _End]:
    """Split a typed date or range, and return the tidied text, the first end and the last end."""
    if _ONLY_ZEROS.fullmatch(text):
        return _SURE_MARK.sub("～", text), _End(), _End()
    if len(text) <= _LONGEST:
        whole = plain(text)
        years = _SHORT_SECOND_YEAR.fullmatch(whole)
        if not (years and int(years[3]) > max(12, int(years[2]))):  # 1930-35, but not 1930-05
            written = standing_alone(read_written(whole, short_years), short_years)
            if written:
                end = _worded_end(written, whole)
                return text, end, end
        for mark in _MARK.finditer(text):
            left, right = text[: mark.start()], text[mark.end() :]
            if mark[0].strip() in "/／" and not _HAS_YEAR.search(right):
                continue
            if ends := _read_pair(left, right, short_years):
                return f"{left}～{right}", *ends
    unreadable = _End(fault="unreadable")
    return _SURE_MARK.sub("～", text), unreadable, unreadable


def _worded_end(written: Written, text: str) -> _End:
    end = _end(written)
    return end if end.span or _ONLY_ZEROS.fullmatch(text) else end._replace(vague=True)


def _read_pair(left: str, right: str, short_years: ShortYears) -> tuple[_End, _End] | None:
    left, right = plain(_FRAME.sub("", left)), plain(_FRAME.sub("", right))
    first, last = read_written(left, short_years), read_written(right, short_years)
    if not left or right in ("", "今"):
        only = standing_alone(first or last, short_years)
        if not only:
            return None
        end, open_end = _worded_end(only, left or right), _End(vague=True)
        return (end, open_end) if left else (open_end, end)
    if not first or not last:
        return None
    if right.isascii() and any(name.isalpha() for name in right) and last.month:
        first = _leaning_on_second(first, last)
    first = standing_alone(first, short_years)
    if not first:
        return None
    last = standing_alone(_leaning_on_first(first, last, right), short_years)
    return (_worded_end(first, left), _worded_end(last, right)) if last else None


def _leaning_on_second(first: Written, last: Written) -> Written:
    """Complete a range's first end from the second, as in `12-15 Dec. 1945` or `Oct.-Dec. 1945`."""
    if first.year is None:
        return first._replace(year=last.year)
    if first.month is None and last.day and not is_western(first.year):
        return last._replace(day=first.year)
    return first


def _leaning_on_first(first: Written, last: Written, text: str) -> Written | None:
    """Complete a range's second end with the era, year and month of the first, where left out."""
    if last.era or last.year == 0 or is_western(last.year):
        return last._replace(lunar=last.lunar or (first.lunar and last.era == first.era))
    if not first.year:
        return last
    given = [part for part in last[:3] if part is not None]
    known = [part for part in first[:3] if part is not None]
    if last.year is None:
        parts = [first.year, *([first.month] if last.month is None else []), *given]
    elif "年" not in text and len(given) < len(known):  # bare numbers are the first's last parts
        parts = [*known[: -len(given)], *given]
    elif first.era:
        parts = [*given]
    elif 10 <= last.year <= 99 and len(given) == 1:
        parts = [first.year // 100 * 100 + last.year]
    else:
        return last
    year, month, day, *_ = (*parts, None, None)
    if month is None and day is not None:
        return None
    same_month = len(given) == 1 and day is not None
    return last._replace(
        year=year,
        month=month,
        day=day,
        era=first.era,
        lunar=first.lunar or first.leap or last.lunar,
        leap=first.leap if same_month else last.leap,
    )


def _dating(typed: str, tidy: str, first: _End, last: _End) -> ParsedDate:
    if fault := first.fault or last.fault:
        return ParsedDate(typed, tidy, typed, fault=fault)
    vague = first.vague or last.vague
    opening, closing = first.span or last.span, last.span or first.span
    if not opening or not closing:
        return ParsedDate(typed, tidy, typed if vague else "")
    start, end = opening.start, closing.end
    if opening.earliest > closing.latest:
        return ParsedDate(typed, tidy, typed, start, end, fault="backwards")
    if start[:4] > end[:4]:  # a lunar year's last month lies in the next Western year
        end = closing.latest[:4]
    normal = start if start == end else f"{start}/{end}"
    return ParsedDate(
        typed,
        tidy,
        typed if vague else normal.replace("/", "～"),
        start if first.span else None,
        end if last.span else None,
        normal,
        opening.earliest,
        closing.latest,
        opening.approximate or closing.approximate,
    )
