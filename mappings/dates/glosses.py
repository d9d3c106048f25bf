"""Parsing dates with a bracketed part, such as `民國38年(1949)` or `Aug. 26 [1947]`."""

import re

from mappings.dates.eras import ERAS
from mappings.dates.lists import read_list
from mappings.dates.parsed_date import ShortYears
from mappings.dates.ranges import read_date_or_range
from mappings.dates.reading import End, Reading, faulty
from mappings.text import nfkc

_BRACKETS = re.compile(r"[(\[〔【]([^()\[\]〔〕【】]*)[)\]〕】]")
_SQUARE = re.compile(r"[\[\]〔〕]")
_SUPPLIED_DIGITS = re.compile(r"(?<!\d)(?:(1\d)\((\d\d)\)|\((1\d)\)(\d\d))(?!\d)")  # 14(19)
_NUMBER_AFTER_YEAR = re.compile(r"\d{4}年? ?[\[〔]\d+[\]〕]$")  # 1947 [2] may be a second folder
_YEAR_BEFORE_ERA = re.compile(r"^(\d{4})年? ?(?=(?:中華|清)?(?:{}))".replace("{}", "|".join(ERAS)))
_BULK = re.compile(r"[ ,;(\[]*\b(?:bulk|predominant(?:ly)?)\b(?: dates?)?:? *", re.IGNORECASE)
_INCLUSIVE = re.compile(r"[ ,(]*\binclusive\b[:)]? *", re.IGNORECASE)
_CORRECTED = re.compile(r"\d{4} ?\[i\. ?e\.,? ?(\d{4})\]")
_WEEKDAY = re.compile(r"(?<=[\d日]) ?\((?:星期|週)?[月火水木金土日一二三四五六]\)$")


def read_compound(text: str, short_years: ShortYears) -> Reading | None:
    """Parse `民國38年(1949)`, `1920-50, bulk 1930-35`, a list and the like, or return None."""
    typed = text
    text = _WEEKDAY.sub("", _INCLUSIVE.sub("", _CORRECTED.sub(r"\1", nfkc(text))))
    text = _SUPPLIED_DIGITS.sub(r"\1\2\3\4", text)
    whole, *bulk = _BULK.split(text, maxsplit=1)
    text = _YEAR_BEFORE_ERA.sub(r"(\1)", whole or "".join(bulk))
    reading = _read_unbracketed(text, short_years) or _read_bracketed(text, short_years)
    if not reading:
        return None
    return (reading.as_vague() if bulk else reading)._replace(tidy=typed)


def _read_unbracketed(text: str, short_years: ShortYears) -> Reading | None:
    text = text.strip(" ,")
    return read_date_or_range(text, short_years) or read_list(text, short_years)


def _read_bracketed(text: str, short_years: ShortYears) -> Reading | None:
    bracketed = _BRACKETS.findall(text)
    if not bracketed:
        return None
    outside = _BRACKETS.sub("", text).strip(" .?") or bracketed.pop(0)
    attempts = [_read_unbracketed(part, short_years) for part in (outside, *bracketed)]
    readings = [reading for reading in attempts if reading]
    is_whole = len(readings) == len(attempts)
    if not is_whole and not _NUMBER_AFTER_YEAR.search(text):
        supplied = _read_unbracketed(_SQUARE.sub("", text), short_years)  # Aug. 26 [1947]
        if supplied and not supplied.fault:
            return supplied
    if not readings:
        return None
    reading = _merge_equivalents(readings)
    if is_whole and text.endswith(tuple(")]〕】")) and not reading.fault:
        # Brackets at the very end restate the last date, so matching the first is not enough.
        date, gloss = readings[0], readings[-1]
        if date.last.span and gloss.last.span and not _ends_alike(date, gloss):
            return faulty("inconsistent", text)
    if not is_whole:
        is_dated = reading.fault or reading.first.span or reading.last.span
        return reading._replace(doubt="partly read").as_vague() if is_dated else None
    return reading.as_vague() if "?" in text else reading


def _merge_equivalents(readings: list[Reading]) -> Reading:
    """Merge the dates of a text such as `民國38年(1949)` into one. Disagreement gives a fault."""
    if failed := next((reading for reading in readings if reading.fault), None):
        return failed
    dated = [reading for reading in readings if reading.first.span or reading.last.span]
    date, *glosses = dated or readings[:1]
    if not all(_agrees(date, gloss) for gloss in glosses):
        return faulty("inconsistent", date.tidy)
    if date.first == date.last:
        date = max((date, *glosses), key=_precision)
    is_vague = any(reading.first.vague or reading.last.vague for reading in readings)
    return date.as_vague() if is_vague else date


def _precision(reading: Reading) -> tuple[int, bool]:
    span = reading.first.span
    if not span or reading.first != reading.last:
        return 0, False
    return len(span.start), span.start == span.end


def _agrees(date: Reading, gloss: Reading) -> bool:
    """Tell whether a date in brackets, `gloss`, matches the main date or one end of its range."""
    fits = _overlap(date.first, gloss.first), _ends_alike(date, gloss)
    return any(fits) if gloss.first == gloss.last else all(fits)


def _ends_alike(date: Reading, gloss: Reading) -> bool:
    if _overlap(date.last, gloss.last):
        return True
    # The gloss 1906-1907 rightly gives both Western years of 光緒32年.
    span, last = date.last.span, gloss.last.span
    is_range = gloss.first != gloss.last
    return bool(is_range and span and last and span.latest.startswith(last.end))


def _overlap(end: End, other: End) -> bool:
    if not end.span or not other.span:
        return end.span == other.span
    shared = min(len(end.span.start), len(other.span.start))
    if shared == len("YYYY") and end.nominal_year == other.nominal_year:
        return True
    return (
        end.span.start[:shared] <= other.span.end[:shared]
        and other.span.start[:shared] <= end.span.end[:shared]
    )
