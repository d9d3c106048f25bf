"""Putting one cell into its stored form, and checking it."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

from mappings.access import marks
from mappings.dates import date_problem, read_date
from mappings.fields import Field
from mappings.problems import Kind, Problem
from mappings.profile import Profile
from mappings.text import narrow, nearest, unmarked
from mappings.units import scan_page

CellRule = Callable[[str], tuple[str, tuple[Problem, ...]]]

OUTSIDE_CODES = Kind(
    "warning",
    "outside-codes",
    en="“{value}” is not in the code table; it is kept as typed",
    zh="「{value}」不在代碼表中，已照原樣保留",
)
NEAR_CODE = Kind(
    "warning",
    "near-code",
    en="“{value}” is not in the code table, whose nearest is “{nearest}”; it is kept as typed",
    zh="「{value}」不在代碼表中（最接近的是「{nearest}」），已照原樣保留",
)
NOT_FIXED_VALUE = Kind(
    "warning",
    "not-fixed-value",
    en="“{value}” differs from the fixed value “{fixed}”; it is kept as typed",
    zh="「{value}」與固定值「{fixed}」不同，已照原樣保留",
)
UNKNOWN_ACCESS = Kind(
    "error",
    "unknown-access",
    en="“{value}” is not a known access value; write one of: {known}",
    zh="「{value}」不是可辨識的取用限制；請填寫下列之一：{known}",
)
UNKNOWN_MARK = Kind(
    "error",
    "unknown-mark",
    en='{value} is not a known access value; write audience="internal" or audience="external"',
    zh='{value} 不是可辨識的取用限制；請改為 audience="internal" 或 audience="external"',
)
ROUNDED_NUMBER = Kind(
    "warning",
    "rounded-number",
    en="a spreadsheet has rounded this number to {value}; format the column as text and retype it",
    zh="此號碼已被試算表簡化成 {value}；請將該欄設為文字格式後重新輸入",
)

E_NOTATION = re.compile(r"[0-9](\.[0-9]+)?[Ee]\+[0-9]+")
_WHOLE_FLOAT = re.compile(r"([0-9]+)\.0+")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+")
_DIGITS = re.compile(r"[0-9]+")
# Only these are composed: normalising a whole text would also replace variant ideographs.
_DECOMPOSED = re.compile(r".[\u0300-\u036f\u3099\u309a]+")
_WIDE_DIGITS = re.compile("[０-９]+")


def plain_number(text: str) -> str:
    """Undo what spreadsheets and input methods do to a number."""
    if text.isascii() and "." not in text:
        return text
    text = narrow(text)
    return whole[1] if (whole := _WHOLE_FLOAT.fullmatch(text)) else text


def outside_codes(value: str, choices: Iterable[str]) -> Problem:
    near = nearest(value, choices)
    return NEAR_CODE(value=value, nearest=near) if near else OUTSIDE_CODES(value=value)


def cell_rule(profile: Profile, field: Field, *, places_unit: bool) -> CellRule | None:
    """None for a field that takes any text. A level's number and name are checked in context."""
    text = field.text
    if field.is_access and field.codes:
        return lru_cache(256)(lambda value: _access_value(field, value))
    steps = [
        step
        for step, applies in (
            (_composed, places_unit and field.depth < profile.bottom.depth and not text.digits),
            (_number, text.digits or text.kind == "number"),
            (_date, text.kind == "date"),
            (_coded, field.codes and not places_unit),
            (_fixed, text.fixed and text.default),
        )
        if applies
    ]
    if text.pattern and steps in ([], [_composed]):
        return lambda value: (narrow(value), ())
    if not steps:
        return None

    @lru_cache(32_768)
    def rule(value: str) -> tuple[str, tuple[Problem, ...]]:
        problems: list[Problem] = []
        for step in steps:
            value = step(profile, field, value, problems)
        return value, tuple(problems)

    return rule


def _access_value(field: Field, value: str) -> tuple[str, tuple[Problem, ...]]:
    assert field.codes
    if term := field.codes.term(value) or field.codes.term(narrow(value).capitalize()):
        return term, ()
    if marks.is_unknown(value):
        return value, (UNKNOWN_MARK(value=value),)
    return value, (UNKNOWN_ACCESS(value=value, known=", ".join(field.codes.terms.values())),)


def _composed(_: Profile, __: Field, value: str, ___: list[Problem]) -> str:
    """A level known by its name must be one unit, whether a Mac or a PC typed the accents."""
    return _DECOMPOSED.sub(lambda found: unicodedata.normalize("NFC", found[0]), value)


def _written_out(value: str) -> str:
    """E-notation that shows every digit has lost none."""
    if "+" not in value or not E_NOTATION.fullmatch(value):
        return value
    mantissa, exponent = value.upper().split("E+")
    digits = mantissa.replace(".", "")
    return digits if str(len(digits) - 1) == (exponent.lstrip("0") or "0") else value


def _number(_: Profile, field: Field, value: str, problems: list[Problem]) -> str:
    value = _written_out(plain_number(value))
    widths = field.text.digits
    if E_NOTATION.fullmatch(value):
        problems.append(ROUNDED_NUMBER(value=value))
    elif field.scan:
        return scan_page(field, value)
    elif isinstance(widths, int):
        return _DIGITS.sub(lambda run: run[0].zfill(widths), value)
    elif widths and len(_DIGITS.findall(value)) == len(widths):
        width = iter(widths)
        return _DIGITS.sub(lambda run: run[0].zfill(next(width)), value)
    elif not (widths or field.separator) and _THOUSANDS.fullmatch(value):
        return value.replace(",", "")
    return value


def _date(profile: Profile, field: Field, value: str, problems: list[Problem]) -> str:
    value = _WIDE_DIGITS.sub(lambda digits: narrow(digits[0]), value)
    if len(value) == len("19470826.0") and (whole := _WHOLE_FLOAT.fullmatch(value)):
        value = whole[1]
    elif len(value) == len("19,470,826") and _THOUSANDS.fullmatch(value):
        value = value.replace(",", "")
    for each in field.split(value):
        if problem := date_problem(read_date(each, profile.text.short_years)):
            problems.append(problem)
    return value


def _coded(_: Profile, field: Field, value: str, problems: list[Problem]) -> str:
    assert field.codes
    for each in field.split(unmarked(value)):
        if field.codes.term(each) is None:
            table = field.codes.terms
            problems.append(outside_codes(each, table if each.isdigit() else table.values()))
    return value


def _fixed(_: Profile, field: Field, value: str, problems: list[Problem]) -> str:
    # 0230 saved as a number comes back as 230.
    if plain_number(value) in (field.text.default, field.text.default.lstrip("0")):
        return field.text.default
    problems.append(NOT_FIXED_VALUE(value=value, fixed=field.text.default))
    return value
