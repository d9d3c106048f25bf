"""The field types for numbers. They undo a spreadsheet's formatting, and restore leading zeros."""

import re
from typing import TYPE_CHECKING

from mappings.problems import Problem, WarningType
from mappings.profile.field_types.base import FieldType
from mappings.text import nfkc

if TYPE_CHECKING:
    from mappings.profile import Profile
    from mappings.profile.fields import Field

ROUNDED_NUMBER = WarningType(
    "rounded-number",
    "a spreadsheet has rounded this number to {value}; format the column as text and retype it",
)

E_NOTATION = re.compile(r"[0-9](\.[0-9]+)?[Ee]\+[0-9]+")
WHOLE_FLOAT = re.compile(r"([0-9]+)\.0+")
THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+")
_DIGITS = re.compile(r"[0-9]+")


class NumberField(FieldType):
    def read(self, cell: str, field: "Field", profile: "Profile") -> str:
        value, widths = _expand_e_notation(plain_number(cell)), field.text.digits
        if E_NOTATION.fullmatch(value):
            return value
        if field.scan:
            return scan_page(field, value)
        if isinstance(widths, int):
            return _DIGITS.sub(lambda run: run[0].zfill(widths), value)
        if widths and len(_DIGITS.findall(value)) == len(widths):
            width = iter(widths)
            return _DIGITS.sub(lambda run: run[0].zfill(next(width)), value)
        if not (widths or field.separator) and THOUSANDS.fullmatch(value):
            return value.replace(",", "")
        return value

    def check(self, value: str, field: "Field", profile: "Profile") -> list[Problem]:
        return [ROUNDED_NUMBER(value=value)] if E_NOTATION.fullmatch(value) else []


class IntegerField(NumberField):
    is_whole_number = True


def plain_number(text: str) -> str:
    """Make full-width digits ASCII, and drop the `.0` that spreadsheets add to a whole number."""
    if text.isascii() and "." not in text:
        return text
    text = nfkc(text)
    return whole[1] if (whole := WHOLE_FLOAT.fullmatch(text)) else text


def scan_page(field: "Field", typed: str) -> str:
    """Pad a page number and add the field's `suffix`: `36` gives `0036a`. Other text is kept."""
    number = typed[:-1] if typed[-1].isalpha() else typed
    if not (number.isascii() and number.isdigit() and isinstance(field.text.digits, int)):
        return typed
    return number.zfill(field.text.digits) + (typed[len(number) :].lower() or field.text.suffix)


def _expand_e_notation(value: str) -> str:
    """Expand E-notation that has lost no digit: `1.23E+2` gives `123`, but `1.2E+5` stays."""
    if "+" not in value or not E_NOTATION.fullmatch(value):
        return value
    mantissa, exponent = value.upper().split("E+")
    digits = mantissa.replace(".", "")
    return digits if str(len(digits) - 1) == (exponent.lstrip("0") or "0") else value
