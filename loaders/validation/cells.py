"""Putting one cell into its stored form, and checking it."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from mappings.access import marks
from mappings.problems import ErrorType, Problem, WarningType
from mappings.profile import Profile
from mappings.profile.field_types import FIELD_TYPES
from mappings.profile.field_types.base import FieldType, LongTextField
from mappings.profile.field_types.number import plain_number
from mappings.profile.fields import Field
from mappings.text import compose_accents, nearest, nfkc, strip_name_marks

CellRule = Callable[[str], tuple[str, tuple[Problem, ...]]]

OUTSIDE_CODES = WarningType(
    "outside-codes", "“{value}” is not in the code table; it is kept as typed"
)
NEAR_CODE = WarningType(
    "near-code",
    "“{value}” is not in the code table, whose nearest is “{nearest}”; it is kept as typed",
)
NOT_FIXED_VALUE = WarningType(
    "not-fixed-value", "“{value}” differs from the fixed value “{fixed}”; it is kept as typed"
)
UNKNOWN_ACCESS = ErrorType(
    "unknown-access", "“{value}” is not a known access value; write one of: {known}"
)
UNKNOWN_MARK = ErrorType(
    "unknown-mark",
    '{value} is not a known access value; write audience="internal" or audience="external"',
)


def outside_codes(value: str, choices: Iterable[str]) -> Problem:
    """Return the warning for a value that a code table lacks, naming the nearest choice if any."""
    near = nearest(value, choices)
    return NEAR_CODE(value=value, nearest=near) if near else OUTSIDE_CODES(value=value)


def cell_rule(profile: Profile, field: Field, *, places_unit: bool) -> CellRule | None:
    """Return the function that tidies and checks a field's cells, or None if any text will do.

    Pass `places_unit=True` for a level's number or title. Its code table is then not checked here,
    but in `AncestorDrafts`, because the valid codes depend on the levels above.
    """
    spec = field.text
    if field.is_access and field.codes:
        return lru_cache(256)(lambda value: _access_value(field, value))
    types = [FIELD_TYPES["number"]] if spec.digits else []
    if type(field.type) not in (FieldType, LongTextField, *map(type, types)):
        types.append(field.type)
    is_level_name = places_unit and field.depth < profile.bottom.depth and not spec.digits
    is_coded, is_fixed = field.codes and not places_unit, spec.fixed and spec.default
    if not (types or is_coded or is_fixed):
        if spec.pattern:
            return lambda value: (nfkc(value), ())
        if not is_level_name:
            return None

    @lru_cache(32_768)
    def rule(value: str) -> tuple[str, tuple[Problem, ...]]:
        problems: list[Problem] = []
        if is_level_name:
            value = compose_accents(value)  # so that a name from a Mac matches a PC's
        for field_type in types:
            value = field_type.read(value, field, profile)
            problems += field_type.check(value, field, profile)
        if is_coded:
            problems += _unlisted(field, value)
        if is_fixed and plain_number(value) in (spec.default, spec.default.lstrip("0")):
            value = spec.default  # 0230 saved as a number comes back as 230
        elif is_fixed:
            problems.append(NOT_FIXED_VALUE(value=value, fixed=spec.default))
        return value, tuple(problems)

    return rule


def _access_value(field: Field, value: str) -> tuple[str, tuple[Problem, ...]]:
    assert field.codes
    if term := field.codes.term(value) or field.codes.term(nfkc(value).capitalize()):
        return term, ()
    if marks.is_unknown(value):
        return value, (UNKNOWN_MARK(value=value),)
    return value, (UNKNOWN_ACCESS(value=value, known=", ".join(field.codes.terms.values())),)


def _unlisted(field: Field, value: str) -> Iterator[Problem]:
    assert field.codes
    table = field.codes.terms
    for typed in field.split(strip_name_marks(value)):
        if field.codes.term(typed) is None:
            yield outside_codes(typed, table if typed.isdigit() else table.values())
