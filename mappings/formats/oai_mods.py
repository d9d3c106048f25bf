"""The format `oai_mods`: MODS 3.7, from the EAD crosswalk plus any extra Dublin Core values."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mappings.crosswalks import dublin_core
from mappings.crosswalks.computed_values import holding_archive
from mappings.crosswalks.date_spans import UNITDATE, date_spans
from mappings.crosswalks.ead_lines import EadLine, level_lines
from mappings.crosswalks.filled_lines import filled_lines
from mappings.formats.base import Format, Render, schema_location
from mappings.formats.mods_lines import (
    DC_CONDITIONS,
    DC_RELATIONS,
    EXTENTS,
    add_dublin_core,
    ead_adder,
)
from mappings.formats.mods_record import (
    ModsRecord,
    attribute,
    element,
    location,
    related_item,
    title_info,
)
from mappings.image_links import added_links
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.relations import Link
from mappings.resource_types import MEDIUM, MEDIUM_LABEL, ResourceType, resource_types
from mappings.units import Unit, once_per_unit

NAMESPACE = "http://www.loc.gov/mods/v3"
SCHEMA = "https://www.loc.gov/standards/mods/v3/mods-3-7.xsd"

_START = f'<mods xmlns="{NAMESPACE}" {schema_location(NAMESPACE, SCHEMA)} version="3.7">'
_LICENCE = f' type="{DC_CONDITIONS["license"]}" xmlns:xlink="http://www.w3.org/1999/xlink"'
_LEVEL_LABEL = "檔案："
# Dublin Core lines to skip: MODS already gives the page as a URL and the ancestors as hosts.
_SKIPPED_PHRASES = ("{@page}", "{@ancestors}")
# Dublin Core terms that are used even if the EAD crosswalk maps the same fields. Rights may be
# inherited, and an extent may be computed from fields that EAD gives only as scan numbers.
_EVEN_IF_IN_EAD = (*DC_CONDITIONS, "extent")


class _Plan(NamedTuple):
    """Which crosswalk lines to use for one level's MODS records, worked out once per profile."""

    has_dates: bool
    # The Dublin Core lines that may add something: the position of each, its term, and its fields
    # of names or subjects.
    terms: list[tuple[int, str, list[Field]]]
    types: list[int]  # the positions of the Dublin Core lines of `type`


def _compile(profile: Profile) -> Render:
    crosswalk = dublin_core.crosswalk_of(profile, "oai_dc", "oai_dcterms")
    plans = {
        level: _plan(level_lines(profile, level), dc_lines)
        for level, dc_lines in crosswalk.lines.items()
    }

    def render(unit: Unit) -> str:
        return f"{_START}{_record(unit, plans[unit.level], crosswalk.read(unit)).as_xml()}</mods>"

    return render


def _plan(lines: Sequence[EadLine], dc_lines: Sequence[dublin_core.DcLine]) -> _Plan:
    in_ead = {field for line in lines for field in line.subject}
    in_ead |= {field for line in lines for field in line.source.fields if field.group}
    return _Plan(
        any(line.path == UNITDATE for line in lines),
        [
            (position, term, [field for field in source.fields if field.text.index])
            for position, (term, phrase, source) in enumerate(dc_lines)
            if term != "type" and phrase not in _SKIPPED_PHRASES
            if term in _EVEN_IF_IN_EAD or not (source.fields and in_ead.issuperset(source.fields))
        ],
        [position for position, line in enumerate(dc_lines) if line.term == "type"],
    )


def _record(unit: Unit, plan: _Plan, dc_values: Sequence[Sequence[str]]) -> ModsRecord:
    record, holder = ModsRecord(), holding_archive(unit)
    by_path: dict[str, list[str]] = {}
    for filled in filled_lines(unit):
        if (path := filled.line.path) not in ("did/head", UNITDATE):
            if path.startswith("did/repository"):
                filled = filled.without(holder)
            ead_adder(filled.line)(record, unit, filled)
            by_path.setdefault(path, []).extend(filled.values)
    for span in date_spans(unit) if plan.has_dates else ():
        record.add_date(span)
    for position, term, fields in plan.terms:
        for value in dc_values[position]:
            if not _is_duplicate(term, value, by_path, holder):
                add_dublin_core(record, term, value, unit, fields)
    if not record.has("titleInfo"):
        record.add_title(unit.name)
    types = [value for position in plan.types for value in dc_values[position]]
    genres = [
        *by_path.get("did/physdesc/genreform", ()),
        *by_path.get("controlaccess/genreform", ()),
    ]
    _add_types(record, unit, types, genres)
    _add_context(record, unit, holder)
    for link in added_links(unit):
        record.add_image_link(*link)
    if licence := unit.licence:
        attributes = _LICENCE + attribute("xlink:href", licence.uri)
        record.add_text("accessCondition", licence.label, attributes)
    return record


def _is_duplicate(term: str, value: str, by_path: dict[str, list[str]], holder: str) -> bool:
    """Tell whether a Dublin Core value duplicates something that the MODS record already has.

    `by_path` holds the values already added, by EAD path. `holder` is the archive's name.
    """
    if term in DC_CONDITIONS:
        present = [holder, *by_path.get("accessrestrict", ()), *by_path.get("userestrict", ())]
        unlabelled = value.partition("：")[2] or value
        return value in present or unlabelled in present
    if term == "extent":
        number = value.rpartition("：")[2]
        return any({value, number}.intersection(by_path.get(path, ())) for path in EXTENTS)
    if term == "publisher":
        return value == holder
    # Only these terms are dropped as repeats. A place or a subject is kept even if it is the title.
    repeats = term in ("title", "identifier", "description")
    return repeats and any(value in values for values in by_path.values())


def _add_types(record: ModsRecord, unit: Unit, dc_types: list[str], ead_genres: list[str]) -> None:
    """Add `genre` and `typeOfResource` elements, from a unit's `dc:type` values and EAD genres."""
    media = [text.removeprefix(MEDIUM_LABEL) for text in dc_types if text.startswith(MEDIUM_LABEL)]
    genres = [
        text
        for text in dc_types
        if not text.startswith((MEDIUM_LABEL, _LEVEL_LABEL)) and text != unit.level_name
    ]
    for genre in genres:
        record.add_text("genre", genre)
    named = _types_in([*ead_genres, *genres], unit.title)
    # A medium that the profile states wins. Genres only refine it, as in telling a map from a
    # picture.
    kinds = [kind for kind in named if not media or MEDIUM[kind] in media] or _types_in(media)
    collection = ' collection="yes"' if unit.is_fonds else ""
    for term in [kind.value for kind in kinds] or ["mixed material"] * unit.is_fonds:
        record.add_text("typeOfResource", term, collection)


def _types_in(genres: Iterable[str], title: str = "") -> list[ResourceType]:
    return [kind for genre in genres for kind in resource_types(genre, title)]


def _add_context(record: ModsRecord, unit: Unit, holder: str) -> None:
    """Add a unit's level, ancestors, related records, holding archive, page URL and identifier."""
    if (unit.parent or unit.is_fonds) and (
        not unit.level.label or unit.level_name != unit.level.name
    ):
        record.add("physicalDescription", element("note", unit.level_name, ' type="organization"'))
    if unit.parent:
        record.add("relatedItem", _as_host(unit.parent))
    for link in unit.related:
        record.add("relatedItem", _as_related(link))
    if holder:
        record.add("location", element("physicalLocation", holder))
    if page := unit.page:
        record.add_link(page, ' usage="primary" access="object in context"')
    about = holder and element("recordContentSource", holder)
    about += element("recordIdentifier", unit.identifier)
    record.add("recordInfo", f"<recordInfo>{about}</recordInfo>")


def _as_related(link: Link) -> str:
    xml = title_info(link.title)
    if link.identifier:
        xml += element("identifier", link.identifier, ' type="oai"')
    if link.page:
        xml += location(link.page)
    return related_item(xml, DC_RELATIONS[link.direction.term], link.direction.name)


@once_per_unit
def _as_host(unit: Unit) -> str:
    """Return a `relatedItem type="host"` for an ancestor, with its own ancestors nested inside."""
    xml = title_info(unit.name)
    if unit.level.is_record and not unit.level.text.own_row:
        xml += element("identifier", unit.identifier, ' type="oai"')
    if unit.parent:
        xml += _as_host(unit.parent)
    return related_item(xml, "host", unit.level_name)


FORMAT = Format("oai_mods", NAMESPACE, SCHEMA, record=_compile)
