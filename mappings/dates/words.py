"""Normalising the words in a date, so that the parser sees only one spelling of each."""

import re
from functools import lru_cache

from mappings.dates.numerals import in_digits
from mappings.text import nfkc

_VARIANTS = str.maketrans(
    "国华约闰农阴历暦歷绪统顺庆丰腊号详纪间旧満满宪万乐启啓祯応宝禄寬岁歳聪聡−‐‑‒–—―─éûäō",
    "國華約閏農陰曆曆曆緒統順慶豐臘號詳紀間舊滿滿憲萬樂啟啟禎應寶祿寛歲歲聰聰--------euao",
)
STEMS, BRANCHES = "甲乙丙丁戊己庚辛壬癸", "子丑寅卯辰巳午未申酉戌亥"
_BRACKETED_WORD = re.compile(rf"[(\[](\?|[{STEMS}][{BRANCHES}]年?)[)\]]")
_LUNAR_MONTHS = {
    name: month
    for month, names in enumerate(
        (
            *("正月 端月 孟春", "杏月 仲春", "桃月 季春", "槐月 孟夏", "蒲月 榴月 仲夏"),
            *("荷月 季夏", "巧月 瓜月 孟秋", "桂月 仲秋", "菊月 季秋", "陽月 孟冬"),
            *("冬月 葭月 仲冬", "臘月 季冬"),
        ),
        1,
    )
    for name in names.split()
}
_LUNAR_MONTH = re.compile("({})(?:之?月)?".format("|".join(_LUNAR_MONTHS)))
_LUNAR_DAY = re.compile(r"初(?=[一二三四五六七八九十\d]0?(?:日|$|[^年月\d一二三四五六七八九十]))")
_MODERN_JAPAN = re.compile("明治|大正|昭和|平成|令和")
_MONTH_NAMES = (  # English, French, German, Dutch, Spanish
    "january janvier januar januari enero",
    "february fevrier februar februari febrero",
    "march mars marz maart mrt marzo",
    "april avril abril",
    "may mai mei mayo",
    "june juin juni junio",
    "july juillet juli julio",
    "august aout augustus agosto",
    "september septembre septiembre",
    "october octobre oktober octubre",
    "november novembre noviembre",
    "december decembre dezember diciembre",
)


def plain(text: str) -> str:
    """Normalise a typed date to half-width, lower-case text with digits and single spaces.

    Outer brackets are dropped, and simplified characters become traditional. Lunar month and day
    names become numbers: 臘月 gives 農曆12月.
    """
    text = nfkc(text).lower()
    if "(" in text or "[" in text:
        text = _BRACKETED_WORD.sub(r"\1", text)
    text = " ".join(text.strip("[]()<>〔〕【】 ").split())
    if text.isascii():
        return text
    text = text.translate(_VARIANTS)
    if "正月" in text and _MODERN_JAPAN.search(text):
        text = text.replace("正月", "1月")  # Japan kept the name for the Gregorian January
    text = _LUNAR_MONTH.sub(lambda name: f"農曆{_LUNAR_MONTHS[name[1]]}月", text)
    return in_digits(_LUNAR_DAY.sub("農曆", text))


@lru_cache(maxsize=256)
def month_named(word: str) -> int | None:
    """Return the month (1-12) whose name starts with `word`, or None if none or several do."""
    months = [
        month
        for month, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None
