"""Parsing one date or a range. An end may omit parts that the other has: `12-15 Dec. 1945`."""

import re

from mappings.dates.calendars import Written
from mappings.dates.parsed_date import ShortYears
from mappings.dates.reading import End, Reading, end_of, faulty
from mappings.dates.single_date import is_western, read_written, standing_alone
from mappings.dates.words import plain

SURE_MARK = re.compile(r"\s*(?:[~～〜∼﹏→]+|起?[至到迄]|\b(?:to|through|thru)\b|から)\s*")
ONLY_ZEROS = re.compile(r"[0０\W_年月日]*")
_MARK = re.compile(SURE_MARK.pattern + r"|\s*(?:[-‐‑‒–—―−－─﹣ー]+|[/／])\s*")
_FRAME = re.compile(r"^(?:[自從]|(?:dated )?from )|(?:止|まで)$", re.IGNORECASE)
_BETWEEN = re.compile(r"\W*between (.+) and (.+)", re.IGNORECASE)
_STILL_OPEN = ("", "今", "present", "ongoing", "現在")
_TWO_NUMBERS = re.compile(r"\D*(\d+) ?([-/]) ?(\d\d?)\D*")
_RANGE_DASH = re.compile(r"[‒–—―─]|\s-|-\s")
_END_AFTER_SLASH = re.compile(r"\d{4}|^\d\d年|^[A-Za-z]{3}")
_TWO_DIGITS = re.compile(r"\D*\d\d\D*")
_MONTH_THEN_YEAR = re.compile(r".*[a-z]{3}.*\d{4}")
_LETTER = re.compile("[a-z]")


def read_date_or_range(text: str, short_years: ShortYears) -> Reading | None:
    """Read one date, or else a range. Return None if the text is neither."""
    whole = plain(text)
    if written := standing_alone(read_written(whole, short_years), short_years):
        end = _worded_end(written, whole)
        single = Reading(end, end, text)
        numbers = written.month is not None and _TWO_NUMBERS.fullmatch(whole)
        if numbers and written.year == int(numbers[1]):
            return _month_or_year(single, written, numbers, short_years)
        return single
    if between := _BETWEEN.fullmatch(text):
        reading = read_ends(between[1], between[2], short_years)
        return reading and reading._replace(tidy=text).as_vague()
    for mark in _MARK.finditer(text):
        left, right = text[: mark.start()], text[mark.end() :]
        if mark[0].strip() in "/／" and not _END_AFTER_SLASH.search(right):
            continue
        if reading := read_ends(left, right, short_years):
            return reading
    return None


def _month_or_year(
    as_month: Reading, written: Written, numbers: re.Match[str], short_years: ShortYears
) -> Reading | None:
    """Parse two numbers as a month (`1930-05`, giving `as_month`) or as years (`1930-35`)."""
    text, year, mark, digits = as_month.tidy, int(numbers[1]), numbers[2], numbers[3]
    second = int(digits)
    is_later = second > (year if written.era else year % 100)
    is_next = str(year + 1).endswith(digits)
    if second > 12:
        if not (is_next or (is_later and mark == "-")):
            return as_month
        if not (marks := list(_MARK.finditer(text))):
            return None  # a rare form of dash, which `read_compound` normalises
        return read_ends(text[: marks[-1].start()], text[marks[-1].end() :], short_years)
    if written.era:
        is_ambiguous = is_later and mark == "-" and not digits.startswith("0")
    else:
        is_ambiguous = bool(_RANGE_DASH.search(text)) or (written.circa and (is_later or is_next))
    if is_ambiguous:
        return faulty("ambiguous", text)
    if is_next and not written.era and (mark == "-" or len(digits) == 2):
        return as_month._replace(doubt="month or year")  # ISO 8601 says a month
    return as_month


def read_ends(left: str, right: str, short_years: ShortYears) -> Reading | None:
    """Read two texts as the ends of a range. Either may be empty, for an open end."""
    tidy = f"{left}～{right}"
    left, right = plain(_FRAME.sub("", left)), plain(_FRAME.sub("", right))
    first, last = read_written(left, short_years), read_written(right, short_years)
    if not left or right in _STILL_OPEN:
        only = standing_alone(first or last, short_years)
        if not only:
            return None
        end, open_end = _worded_end(only, left or right), End(vague=True)
        return Reading(end, open_end, tidy) if left else Reading(open_end, end, tidy)
    if not first or not last:
        return None
    if right.isdigit() and len(right) <= 2 and _MONTH_THEN_YEAR.fullmatch(left):
        return faulty("ambiguous", tidy)  # March 1905-06
    if first.year is None or _LETTER.search(right):
        first, last = _completed_from_last(first, last)
    first = standing_alone(first, short_years)
    if not first:
        return None
    last = standing_alone(_completed_from_first(first, last, right), short_years)
    if not last:
        return None
    if first.decade and not first.era:
        first = first._replace(decade=False, years=10)  # 1900s starts in 1900, whatever it means
    first, last = _disambiguate(first, last), _disambiguate(last, first)
    return Reading(_worded_end(first, left), _worded_end(last, right), tidy)


def _worded_end(written: Written, text: str) -> End:
    end = end_of(written)
    return end if end.span or ONLY_ZEROS.fullmatch(text) else end._replace(vague=True)


def _disambiguate(written: Written, other: Written) -> Written:
    """Resolve one end of a range by the other: in `18/9/1942-1/2/1943`, both put the day first."""
    if written.order == "either" and other.order == "day first":
        return written._replace(order=other.order)
    if written.order == "either" and other.order == "month first":
        return written._replace(month=written.day, day=written.month, order=other.order)
    if written.decade and (other.year or 0) % 100 and (other.decade or other.years == 10):
        return written._replace(decade=False, years=10)  # 1890s-1900s counts in decades
    return written


def _completed_from_last(first: Written, last: Written) -> tuple[Written, Written]:
    """Fill in what a range's start omits from its end: `12-15 Dec. 1945`. Return both ends."""
    if first.year is None and first.day and last.day and last.month is None:  # March 3-5, 1921
        last = last._replace(month=first.month)
    if not last.month or last.era:
        return first, last
    if first.year is None:
        return first._replace(year=last.year), last
    if first.month is None and last.day and not first.era and not is_western(first.year):
        return last._replace(day=first.year), last
    return first, last


def _completed_from_first(first: Written, last: Written, text: str) -> Written | None:
    """Fill in the parts that a range's end omits from its start, as in `1947.8.26-28`.

    Return None if the start lacks them too.
    """
    is_unknown = last.year == 0 and text != "00"
    if last.era or is_unknown or is_western(last.year):
        return last._replace(lunar=last.lunar or (first.lunar and last.era == first.era))
    if not first.year:
        return last
    given = [part for part in last[:3] if part is not None]
    known = [part for part in first[:3] if part is not None]
    if last.year is None:
        parts = [first.year, *([first.month] if last.month is None else []), *given]
    elif "年" not in text and len(given) < len(known):  # as in 1947.8.26-28: 28 is a day
        parts = [*known[: -len(given)], *given]
    elif first.era:
        parts = [*given]
    elif len(given) == 1 and _TWO_DIGITS.fullmatch(text):
        parts = [_year_ending_in(last.year, first.year)]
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


def _year_ending_in(digits: int, after: int) -> int:
    """Expand a range's two-digit end year: 1935 in `1930~35`, and 2002 in `1998~02`."""
    year = after // 100 * 100 + digits
    return year + 100 if after - year >= 80 else year
