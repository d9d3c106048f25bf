"""The values that a crosswalk names with `@`: those that no single field holds."""

import re
from collections.abc import Callable, Mapping, Sequence

from mappings.personal_names import marked_names
from mappings.profile.field_types.date import date_texts
from mappings.units import Unit

# One repetition of a repeating group, or nothing outside a group.
GroupValues = Mapping[str, str]
# A function that reads values from a unit. It never returns an empty string among them.
ReadValues = Callable[[Unit, GroupValues], Sequence[str]]

_PAGE = re.compile(r"([0-9]{1,9})[a-z]?")


def names_on_path(unit: Unit | None) -> tuple[str, ...]:
    """Return the names from the fonds down to this unit, leaving out the levels that have none."""
    if unit is None:
        return ()
    if "lineage" not in unit.cache:
        name = unit.name if unit.level.parent else unit.title
        unit.cache["lineage"] = names_on_path(unit.parent) + ((name,) if name else ())
    names: tuple[str, ...] = unit.cache["lineage"]
    return names


def _pages(unit: Unit) -> str:
    """Count the pages from a unit's first scan to its last."""
    images = unit.level.text.images
    if not (images and images.last):
        return ""
    pages = []
    for field in map(unit.level.field, (images.first, images.last)):
        prefix = field.scan and field.scan.fill(unit.part)
        if not (page := _PAGE.fullmatch(unit.get(field).removeprefix(prefix or ""))):
            return ""
        pages.append(int(page[1]))
    first, last = pages
    return str(last - first + 1) if last >= first else ""


def _names(unit: Unit, _: GroupValues) -> Sequence[str]:
    if not unit.marked:
        return ()
    texts = (unit.marked[name] for name in unit.level.fields if name in unit.marked)
    return list(dict.fromkeys(name for text in texts for name in marked_names(text)))


def _dates(unit: Unit, _: GroupValues) -> Sequence[str]:
    found: list[str] | None = unit.cache.get("dates")
    if found is None:
        found = unit.cache["dates"] = date_texts(unit.profile, unit.datings())
    return found


def _for_children(key: str, work_out: Callable[[Unit], str]) -> Callable[[Unit], Sequence[str]]:
    """Make a function that computes a value for a parent's children, cached on the parent."""

    def read(parent: Unit) -> Sequence[str]:
        found: Sequence[str] | None = parent.cache.get(key)
        if found is None:
            found = parent.cache[key] = (text,) if (text := work_out(parent)) else ()
        return found

    return read


_chain_below = _for_children("@ancestors", lambda parent: "-".join(names_on_path(parent)))
_archive_below = _for_children("@archive", lambda parent: holding_archive(parent))


def _archive(unit: Unit, _: GroupValues) -> Sequence[str]:
    text = unit.profile.text
    if own := unit.values.get(text.archive_field):
        return (own,)
    if unit.parent:
        return _archive_below(unit.parent)
    return (text.archive,) if text.archive else ()


def holding_archive(unit: Unit) -> str:
    """Return the archive named by the unit or its nearest ancestor, or else by the profile."""
    return "".join(_archive(unit, {}))


def _one(get: Callable[[Unit], str | None]) -> ReadValues:
    return lambda unit, _: (value,) if (value := get(unit)) else ()


COMPUTED: dict[str, ReadValues] = {
    "@key": lambda unit, _: (unit.key,),
    "@page": lambda unit, _: (page,) if (page := unit.page) else (),
    "@title": _one(lambda unit: unit.title),
    "@name": lambda unit, _: (unit.name,),
    "@level": lambda unit, _: (unit.level_name,),
    "@date": _dates,
    "@archive": _archive,
    "@agency": _one(lambda unit: unit.profile.text.agency_code),
    "@ancestors": lambda unit, _: _chain_below(unit.parent) if unit.parent else (),
    "@pages": _one(_pages),
    "@names": _names,
}
