"""The ways of writing one date, each read into its parts."""

import re

from mappings.dates.calendars import ERAS, MINGUO, Written
from mappings.dates.numerals import in_digits
from mappings.dates.parsed_date import ShortYears
from mappings.text import nfkc

_VARIANTS = str.maketrans(
    "国华约闰农阴历暦绪统顺庆丰腊号详−‐‑–—", "國華約閏農陰曆曆緒統順慶豐臘號詳-----"
)
_UNKNOWN = re.compile(
    r"(?:年代|年月日?|日期|時間)?(?:不詳|未詳|不明|未知)|無(?:日期|年月日?|年代|時間)?"
    r"|undated|unknown|no date|n\.? ?d\.?|s\.? ?d\.?|n/a|\?+"
)
_CIRCA = re.compile(
    r"^(?:大?約|circa|about|approx(?:imately|\.)?|ca?\.?(?= ?\d))|(?:左右|前後|頃|\?)$"
)
_CLOCK = re.compile(r"(?<=\d)(?:t| (?:[上下]午 ?)?)\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:z| ?[ap]m)?$")
_SPACE = re.compile(r"(?<!\d) | (?!\d)")
_LUNAR = re.compile("[農陰舊]曆")
_PREFIX = re.compile(
    r"(?:(西元|公元|西曆)|(?:中華|大?清|日本|日治)?({}))?".format(
        "|".join(sorted(ERAS, key=len, reverse=True))
    )
)
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)?", re.ASCII)
_PACKED_SHORT = re.compile(r"(\d{2,3})(\d\d)(\d\d)", re.ASCII)
_PARTED = re.compile(r"(\d{1,4})(?:([-/. 、·‧・])(\d\d?)(?:\2(\d\d?))?)?\.?", re.ASCII)
_WORDED = re.compile(
    r"(?:(\d{1,4})年)?(?:(閏)?(\d\d?)(?:月份?|$))?(?:(\d\d?)(?:[日號]|$))?間?", re.ASCII
)
_DECADE = re.compile(r"(\d{1,3}0)(?:年代|'?s)", re.ASCII)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_ENGLISH = re.compile(
    r"(?:(\d{4}),?)?(?:(\d\d?)(?:st|nd|rd|th)?)?([a-z]{3,9})\.?"
    r"(?:(\d\d?)(?:st|nd|rd|th)?(?!\d))?[, ]?(\d{4})?\.?",
    re.ASCII,
)
UNKNOWN = Written(0, 0, 0)


def plain(text: str) -> str:
    """Normalise a typed date to half-width, lower-case text with digits and single spaces.

    Outer brackets are dropped, and simplified characters in date words become traditional.
    """
    text = " ".join(nfkc(text).lower().translate(_VARIANTS).strip("[]()〔〕 ").split())
    return text if text.isascii() else in_digits(text)


def read_written(text: str, short_years: ShortYears = None) -> Written | None:
    """Parse one date, normalised by `plain`, into its parts. Return None if it is unreadable.

    The year may be missing or short: see `standing_alone`.
    """
    if _UNKNOWN.fullmatch(text):
        return UNKNOWN
    text, circa = _CIRCA.subn("", _CLOCK.sub("", text))
    text, lunar = _LUNAR.subn("", _SPACE.sub("", text))
    prefix = _PREFIX.match(text)
    assert prefix
    era = ERAS.get(prefix[2])
    written = _read_numbers(text[prefix.end() :], bool(era), short_years)
    if not written or (prefix[0] and written.year is None):
        return None
    if prefix[1] and not is_western(written.year):
        return None
    return written._replace(era=era or written.era, lunar=bool(lunar), circa=bool(circa))


def is_western(year: int | None) -> bool:
    return year is not None and 1000 <= year <= 2999


def standing_alone(written: Written | None, short_years: ShortYears) -> Written | None:
    """Return the date if its year is unambiguous or marked as unknown, and otherwise None.

    A short year is read as 民國 if `short_years` says so.
    """
    if not written or written.year is None:
        return None
    if written.era or is_western(written.year) or (written.year == 0 and not written.decade):
        return written
    if short_years == "minguo" and written.year <= MINGUO.years:
        return written._replace(era=MINGUO)
    return None


def _read_numbers(text: str, in_era: bool, short_years: ShortYears) -> Written | None:
    if len(text) == len("19470826.0"):
        text = text.removesuffix(".0")  # exported as a number
    if parted := _PARTED.fullmatch(text):
        return Written(*_numbers(parted[1], parted[3], parted[4]))
    if text.isdigit():
        return _read_packed(text, in_era, short_years)
    if decade := _DECADE.fullmatch(text):
        return Written(int(decade[1]), decade=True)
    if worded := _WORDED.fullmatch(text):
        year, month, day = _numbers(worded[1], worded[3], worded[4])
        if month is None and (year is None) == (day is None):
            return None
        return Written(year, month, day, leap=bool(worded[2]))
    english = _ENGLISH.fullmatch(text)
    if english and not (english[1] and english[5]) and not (english[2] and english[4]):
        year, day, _ = _numbers(english[1] or english[5], english[2] or english[4], None)
        for month, name in enumerate(_MONTHS, 1):
            if name.startswith(english[3]):
                return Written(year, month, day)
    return None


def _read_packed(text: str, in_era: bool, short_years: ShortYears) -> Written | None:
    long, short = _PACKED.fullmatch(text), _PACKED_SHORT.fullmatch(text)
    western = Written(*_numbers(*long.groups())) if long else None
    if not short or not (in_era or short_years):
        # Six digits are a year and month only if they look like one: 360826 and 120826 do not.
        fits = len(text) == 8 or (western and (western.month or 0) <= 12)
        return western if fits else None
    counted = Written(*_numbers(*short.groups()))
    if in_era or not western or not is_western(western.year) or (western.month or 0) > 12:
        return counted
    return western if (counted.month or 0) > 12 else None  # 190105 could be either


def _numbers(*parts: str | None) -> tuple[int | None, int | None, int | None]:
    year, month, day = (int(part) if part else None for part in parts)
    return year, month, day
