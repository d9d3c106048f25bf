"""Converting the Chinese numerals in a date to digits."""

import re

_FIGURES = str.maketrans(
    "〇○◯零一二三四五六七八九壹貳參叁肆伍陸柒捌玖拾佰", "00001234567891233456789十百"
)
_TENS = str.maketrans({"廿": "2十", "卄": "2十", "念": "2十", "卅": "3十", "卌": "4十"})
_LETTER_AS_ZERO = re.compile("(?<=[一二三四五六七八九])o|(?<=[一二三四五六七八九]o)o")
_COUNTED = re.compile(r"(?:(\d)?(百)0?)?(?:(\d)?(十))?(\d)?")
_WITH_UNITS = re.compile(r"\d*[十百][\d十百]*")
_FIRST = re.compile("元(?=[年月])")


def in_digits(text: str) -> str:
    """Rewrite Chinese numerals as digits: `民國卅六年元月十日` becomes `民國36年1月10日`."""
    text = _LETTER_AS_ZERO.sub("〇", text).translate(_TENS).translate(_FIGURES)
    return _WITH_UNITS.sub(_count, _FIRST.sub("1", text))


def _count(run: re.Match[str]) -> str:
    parts = _COUNTED.fullmatch(run[0])
    if not parts:
        return run[0]
    hundreds, hundred, tens, ten, ones = parts.groups()
    total = int(ones or 0)
    total += 100 * int(hundreds or 1) if hundred else 0
    total += 10 * int(tens or 1) if ten else 0
    return str(total)
