"""Validating the value rules that a profile declares, and resolving the field names in them."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from mappings.config_errors import config_errors_at
from mappings.profile.field_types.number import NumberField
from mappings.profile.fields import Field

if TYPE_CHECKING:
    from mappings.profile.levels import Level


def link_value_rules(level: "Level", file: str) -> None:
    """Resolve the field names in a level's value rules. Raise `Refusal` for a bad rule."""
    for field in level.fields.values():
        for key, link in _LINKS.items():
            if getattr(field.text, key):
                with config_errors_at(file, "levels", level.name, "fields", field.path, key):
                    link(level, field)


def _link_sum(level: "Level", field: Field) -> None:
    field.addends = [_other(level, field, name) for name in field.text.sum_of]
    if len(set(field.addends)) < len(field.addends):
        raise ValueError("a field is named twice; name each once")
    for member in (field, *field.addends):
        _refuse_repeating(member)
        if not member.type.is_whole_number:
            raise ValueError(f'{member.path} is part of a sum, and needs kind = "integer"')


def _link_range(level: "Level", field: Field) -> None:
    field.not_below = _other(level, field, field.text.not_below or "")
    for end in (field, field.not_below):
        _refuse_repeating(end)
        if not (isinstance(end.type, NumberField) or end.text.digits):
            raise ValueError(
                f"{end.path} is no number or scan number; for a range of dates, list its two "
                "fields in the level's `date`"
            )


def _link_follows(level: "Level", field: Field) -> None:
    field.follows = leader = _other(level, field, field.text.follows or "")
    if leader.text.follows:
        raise ValueError(f"{leader.path} follows another field itself; name that one")
    if field.is_public and not leader.is_public:
        cause = f"{leader.path} is internal, and this field would publish its value"
        raise ValueError(f"{cause}; give it `internal = true` too")
    identity = (level.number, level.title, level.parent, *level.key_parts.values())
    if field.is_access or field is level.image_restriction or field in identity:
        cause = "a restriction, a level's number or name, or a part of a key cannot follow"
        raise ValueError(f"{cause}; leave this out")
    if field.text.default or field.text.system:
        raise ValueError("this field gets its value from `default` or `system` already; keep one")


def _link_scan(level: "Level", field: Field) -> None:
    """Require each field in a scan number to have exactly its `digits`, unless it has a pattern."""
    assert field.scan
    for name, text_filter in zip(field.scan.names, field.scan.filters, strict=True):
        part = level.find(name)
        is_taken_whole = text_filter in ("", "digits") and part not in level.key_parts.values()
        if part.widths and is_taken_whole and not part.has_form:
            runs = (f"[0-9]{{{width}}}" for width in part.widths)
            part.has_form = re.compile("[^0-9]?".join(runs)).fullmatch


def _check_letters(_: "Level", field: Field) -> None:
    letters = field.text.check_letters
    if not (field.scan and field.text.suffix):
        raise ValueError("only a field with `scan` and `suffix` has check letters; add both")
    if not re.fullmatch("[a-z]+", letters) or field.text.suffix not in letters:
        raise ValueError('write small letters, with the `suffix` among them, as in "amx"')


def _check_unique(level: "Level", field: Field) -> None:
    if field is level.key_field:
        raise ValueError("keys are unique already; leave this out")
    if field.text.default:
        raise ValueError("a unique field cannot have a `default`; remove one of the two")


def _check_serial(level: "Level", field: Field) -> None:
    ends = [(key.names[-1], key.filters[-1]) for key in level.keys]
    if ends != [(field.name, "")] or field.scan:
        raise ValueError("only the last field of a level's one key can be a serial; leave this out")
    if not isinstance(field.text.digits, int) or not field.matches("1".zfill(field.text.digits)):
        raise ValueError("a serial number needs `digits`, its width, and holds nothing but digits")
    if field.text.default or field.codes:
        raise ValueError("a serial number has no `default` and no `codes`; remove them")


def _check_address(_: "Level", field: Field) -> None:
    if not re.fullmatch(r"https?://[^\s{}/]+/[^\s{}]*\{term\}[^\s{}]*", field.text.link or ""):
        raise ValueError("give a web address with {term} in it, as in https://example.org/{term}")
    if field.text.index:
        raise ValueError("for a field with an `index`, use the setting `authorities` instead")


def _other(level: "Level", field: Field, name: str) -> Field:
    if (other := level.field(name)) is field:
        raise ValueError("this names the field itself; name another")
    return other


def _refuse_repeating(field: Field) -> None:
    if field.group or field.separator:
        raise ValueError(f"{field.path} repeats, and this rule compares single values; remove it")


# By the key of a field that declares the rule.
_LINKS: dict[str, Callable[["Level", Field], None]] = {
    "scan": _link_scan,
    "check_letters": _check_letters,
    "sum_of": _link_sum,
    "not_below": _link_range,
    "unique": _check_unique,
    "serial": _check_serial,
    "follows": _link_follows,
    "link": _check_address,
}
