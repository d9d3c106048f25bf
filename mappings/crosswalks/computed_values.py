"""The computed values that a crosswalk can use, such as `@key`, `@date` and `@ancestors`."""

import re
from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter

from mappings.personal_names import marked_names
from mappings.profile.field_types.date import date_texts
from mappings.units import Unit, once_per_unit

# One repetition of a repeating group, or nothing outside a group.
GroupValues = Mapping[str, str]
# A function that reads values from a unit. It never returns an empty string among them.
ReadValues = Callable[[Unit, GroupValues], Sequence[str]]

_PAGE = re.compile(r"([0-9]{1,9})[a-z]?")


def names_on_path(unit: Unit | None) -> tuple[str, ...]:
    """Return the names of a unit's ancestors, top first, then its own. Unnamed ones are skipped."""
    return _names_down_to(unit) if unit else ()


@once_per_unit
def _names_down_to(unit: Unit) -> tuple[str, ...]:
    name = unit.name if unit.level.parent else unit.title
    return names_on_path(unit.parent) + ((name,) if name else ())


def _page_count(unit: Unit) -> str:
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


def _marked_names(unit: Unit, _: GroupValues) -> Sequence[str]:
    if not unit.marked:
        return ()
    texts = (unit.marked[name] for name in unit.level.fields if name in unit.marked)
    return list(dict.fromkeys(name for text in texts for name in marked_names(text)))


@once_per_unit
def published_dates(unit: Unit) -> list[str]:
    """Return a unit's own dates as text: in ISO 8601 or as typed, as its profile says."""
    return date_texts(unit.profile, unit.datings())


@once_per_unit
def holding_archive(unit: Unit) -> str:
    """Return the holding archive's name: the unit's own, an ancestor's, or else the profile's."""
    text = unit.profile.text
    if own := unit.values.get(text.archive_field):
        return own
    return holding_archive(unit.parent) if unit.parent else text.archive


def _single_value(get: Callable[[Unit], str | None]) -> ReadValues:
    return lambda unit, _: (value,) if (value := get(unit)) else ()


COMPUTED: dict[str, ReadValues] = {
    "@key": lambda unit, _: (unit.key,),
    "@page": _single_value(attrgetter("page")),
    "@title": _single_value(attrgetter("title")),
    "@name": lambda unit, _: (unit.name,),
    "@level": lambda unit, _: (unit.level_name,),
    "@date": lambda unit, _: published_dates(unit),
    "@archive": _single_value(holding_archive),
    "@agency": _single_value(lambda unit: unit.profile.text.agency_code),
    "@ancestors": _single_value(lambda unit: "-".join(names_on_path(unit.parent))),
    "@pages": _single_value(_page_count),
    "@names": _marked_names,
}
