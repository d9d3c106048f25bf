"""Which fields a batch edit may change, and computing each unit's new value."""

from collections.abc import Callable, Mapping
from typing import Literal

from loaders.forms.submission import identity
from mappings.access.changes import INTERNAL_PARTS, SOURCE_XML, guarded
from mappings.profile import Profile
from mappings.profile.fields import Field, join_entries
from mappings.profile.levels import Level

ValueAction = Literal["set", "fill", "add", "replace", "restrict"]


def editable_fields(profile: Profile, level: Level, action: ValueAction) -> dict[str, Field]:
    """Return the fields of a level that an action may change, by name.

    Only "restrict" may change access fields. No action may change a number or a part of a key.
    """
    access = guarded(level)
    placing = {*identity(profile, level), level.key_field} - {level.title}
    return {
        name: field
        for name, field in level.fields.items()
        if (name in access) == (action == "restrict")
        and not (field.text.system or field.text.fixed or field in placing)
        and name not in (SOURCE_XML, INTERNAL_PARTS)
        and (action != "add" or field.separator)
    }


def new_cell(
    profile: Profile,
    level: Level,
    field: Field,
    stored: Mapping[str, str],
    request: tuple[ValueAction, str, str],
) -> str | None:
    """Return a field's new cell after a batch edit, or None if the edit changes nothing.

    `request` is (action, value, the text to replace). An empty field counts as having its default.
    In a repeating group, each repetition is changed.
    """
    action, value, wanted = request
    default = level.defaults.get(field.name, "")
    now = stored.get(field.name, "")
    edit = _cell_edit(field, action, field.type.complete(value, profile), wanted, value)
    if field.group:
        members = [other for other in level.fields.values() if other.group == field.group]
        count = max(len(other.entries(stored.get(other.name, ""))) for other in members)
        entries = [*field.entries(now), *[""] * count][:count]
        edited = [
            old if (new := edit(old or default)) == default and not old else new for old in entries
        ]
        cell = join_entries(edited) if any(edited) else ""
    else:
        cell = edit(now or default)
    if action == "restrict":  # an explicit 開放 is worth storing, even where it is the default
        return None if _terms(field, cell) == _terms(field, now) else cell
    is_same = _terms(field, cell or default) == _terms(field, now or default)
    return None if is_same else cell


def _cell_edit(
    field: Field, action: ValueAction, value: str, wanted: str, typed: str
) -> Callable[[str], str]:
    """Return a function that applies the action to a cell's text, and returns the new text.

    "replace" changes `wanted` to `typed`. The other actions use `value`.
    """
    has_bars = field.text.repeats == "bars" and not field.group
    split = field.split if has_bars else field.split_entry

    def joined(values: list[str]) -> str:
        distinct = {_term(field, text): text for text in values if text}.values()
        return join_entries(distinct) if has_bars else "\n".join(distinct)

    def add(text: str) -> str:
        present = {_term(field, old) for old in split(text)}
        new = [added for added in split(value) if _term(field, added) not in present]
        return joined([*split(text), *new]) if new else text

    def replace_term(text: str) -> str:
        values = split(text)
        new = [typed if _term(field, old) == _term(field, wanted) else old for old in values]
        return text if new == values else joined(new)

    def replace_text(text: str) -> str:
        if wanted not in text:
            return text
        new = text.replace(wanted, typed).strip()
        return joined(split(new)) if field.separator else new  # no empty or repeated value

    if action == "replace":
        return replace_term if field.codes else replace_text
    if action == "fill":
        return lambda text: text or value
    return add if action == "add" else lambda _: value


def _term(field: Field, value: str) -> str:
    return (field.codes and field.codes.term(value)) or value


def _terms(field: Field, cell: str) -> str:
    return field.with_terms(cell) if cell else ""
