"""Parsing a single date into its qualifiers (such as circa), era, year, month and day."""

import re

from mappings.dates.calendars import Written
from mappings.dates.eras import ABBREVIATIONS, ERAS, INITIALS, MINGUO, REIGNS, Era
from mappings.dates.parsed_date import ShortYears
from mappings.dates.words import BRANCHES, STEMS, month_named

_UNKNOWN = re.compile(
    r"(?:出版|[發発]行|刊行?|[製制]作|作成|成立|撮影|拍攝)?(?:年代?|年月日?|日期|時間)?(?:不詳|未詳|不明|未知)"
    r"|無(?:日期|年月日?|年代|時間)?|[年月日]+[欠缺]|sans date|ongedateerd|undatiert|sin fecha"
    r"|(?:not dated|undated|(?:date )?unknown(?: date)?|no date)\.?|n\.? ?d\.?|s\.? ?d\.?|n/a|\?+"
)
# Words that do not change a date: what happened on it, its day of the week, its period's name.
_LABEL = re.compile(
    r"^(?:dated |copyright |© ?|[p℗](?=\d{4})|(?:mon|tues|wednes|thurs|fri|satur|sun)day,? )"
    r"|^\w{2,4}時代[ ・]?(?=\d\d世紀)"
    r"|(?:刊行?|出版|[發発发][行兌]|印刷?|[刊刻抄]本|届|作成|拍?攝|撮影|星期[1-6日天])$"
)
# Words that make a date uncertain, or narrow it without giving days. The whole date is kept.
_CIRCA = re.compile(
    r"^(?:大?約|推定|circa\.?|about|around|vers|probably|approx(?:imately|\.)?|ca?\.?(?= ?\d)|ca\.)"
    r"|\b(?:early|mid|late|spring|summer|autumn|fall|winter)\b(?: of\b|[-,/])?"
    r"|(?:左右|前後|前后|頃|ごろ|[カか?]| ca\.?| circa| approx(?:imately|\.)?){1,2}$"
    rf"|(?<=[\d年{BRANCHES}])[春夏秋冬][季天]?$"
    r"|(?<=[年代紀月])(?:[初中末前後晚早]期|[上中下]旬|[初中末]葉?|底|[前後]半)$"
)
_LEFT_BLANK = re.compile(r"(?:(?<=\d年) ?月 ?|(?<=\d月) ?)日$")  # 明治21年 月 日
_SPANISH_OF = re.compile(r" del? (?=[a-z]{4}|\d{4})")  # 3 de marzo de 1921
_CLOCK = re.compile(
    r"(?<=\d)(?:t| (?:[上下]午 ?)?)\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:z|\+\d\d:?\d\d| ?[ap]m)?$"
)
_SPACE = re.compile(r"(?<!\d) | (?!\d)")
_LUNAR = re.compile("[農陰舊]曆")
_PREFIX = re.compile(
    r"(西元|公元|西曆)|(?:中華|大?([清明])[代朝]?|日本|日[治據](?:時[期代])?|[偽伪]?滿(?:洲帝?國)?|江戸時代)??・?"
    rf"(?:({'|'.join(sorted(ERAS | REIGNS['明'], key=len, reverse=True))})"
    rf"|([{''.join(ABBREVIATIONS)}])\.?(?=\d)|([{''.join(INITIALS)}])\.?(?=\d\d?[./年]))"
)
_WHOLE_REIGN = re.compile(r"(?:年間|間|朝|時?期|時代|年代|[初中末]年|[初中末前後]期|period|era)?")
_CYCLE = re.compile(rf"(?:歲次)?([{STEMS}])([{BRANCHES}])年?")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)?", re.ASCII)
_PACKED_SHORT = re.compile(r"(\d{2,3})(\d\d)(\d\d)", re.ASCII)
_PARTED = re.compile(r"(\d{1,4})(?:([-/. 、·‧・])(\d\d?)(?:\2(\d\d?))?)?\.?", re.ASCII)
_WORDED = re.compile(
    r"(?:(\d{1,4})年)?(?:(閏)?(\d\d?)(?:月份?|$))?(?:(\d\d?)(?:[日號]|$))?間?", re.ASCII
)
_DECADE = re.compile(r"(\d{1,3}0)(?:年代|['’]?s\.?)", re.ASCII)
_CENTURY = re.compile(r"(1[1-9]|2[01])(?:(?:st|th)-?c(?:entury|ent\.?|\.)|世紀(?:(\d0)年代)?)")
_DIGITS_UNKNOWN = re.compile(r"((?:1[4-9]|20)\d)[-?xu_]|(1\d|20)[-?xu_]{2}", re.ASCII)
_YEAR_LAST = re.compile(r"(?:(\d\d?)([-/.]))?(\d\d?)((?(2)\2|[-/.]))([12]\d{3})\.?", re.ASCII)
_DAY_AND_YEAR = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[, ](\d{4})\.?", re.ASCII)
_NAMED_MONTH = re.compile(
    r"(?:(\d{4})[-,/.]?)?(?:(\d\d?)(?:st|nd|rd|th|er)?[-/.]?)?([a-z]{3,10})\.?"
    r"(?:[-/]?(\d\d?)(?:st|nd|rd|th|(?!\d)))?(?:[-,/. ]?(\d{4}))?\.?",
    re.ASCII,
)
UNKNOWN = Written(0, 0, 0)


def read_written(text: str, short_years: ShortYears = None) -> Written | None:
    """Parse one date into its era, year, month and day. Return None if it is unreadable.

    The text must already be normalised by `words.plain`. The year may be missing or short, as in
    one end of a range.
    """
    if _UNKNOWN.fullmatch(text):
        return UNKNOWN
    text = _LEFT_BLANK.sub("", _LABEL.sub("", _CLOCK.sub("", text)))
    text = _SPANISH_OF.sub(" ", text)
    # In 193? the mark stands for a digit.
    text, circa = (text, 0) if _DIGITS_UNKNOWN.fullmatch(text) else _CIRCA.subn("", text)
    if circa:
        text = " ".join(text.split())  # the numbers on each side of a word must stay apart
    text, lunar = _LUNAR.subn("", _SPACE.sub("", text).strip(","))
    prefix = _PREFIX.match(text)
    era = _era(prefix) if prefix else None
    text = text[prefix.end() :] if prefix else text
    if era and _WHOLE_REIGN.fullmatch(text):
        return Written(1, era=era, circa=True, years=era.years) if era.ended else None
    written = _read_with_cycle(text, era, short_years)
    if not written or (prefix and written.year is None):
        return None
    if prefix and not era and not (prefix[1] and is_western(written.year)):
        return None
    return written._replace(era=era, lunar=bool(lunar), circa=bool(circa))


def _era(prefix: re.Match[str]) -> Era | None:
    _, dynasty, name, abbreviation, initial = prefix.groups()
    if dynasty:
        return REIGNS[dynasty].get(name)
    return ERAS.get(name) or ABBREVIATIONS.get(abbreviation) or INITIALS.get(initial)


def _read_with_cycle(text: str, era: Era | None, short_years: ShortYears) -> Written | None:
    """Parse a year, month and day. The year may be given by the sixty-year cycle, as 丙午."""
    named = _CYCLE.search(text)
    if not named:
        return _read_numbers(text, bool(era), short_years)
    stem, branch = STEMS.index(named[1]), BRANCHES.index(named[2])
    year, rest = text[: named.start()].removesuffix("年"), text[named.end() :]
    if (stem + branch) % 2 or not (year.isdigit() if year else era):
        return None
    written = _read_numbers(f"{year or 0}年{rest}", bool(era), short_years)
    return written and written._replace(cycle=(6 * stem - 5 * branch) % 60)


def is_western(year: int | None) -> bool:
    return year is not None and 1000 <= year <= 2999


def standing_alone(written: Written | None, short_years: ShortYears) -> Written | None:
    """Return the date if it is complete without a range's other end, and otherwise None.

    It needs a four-digit year, a year with an era, or a year marked as unknown. If `short_years`
    is "minguo", a short year such as 36 is accepted and given the era 民國.
    """
    if not written or written.year is None or (written.month is None and written.day):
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
    if worded := _WORDED.fullmatch(text.removesuffix(".")):
        year, month, day = _numbers(worded[1], worded[3], worded[4])
        if month is None and (year is None) == (day is None):
            return None
        return Written(year, month, day, leap=bool(worded[2]))
    if in_era:
        return None
    return _read_named_month(text) or _read_year_last(text) or _read_period(text)


def _read_named_month(text: str) -> Written | None:
    """Read `26 Aug. 1947`, `August 26, 1947` or `1947 August 26`, with or without day and year."""
    named = _NAMED_MONTH.fullmatch(text)
    if not named or (named[1] and named[5]) or (named[2] and named[4]):
        return None
    year, day, _ = _numbers(named[1] or named[5], named[2] or named[4], None)
    month = month_named(named[3])
    return Written(year, month, day) if month else None


def _read_year_last(text: str) -> Written | None:
    """Parse a date that ends in its year: `21/3/1921`, `3/21/1921`, `3/1921` or `5, 1921`."""
    if ending := _DAY_AND_YEAR.fullmatch(text):
        return Written(int(ending[2]), None, int(ending[1]))
    parts = _YEAR_LAST.fullmatch(text)
    if not parts:
        return None
    year, second = int(parts[5]), int(parts[3])
    if not parts[1]:
        return Written(year, second) if second <= 12 else None
    first = int(parts[1])
    if first > 12:
        return Written(year, second, first, order="day first")
    if second > 12:
        return Written(year, first, second, order="month first")
    return Written(year, second, first, order=None if first == second else "either")


def _read_period(text: str) -> Written | None:
    """Read a century or a decade: `19th century`, `20世紀30年代`, `193-` or `18--`."""
    if century := _CENTURY.fullmatch(text):
        first = (int(century[1]) - 1) * 100
        return Written(first + int(century[2] or 0), years=10 if century[2] else 100)
    if known := _DIGITS_UNKNOWN.fullmatch(text):
        years = 10 if known[1] else 100
        return Written(int(known[1] or known[2]) * years, years=years)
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
