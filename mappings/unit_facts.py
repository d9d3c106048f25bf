"""Looking up a unit's containers, location, conditions of use and abstract, in any profile.

The profile's EAD crosswalk says which fields hold them.
"""

from collections.abc import Iterator
from functools import lru_cache

from mappings import access
from mappings.access.state import OPEN
from mappings.crosswalks.ead_lines import EadLine, level_lines
from mappings.crosswalks.filled_lines import fill
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.units import Unit

_CONDITIONS = ("accessrestrict", "userestrict")
_LONGEST_LOCATION = 40  # a longer one is advice, such as how to order from storage


def containers(unit: Unit) -> list[str]:
    """Return a unit's own containers, such as ["box 7", "folder 2"]."""
    return list(dict.fromkeys(text for _, text in _containers(unit)))


def container_fields(unit: Unit) -> list[Field]:
    lines = _lines(unit.profile, unit.level, "did/container")
    return [field for line in lines for field in line.source.fields]


def all_containers(unit: Unit) -> list[str]:
    """Return a unit's containers, preceded by those that it inherits from its ancestors.

    An item in "folder 2" of a file in "box 7" gives ["box 7", "folder 2"]. An ancestor's container
    is skipped if a lower unit has one of the same type.
    """
    found: list[tuple[str, str]] = []
    for holder in (unit, *reversed(unit.ancestors())):
        kinds = {kind for kind, _ in found}
        found[:0] = [(kind, text) for kind, text in _containers(holder) if kind not in kinds]
    return list(dict.fromkeys(text for _, text in found))


def location(unit: Unit) -> str:
    """Return the room or shelf that the unit or its nearest ancestor names, or else ""."""
    for holder in (unit, *reversed(unit.ancestors())):
        for text in _texts(holder, "did/physloc"):
            if len(text) <= _LONGEST_LOCATION:
                return text
    return ""


def abstract(unit: Unit) -> str:
    """Return a unit's abstract, or else its note on scope and content, or else ""."""
    return " ".join(_texts(unit, "did/abstract") or _texts(unit, "scopecontent"))


def conditions(unit: Unit) -> list[Field]:
    """Return a unit's own fields that state a condition on access or use, other than "open"."""
    level = unit.level
    lines = (line for path in _CONDITIONS for line in _lines(unit.profile, level, path))
    fields = [*(field for line in lines for field in line.subject), level.image_restriction]
    # On a public unit, the access fields can only say that it is public.
    return [
        field
        for field in dict.fromkeys(fields)
        if field and field.name not in access.NAMES and unit.values.get(field.name, OPEN) != OPEN
    ]


def _texts(unit: Unit, path: str) -> list[str]:
    lines = _lines(unit.profile, unit.level, path)
    return [text for filled in fill(lines, unit) for text in filled.values]


def _containers(unit: Unit) -> Iterator[tuple[str, str]]:
    """Yield (type, text) for each of a unit's own containers, such as ("box", "box 7")."""
    for filled in fill(_lines(unit.profile, unit.level, "did/container"), unit):
        kind = filled.attribute("type", unit).casefold()
        yield from ((kind, text.strip()) for text in filled.explained)


@lru_cache(1024)
def _lines(profile: Profile, level: Level, path: str) -> list[EadLine]:
    return [line for line in level_lines(profile, level) if line.path == path]
