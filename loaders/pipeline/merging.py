"""How a row's cells change a unit's stored fields."""

from collections.abc import Mapping

from mappings import access
from mappings.levels import Level

# A blank never clears these, because that could lift a restriction.
_KEPT_IF_BLANK = access.NAMES - {access.DECLASSIFICATION}


def merged(stored: Mapping[str, str], stated: Mapping[str, str]) -> dict[str, str]:
    """A field with no column stays as it is, and an empty cell clears its field."""
    fields = {name: value for name, value in stated.items() if value}
    if stored:
        blocking = access.restrictions(stored)
        for name in stored.keys() - fields.keys():
            if name not in stated or name in _KEPT_IF_BLANK or name in blocking:
                fields[name] = stored[name]
        grade, earlier = (each.get(access.CLASSIFICATION) for each in (stated, stored))
        regraded = grade and earlier and grade not in (earlier, access.UNCLASSIFIED)
        if regraded and not stated.get(access.DECLASSIFICATION):
            # What declassified the earlier grade says nothing of the new one.
            fields.pop(access.DECLASSIFICATION, None)
    return fields


def blanked_restrictions(stored: Mapping[str, str], stated: Mapping[str, str]) -> list[str]:
    return [name for name in access.restrictions(stored) if stated.get(name) == ""]


def access_cells(stated: Mapping[str, str]) -> dict[str, str]:
    return {name: stated[name] for name in access.NAMES if name in stated}


def remains(level: Level, fields: Mapping[str, str]) -> dict[str, str]:
    """What a withdrawn unit keeps: enough to stand above its children, and its restrictions."""
    identity = (level.number, level.title, level.parent, level.order, level.label)
    kept = {field.name for field in (*identity, *level.key_parts.values()) if field} | access.NAMES
    return {name: value for name, value in fields.items() if name in kept}
