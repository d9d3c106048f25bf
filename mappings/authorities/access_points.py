"""A unit's access points: the names, places and subjects in its public fields."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from mappings.authorities.authority import Authority
from mappings.crosswalks.ead_attributes import uri
from mappings.personal_names import marked_names, split_position
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.units import Unit

MARKED = "@names"  # stands for the field of a name that is marked `{#…#}` in any text


class AccessPoint(NamedTuple):
    """One name, place or subject of a unit."""

    index: str  # type: ignore[assignment]  # "name", "place" or "subject", as in a profile
    field: str  # the field's name, or `MARKED`
    text: str  # as typed, without marks or a position in a picture
    authority: Authority | None  # None unless exactly one fits

    @property
    def preferred(self) -> str:
        return self.authority.name if self.authority else self.text

    @property
    def variants(self) -> tuple[str, ...]:
        return self.authority.variants if self.authority else ()


def access_points(unit: Unit) -> list[AccessPoint]:
    """Return the names, places and subjects in a unit's own fields, then its `{#…#}` names.

    A name is listed once for each field that holds it. Each `authority` is None unless
    `unit.authorities` has been filled, as it is while a load renders the unit.
    """
    matched, values = unit.authorities, unit.values
    found = []
    for index, field in _indexed_fields(unit.level):
        if value := values.get(name := field.name):
            for text in dict.fromkeys(bare(index, part) for part in field.split(value)):
                found.append(AccessPoint(index, name, text, matched.get((name, text))))
    if unit.marked:
        typed = (name for text in unit.marked.values() for name in marked_names(text))
        for text in dict.fromkeys(bare("name", name) for name in typed):
            found.append(AccessPoint("name", MARKED, text, matched.get((MARKED, text))))
    return found


def bare(index: str | None, typed: str) -> str:
    """Strip a position in a picture, if `index` is "name": `宋長志(左二)` gives 宋長志."""
    return split_position(typed)[0] if index == "name" else typed


def authority_of(unit: Unit, fields: Iterable[Field], typed: str) -> Authority | None:
    """Return the authority-file entry that the name `typed` was matched to, or None.

    `fields` are the fields of the unit or an ancestor that the name may come from. Pass none for a
    name that was marked `{#…#}` in a text.
    """
    holders = [(unit.holder(field), field.name, field.text.index) for field in fields]
    for holder, name, index in holders or [(unit, MARKED, "name")]:
        if holder and (found := holder.authorities.get((name, bare(index, typed)))):
            return found
    return None


def uri_of(unit: Unit, fields: Iterable[Field], typed: str) -> str:
    """Return the URI that the authority file has for `typed`, a value in `fields`, or else ""."""
    if not unit.has_authorities:
        return ""
    authority = authority_of(unit, fields, typed)
    return uri(authority.uri) if authority and authority.uri else ""


@lru_cache(256)
def _indexed_fields(level: Level) -> list[tuple[str, Field]]:
    return [(field.text.index, field) for field in level.fields.values() if field.text.index]
