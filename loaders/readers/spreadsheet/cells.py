"""One cell's text: what spreadsheets wrap it in, and how an export keeps it from running."""

import re
from datetime import date, datetime, time

_REFERENCE = re.compile(r"&#(?:([0-9]{1,7})|[xX]([0-9a-fA-F]{1,6}));")
_TEXT_FORMULA = re.compile(r'\s*="((?:[^"]|"")*)"\s*')
# Leading apostrophes count too, so that adding one can always be undone.
_COULD_RUN = re.compile(r"'*(?:[\t\r\n]|\s*[-=+@－＝＋＠])")
_FORMAT_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_ZEROS = re.compile(r"0+(\.0+)?")
_FIRST_INEXACT_NUMBER = 1e15

MONTH_ONLY = "yyyy-mm"
ERROR_VALUES = frozenset(
    ("#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#N/A", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
)


def as_inert_cell(text: str) -> str:
    """Escape text so that no spreadsheet runs it as a formula.

    `unwrapped` reverses this exactly.
    """
    if "&#" in text:
        text = _REFERENCE.sub(lambda reference: "&#38;" + reference[0][1:], text)
    text = text.replace("\ufeff", "&#65279;")  # at a line's start it would pass for a file's mark
    if text in ERROR_VALUES:
        return "&#35;" + text[1:]
    return "'" + text if _COULD_RUN.match(text) else text


def unwrapped(cell: str) -> str:
    if cell.startswith("'") and _COULD_RUN.match(cell):
        cell = cell[1:]
    elif '="' in cell and (formula := _TEXT_FORMULA.fullmatch(cell)):
        cell = formula[1].replace('""', '"')
    return _REFERENCE.sub(_character, cell) if "&#" in cell else cell


def _character(reference: re.Match[str]) -> str:
    code = int(reference[1]) if reference[1] else int(reference[2], 16)
    return reference[0] if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF else chr(code)


def as_text(value: object, shown: str = "") -> str:
    """Turn a workbook's typed value into text. `shown` comes from `telling_format`."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # E-notation tells the caller that the last digits may have been lost.
        if abs(value) >= _FIRST_INEXACT_NUMBER:
            return f"{value:.14E}"
        return _with_zeros(f"{value:.15g}", shown) if shown else f"{value:.15g}"
    if isinstance(value, datetime):
        if value.time() != time():
            return value.isoformat(" ", "seconds")
        value = value.date()
    if isinstance(value, date) and shown == MONTH_ONLY and value.day == 1:
        return value.isoformat()[:7]  # 1965/11 was typed; the spreadsheet added the day
    return str(value)


def telling_format(number_format: str) -> str:
    """Return a number format if it shows what the value lacks: a month alone, or leading zeros."""
    if _ZEROS.fullmatch(digits := number_format.partition(";")[0].removesuffix("_ ")):
        return "" if digits == "0" else digits
    codes = _FORMAT_LITERAL.sub("", number_format).lower()
    return MONTH_ONLY if "m" in codes and not set("dhs") & set(codes) else ""


def _with_zeros(number: str, shown: str) -> str:
    whole, point, fraction = number.partition(".")
    if shown == MONTH_ONLY or not (whole + fraction).isdigit():
        return number
    before, _, after = shown.partition(".")
    return whole.zfill(len(before)) + point + (fraction and fraction.ljust(len(after), "0"))
