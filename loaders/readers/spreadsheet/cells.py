"""Turning a workbook's values into text, and escaping text so that it cannot run as a formula."""

import re
from datetime import date, datetime, time

from mappings.access.wording import is_restriction
from mappings.problems import ErrorType, Refusal

RESTRICTING_FORMAT = ErrorType(
    "format-holds-restriction",
    "A cell's number format shows “{text}”, but the cell holds only a number. Type the restriction "
    "as text in a column 瀏覽限制, and clear the format.",
)

_REFERENCE = re.compile(r"&#(?:([0-9]{1,7})|[xX]([0-9a-fA-F]{1,6}));")
_TEXT_FORMULA = re.compile(r'\s*="((?:[^"]|"")*)"\s*')
# Text that may run as a formula. Leading apostrophes match too, so that escaping is reversible.
_COULD_RUN = re.compile(r"'*(?:[\t\r\n]|\s*[-=+@－＝＋＠])")
_FORMAT_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_ZEROS = re.compile(r"0+(\.0+)?")
_FIRST_INEXACT_NUMBER = 1e15

# What a date's format shows.
WHOLE_DATE, MONTH_ONLY, YEAR_ONLY, NO_YEAR = DATE_FORMATS = ("yyyy-mm-dd", "yyyy-mm", "yyyy", "m-d")
EPOCH_1900, EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)
GB2312_CHARSET = 134  # of the default font, in a workbook made in simplified Chinese
ERROR_VALUES = frozenset(
    ("#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#N/A", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
)


class DateCell(str):
    """A `str` for a date cell. `day` is the date, and `shown` its format, such as "yyyy-mm"."""

    __slots__ = ("day", "shown")
    day: date
    shown: str


def as_inert_cell(text: str) -> str:
    """Escape text so that no spreadsheet runs it as a formula: `=1+1` becomes `'=1+1`.

    `unwrapped` reverses this exactly.
    """
    if "&#" in text:
        text = _REFERENCE.sub(lambda reference: "&#38;" + reference[0][1:], text)
    text = text.replace("\ufeff", "&#65279;")  # at a line's start it would be read as a BOM
    if text in ERROR_VALUES:
        return "&#35;" + text[1:]
    return "'" + text if _COULD_RUN.match(text) else text


def unwrapped(cell: str) -> str:
    """Unescape a cell: drop the apostrophe of `'=x`, unwrap `="007"`, and decode `&#…;`."""
    if cell.startswith("'") and _COULD_RUN.match(cell):
        cell = cell[1:]
    elif '="' in cell and (formula := _TEXT_FORMULA.fullmatch(cell)):
        cell = formula[1].replace('""', '"')
    return _REFERENCE.sub(_character, cell) if "&#" in cell else cell


def _character(reference: re.Match[str]) -> str:
    code = int(reference[1]) if reference[1] else int(reference[2], 16)
    return reference[0] if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF else chr(code)


def as_text(value: object, shown: str = "") -> str:
    """Turn a workbook's number, date or boolean into text: `as_text(7, "000")` is "007".

    `shown` is the cell's number format, as simplified by `telling_format`. Raise `Refusal` if that
    format displays an access restriction, such as 不開放, beside a number.
    """
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if shown.startswith('"'):
            raise Refusal(RESTRICTING_FORMAT(text=shown.strip('"')))
        # E-notation tells the caller that the last digits may have been lost.
        if abs(value) >= _FIRST_INEXACT_NUMBER:
            return f"{value:.14E}"
        return _with_zeros(f"{value:.15g}", shown) if shown else f"{value:.15g}"
    return _date_cell(value, shown) if isinstance(value, date) else str(value)


def _date_cell(value: date, shown: str) -> DateCell:
    """Return a date as text, with only the parts that its cell's format shows.

    Hidden parts were probably never typed: Excel adds the current year to "3-5", for example.
    """
    day = value.date() if isinstance(value, datetime) else value
    if shown == NO_YEAR:
        text = f"{day.month}-{day.day}"
    elif shown in (MONTH_ONLY, YEAR_ONLY):
        text = day.isoformat()[: len(shown)]
    elif isinstance(value, datetime) and value.time() != time():
        text = value.isoformat(" ", "seconds")
    else:
        text = day.isoformat()
    cell = DateCell(text)
    cell.day, cell.shown = day, shown
    return cell


def telling_format(number_format: str) -> str:
    """Simplify a cell's Excel number format to the part that affects the cell's text.

    The result is a pattern of zeros (`0000`, `0.00`), a partial date (`yyyy/m` gives `yyyy-mm`), or
    a quoted literal that states an access restriction (`"不開放"`). Any other format gives "".
    """
    literals: list[str] = _FORMAT_LITERAL.findall(number_format)
    for literal in literals:
        if literal.startswith('"') and is_restriction(literal.strip('"')):
            return literal
    if _ZEROS.fullmatch(digits := number_format.partition(";")[0].removesuffix("_ ")):
        return "" if digits == "0" else digits
    codes = _FORMAT_LITERAL.sub("", number_format).lower().partition(";")[0]
    if re.search(r"general|standard|[0#?@:hs]", codes):
        return ""
    return date_format(year=bool(set("yer") & set(codes)), month="m" in codes, day="d" in codes)


def date_format(*, year: bool, month: bool, day: bool) -> str:
    """Return "yyyy", "yyyy-mm" or "m-d" for a date with only these parts, or "" for a full date."""
    if day and not year:
        return NO_YEAR
    return "" if day else MONTH_ONLY if month else YEAR_ONLY if year else ""


def built_in_formats(is_simplified_chinese: bool) -> dict[int, str]:
    """Return Excel's built-in formats by id, reduced to patterns such as `yyyy-mm` or `0.00`.

    The East Asian ids mean different formats in a workbook made in simplified Chinese.
    """
    formats = dict.fromkeys((27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58), WHOLE_DATE)
    formats |= {2: "0.00", 16: NO_YEAR, 17: MONTH_ONLY, 55: MONTH_ONLY, 56: NO_YEAR}
    if is_simplified_chinese:
        formats |= dict.fromkeys((27, 36, 50, 52, 57), MONTH_ONLY)
        formats |= dict.fromkeys((28, 29, 51, 53, 54, 58), NO_YEAR)
    return formats


def _with_zeros(number: str, shown: str) -> str:
    """Pad a number with zeros as its format does: "7" in the format "000" gives "007"."""
    whole, point, fraction = number.partition(".")
    if shown in DATE_FORMATS or not (whole + fraction).isdigit():
        return number
    before, _, after = shown.partition(".")
    return whole.zfill(len(before)) + point + (fraction and fraction.ljust(len(after), "0"))
