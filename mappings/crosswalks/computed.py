"""The values that a crosswalk names with `@`: those that no single field holds."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from mappings.dates import Dating
from mappings.names import marked_names
from mappings.profile import Profile
from mappings.units import Unit

# One repetition of a repeating group, or nothing outside a group.
Entry = Mapping[str, str]
# No value that it gives is empty.
Read = Callable[[Unit, Entry], Sequence[str]]

_PAGE = re.compile(r"([0-9]{1,9})[a-z]?")


class DateText(str):
    """A date's text, which brings its normal form along for EAD."""

    __slots__ = ("dating",)
    dating: Dating


def date_texts(profile: Profile, datings: Iterable[Dating]) -> list[str]:
    texts: list[str] = []
    for dating in datings:
        if text := DateText(dating.tidy if profile.text.dates == "typed" else dating.iso):
            text.dating = dating
            texts.append(text)
    return texts


def archive(unit: Unit) -> str:
    """The holding archive: the nearest that a unit names, else the profile's."""
    text = unit.profile.text
    if found := unit.values.get(text.archive_field):
        return found
    if not (text.archive_field and unit.parent):
        return text.archive
    cache = unit.parent.cache
    if "archive" not in cache:
        cache["archive"] = archive(unit.parent)
    inherited: str = cache["archive"]
    return inherited


def lineage(unit: Unit | None) -> tuple[str, ...]:
    """The names from the fonds down to this unit, without the levels that have none."""
    if unit is None:
        return ()
    if "lineage" not in unit.cache:
        name = unit.name if unit.level.parent else unit.title
        unit.cache["lineage"] = lineage(unit.parent) + ((name,) if name else ())
    names: tuple[str, ...] = unit.cache["lineage"]
    return names


def _pages(unit: Unit) -> str:
    """From the first scan to the last."""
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


def _names(unit: Unit, _: Entry) -> Sequence[str]:
    if not unit.marked:
        return ()
    texts = (unit.marked[name] for name in unit.level.fields if name in unit.marked)
    return list(dict.fromkeys(name for text in texts for name in marked_names(text)))


def _one(get: Callable[[Unit], str | None]) -> Read:
    return lambda unit, _: (value,) if (value := get(unit)) else ()


COMPUTED: dict[str, Read] = {
    "@key": lambda unit, _: (unit.key,),
    "@page": _one(lambda unit: unit.page),
    "@title": _one(lambda unit: unit.title),
    "@name": lambda unit, _: (unit.name,),
    "@level": lambda unit, _: (unit.level_name,),
    "@date": lambda unit, _: date_texts(unit.profile, unit.datings()),
    "@archive": _one(archive),
    "@agency": _one(lambda unit: unit.profile.text.agency_code),
    "@ancestors": _one(lambda unit: "-".join(lineage(unit.parent))),
    "@pages": _one(_pages),
    "@names": _names,
}
