"""Checking values against a profile's rules: patterns, lengths, sums and ranges.

Unique values need the store, and are checked in `loaders.pipeline.unique_values`.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from mappings.problems import Problem, WarningType
from mappings.profile.fields import Field
from mappings.text import strip_name_marks

if TYPE_CHECKING:
    from mappings.profile.levels import Level

NOT_WHOLE = WarningType("not-whole-number", "“{value}” is not a whole number; write only digits")
WRONG_FORM = WarningType("wrong-form", "“{value}” does not have the stated form, as in {form}")
WRONG_SCAN_NUMBER = WarningType(
    "wrong-scan-number",
    "“{value}” is neither a page nor a scan number of this record; write the page, as in {page}",
)
WRONG_CHECK_LETTER = WarningType(
    "wrong-check-letter", "the check letter of “{value}” is none of {letters}"
)
TOO_LONG = WarningType(
    "too-long", "this has {length} characters, and should have at most {most}; shorten it"
)
WRONG_SUM = WarningType("wrong-sum", "this is {total}, but {addends} is {sum}; correct one of them")
BELOW_START = WarningType(
    "below-start", "“{value}” comes before {field}, which is “{start}”; correct one of them"
)
BACKWARDS = WarningType("backwards-range", "“{value}” ends before it starts; check both ends")

_QUOTED = 60  # characters of a value that a message quotes
_is_whole = re.compile("[0-9]{1,18}").fullmatch
_RANGE = re.compile("([0-9]{1,18}) *[~～-] *([0-9]{1,18})")

Fields = Mapping[str, str]


class Breach(NamedTuple):
    """A value rule that a unit fails: the warning, and the fields involved."""

    problem: Problem  # a warning, at the field that declares the rule
    names: list[str]  # the fields whose values break it


class ValueRules:
    """Checks a unit's fields against the value rules, such as lengths and sums, of its level."""

    def __init__(self, level: "Level") -> None:
        self._level = level
        self._checks: list[tuple[Field, Callable[[Field, Fields, Fields], Iterator[Problem]]]] = []
        # A malformed part of a level's only key is an error already.
        keyed = level.key_parts.values() if len(level.keys) == 1 else ()
        for field in level.fields.values():
            declared = [
                (field.type.is_whole_number, _check_whole),
                (field.has_form and field not in keyed, _check_form),
                (field.scan, self._check_scan_number),
                (field.text.max_length, _check_length),
                (field.addends, _check_sum),
                (field.not_below, _check_range),
                (field.text.ranges, _check_inner_ranges),
            ]
            self._checks += [(field, check) for is_declared, check in declared if is_declared]

    def breaches(self, fields: Fields, above: Fields) -> list[Breach]:
        """Check a unit's `fields`, and return a `Breach` for each rule that they break.

        `above` holds its ancestors' values, which are needed to check scan numbers.
        """
        found = []
        for field, check in self._checks:
            for problem in check(field, fields, above) if field.name in fields else ():
                names = [field.name, *(other.name for other in _compared_with(field, problem))]
                found.append(Breach(problem.at(column=field.name), names))
        return found

    def _check_scan_number(self, field: Field, fields: Fields, above: Fields) -> Iterator[Problem]:
        """Check that a value is a page or a full scan number, with an allowed check letter."""
        value, letters = fields[field.name], field.text.check_letters
        if not (field.matches(value) or self._is_whole_scan_number(field, fields, above)):
            page = "1".zfill(field.widths[0]) + field.text.suffix
            yield WRONG_SCAN_NUMBER(value=value[:_QUOTED], page=field.text.example or page)
        elif letters and value[-1] not in letters:
            yield WRONG_CHECK_LETTER(value=value[:_QUOTED], letters=", ".join(letters))

    def _is_whole_scan_number(self, field: Field, fields: Fields, above: Fields) -> bool:
        assert field.scan
        value, known = fields[field.name], {**above, **self._level.defaults, **fields}
        if prefix := field.scan.fill(well_formed(self._level, known.get)):
            return value.startswith(prefix) and bool(field.matches(value[len(prefix) :]))
        return bool(field.matches(value[-field.widths[0] - bool(field.text.suffix) :]))


def well_formed(
    level: "Level", value_of: Callable[[str], str | None]
) -> Callable[[str], str | None]:
    """Wrap the lookup `value_of` to return None for a value that fails its field's pattern."""

    def checked(name: str) -> str | None:
        value, has_form = value_of(name), level.find(name).has_form
        return value if value and (not has_form or has_form(value)) else None

    return checked


def _compared_with(field: Field, problem: Problem) -> list[Field]:
    """Return the other fields involved in a problem: a sum's addends, or a range's start."""
    if problem.code == WRONG_SUM.code:
        return field.addends
    return [field.not_below] if field.not_below and problem.code == BELOW_START.code else []


def _check_whole(field: Field, fields: Fields, _: Fields) -> Iterator[Problem]:
    for value in field.split(fields[field.name]):
        if not _is_whole(value):
            yield NOT_WHOLE(value=value[:_QUOTED])


def _check_form(field: Field, fields: Fields, _: Fields) -> Iterator[Problem]:
    assert field.has_form
    for value in field.split(strip_name_marks(fields[field.name])):
        if not field.has_form(value):
            yield WRONG_FORM(value=value[:_QUOTED], form=field.form)


def _check_length(field: Field, fields: Fields, _: Fields) -> Iterator[Problem]:
    most = field.text.max_length or 0
    for value in field.split(strip_name_marks(fields[field.name])):
        if len(value) > most:
            yield TOO_LONG(length=len(value), most=most)


def _check_sum(field: Field, fields: Fields, _: Fields) -> Iterator[Problem]:
    """Warn if a total is not the sum of its parts. Skip the check if all the parts are empty."""
    total = fields[field.name]
    values = [fields.get(addend.name) or addend.text.default for addend in field.addends]
    filled = list(filter(None, values))
    if filled and all(map(_is_whole, (total, *filled))):
        added = sum(map(int, filled))
        if added != int(total):
            addends = " + ".join(addend.label for addend in field.addends)
            yield WRONG_SUM(total=total, addends=addends, sum=added)


def _check_range(field: Field, fields: Fields, _: Fields) -> Iterator[Problem]:
    assert field.not_below
    value, start = fields[field.name], fields.get(field.not_below.name, "")
    last, first = _number(field, value), _number(field.not_below, start)
    if first is not None and last is not None and last < first:
        yield BELOW_START(value=value, field=field.not_below.label, start=start)


def _check_inner_ranges(field: Field, fields: Fields, _: Fields) -> Iterator[Problem]:
    for found in _RANGE.finditer(fields[field.name]):
        if int(found[2]) < int(found[1]):
            yield BACKWARDS(value=found[0])


def _number(field: Field, value: str) -> int | None:
    """Parse a value as an integer, using only the page of a scan number. Return None on failure."""
    if field.scan:
        value = (value[:-1] if value[-1:].isalpha() else value)[-field.widths[0] :]
    return int(value) if _is_whole(value) else None
