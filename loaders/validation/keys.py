"""Composing a key from its parts, and recovering the parts from a key."""

import re
from collections.abc import Callable

from mappings.problems import ErrorType, Problem, WarningType
from mappings.profile.field_types.number import E_NOTATION, plain_number
from mappings.profile.fields import Field
from mappings.profile.levels import Level

# Keys of levels that are not records start with this, so no record's key may.
CONTEXT_MARK = "~"
LONGEST_KEY = 500
_SPREADSHEET_DIGITS = 15

NO_KEY = ErrorType("no-key", "the row's {level} has no key; fill in {fields}")
MALFORMED_KEY = ErrorType("malformed-key", "“{value}” is malformed; it should have the form {form}")
UNUSABLE_KEY = ErrorType(
    "unusable-key",
    "“{value}” cannot be a key: a key is one line of at most {longest} characters, is not empty "
    "or only dots, and does not start with ~; give the row another",
)
ROUNDED_KEY = ErrorType(
    "rounded-key",
    "a spreadsheet kept only the first digits of this key ({value}); format the column as text "
    "and retype it, or add the columns {fields}",
)
REBUILT_KEY = WarningType(
    "rebuilt-key",
    "a spreadsheet rounded this key to {value}; it is rebuilt from its parts as {key}",
)
KEY_DISAGREES = ErrorType(
    "key-disagrees",
    "the key says that {field} is {keyed}, but the cell says {typed}; correct one of them",
)
KEY_FROM_NAME = WarningType(
    "key-from-name",
    "with no {fields}, the key {key} is made from the name, and will change if the name does",
)


def compose(
    level: Level, value_of: Callable[[str], str | None], problems: list[Problem]
) -> str | None:
    """Build a key from the level's first template whose parts all have values.

    If that gives no valid key, add an error to `problems` and return None.
    """
    for template in level.keys:
        if (key := template.fill(value_of)) is None:
            continue
        for name in template.names:
            if problem := _part_problem(level.key_parts[name], value_of(name) or "", level):
                problems.append(problem.at(column=name))
                return None
        if not key.strip(".") or key[0] == CONTEXT_MARK or len(key) > LONGEST_KEY or "\n" in key:
            unusable = UNUSABLE_KEY(value=key[:80], longest=LONGEST_KEY)
            problems.append(unusable.at(column=template.names[-1]))
            return None
        if template is not level.keys[0] and "digest" in template.filters:
            missing = _missing_parts(level, value_of)
            problems.append(KEY_FROM_NAME(fields="、".join(missing), key=key).at(column=missing[0]))
        return key
    missing = _missing_parts(level, value_of)
    wanted = "、".join(missing)
    if level.key_field:
        wanted = f"{level.key_field.name} / {wanted}"
    column = level.key_field.name if level.key_field and len(missing) > 1 else missing[0]
    problems.append(NO_KEY(level=level.name, fields=wanted).at(column=column))
    return None


def _missing_parts(level: Level, value_of: Callable[[str], str | None]) -> list[str]:
    return [name for name in level.keys[0].names if not value_of(name)]


def _part_problem(field: Field, value: str, level: Level) -> Problem | None:
    if field.text.fixed and field.text.digits and value != field.text.default:
        return MALFORMED_KEY(value=value, form=field.text.default)
    if "+" in value and E_NOTATION.fullmatch(value):
        return ROUNDED_KEY(value=value, fields="、".join(level.key_parts))
    if field.pattern != ".+" and not field.matches(value):
        return MALFORMED_KEY(value=value, form=_form(field))
    return None


def _form(field: Field) -> str:
    """Return an example of a key part's form, such as 9999, for an error message."""
    spec = field.text
    if isinstance(spec.digits, int) and not spec.pattern:
        return "9" * spec.digits + spec.suffix
    return spec.example or spec.pattern or "…"


def may_be_rounded(typed: str) -> bool:
    """Tell whether a number looks rounded by a spreadsheet, as 9.01E+15 does."""
    long = len(typed.lstrip("0")) > _SPREADSHEET_DIGITS and typed.isdecimal() and typed[-1] == "0"
    return long or bool(E_NOTATION.fullmatch(typed))


def rounds_to(key: str, typed: str) -> bool:
    """Tell whether a spreadsheet could have rounded this key to what is typed."""
    if not (key.isascii() and key.isdigit()):
        return False
    if typed.isdecimal():
        lost = len(key.lstrip("0")) - _SPREADSHEET_DIGITS
        return len(typed) <= len(key) and bool(abs(int(key) - int(typed)) < 10**lost)
    mantissa, exponent = typed.upper().split("E")
    shown = mantissa.replace(".", "")
    if not 0 <= (dropped := int(exponent[:6]) + 1 - len(shown)) <= len(key):
        return False
    return bool(abs(int(key) - int(shown) * 10**dropped) < 10**dropped)


class WholeKey:
    """Splits a cell that holds a level's whole key into the fields that make up the key.

    The cell is in the level's `key_field`, or in a scan-number field that is part of the key.
    """

    def __init__(self, level: Level, field: Field) -> None:
        self.level = level
        self.field = field
        self._template = field.scan or level.keys[0]
        self._parts = {name: level.find(name) for name in self._template.names}
        regex = self._template.regex({name: part.pattern for name, part in self._parts.items()})
        self._matches = re.compile(regex + (f"(?P<page>{field.pattern})" if field.scan else ""))
        forms = {name: _form(part) for name, part in self._parts.items()}
        self._form = (self._template.fill(forms.get) or "") + (_form(field) if field.scan else "")

    def parts(self, typed: str) -> dict[Field, str] | None:
        """Split a typed key into the values of its fields, or return None if it is malformed.

        A scan number typed without its prefix gives only the value of the scan field.
        """
        typed = plain_number(typed)
        if self.field.scan and self.field.matches(typed):
            return {self.field: typed}
        match = self._matches.fullmatch(typed) or self._with_zeros(typed)
        if not match:
            return None
        found = {self._parts[name]: value for name, value in self._template.parts(match).items()}
        return found | ({self.field: match["page"]} if self.field.scan else {})

    def fault(self, typed: str) -> Problem:
        if may_be_rounded(typed):
            return ROUNDED_KEY(value=typed, fields="、".join(self._parts))
        return MALFORMED_KEY(value=typed, form=self._form)

    def _with_zeros(self, typed: str) -> re.Match[str] | None:
        """Match a key after restoring the leading zeros that a spreadsheet dropped.

        Return None unless the padded key starts with the default value of its first part.
        """
        usual = next((part.text.default for part in self._parts.values()), "")
        padded = typed.zfill(len(self._form))
        plausible = usual and typed[0] != "0" and padded.startswith(usual)
        return self._matches.fullmatch(padded) if plausible else None


def whole_keys(level: Level) -> list[WholeKey]:
    """Return a `WholeKey` for each of a level's fields whose cell may hold its whole key."""
    scans = [field for field in level.key_parts.values() if field.scan]
    fields = [level.key_field, *scans] if level.keys else []
    return [WholeKey(level, field) for field in fields if field and field.depth == level.depth]
