"""Whether a unit's images may be linked. A restriction covers every link below it."""

from collections.abc import Mapping

from mappings.access.state import OPEN
from mappings.profile.levels import Level


def closes(level: Level, fields: Mapping[str, str]) -> bool:
    """Tell whether these fields set an image restriction other than 開放."""
    return _term(level, fields) not in ("", OPEN)


def are_open(level: Level, fields: Mapping[str, str], above: bool | None) -> bool | None:
    """Tell whether a unit's images are open, given the same answer for its parent.

    Return None if no level from the fonds down to this one has an image restriction.
    """
    if level.image_restriction is None:
        return above
    return above is not False and _term(level, fields) == OPEN


def _term(level: Level, fields: Mapping[str, str]) -> str:
    field = level.image_restriction
    value = fields.get(field.name, "") if field else ""
    return (field and field.codes and field.codes.term(value)) or value
