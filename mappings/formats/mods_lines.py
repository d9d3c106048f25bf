"""Mapping each line of the EAD and Dublin Core crosswalks to its MODS element."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from mappings.authorities.access_points import uri_of
from mappings.crosswalks.date_spans import span_of
from mappings.crosswalks.ead_attributes import uri
from mappings.crosswalks.ead_lines import EadLine
from mappings.crosswalks.ead_paths import LINK
from mappings.crosswalks.filled_lines import FilledLine
from mappings.crosswalks.languages import language_code
from mappings.formats.mods_record import (
    ModsRecord,
    attribute,
    element,
    is_address,
    name,
    title_info,
)
from mappings.image_links import role_of
from mappings.profile.fields import Field
from mappings.units import Unit

AddValues = Callable[[ModsRecord, Unit, FilledLine], None]

_NAME_TYPES = {"persname": "personal", "corpname": "corporate", "famname": "family", "name": ""}
_SUBJECTS = {
    "subject": "topic",
    "function": "topic",
    "geogname": "geographic",
    "occupation": "occupation",
}
# EAD's notes, with the Library of Congress's type for each. Any other is a note with no type.
_NOTE_TYPES = {
    "accruals": "accrual method",
    "acqinfo": "acquisition",
    "altformavail": "additional physical form",
    "appraisal": "action",
    "bibliography": "bibliography",
    "bioghist": "biographical/historical",
    "custodhist": "ownership",
    "dao": "additional physical form",
    "did/langmaterial": "language",
    "originalsloc": "original location",
    "prefercite": "preferred citation",
    "processinfo": "action",
}
_CONDITIONS = {"accessrestrict": "restriction on access", "userestrict": "use and reproduction"}
_PHYSICAL_NOTES = ("did/physdesc", "did/physdesc/physfacet", "phystech")
EXTENTS = ("did/physdesc/extent", "did/physdesc/dimensions")

_DC_DATES = {
    "date": "dateCreated",
    "created": "dateCreated",
    "issued": "dateIssued",
    "modified": "dateModified",
}
DC_RELATIONS = {
    "relation": "",
    "source": "original",
    "isPartOf": "host",
    "hasPart": "constituent",
    "hasFormat": "otherFormat",
    "isFormatOf": "otherFormat",
    "references": "references",
    "isReferencedBy": "isReferencedBy",
}
_DC_SUBJECTS = {
    "subject": "topic",
    "coverage": "geographic",
    "spatial": "geographic",
    "temporal": "temporal",
}
_DC_PHYSICAL = {"extent": "extent", "format": "form", "medium": "form"}
DC_CONDITIONS = {
    "rights": "use and reproduction",
    "license": "use and reproduction",
    "accessRights": "restriction on access",
}


@lru_cache(4096)
def ead_adder(line: EadLine) -> AddValues:
    """Return a function that adds an EAD crosswalk line's values to a MODS record."""
    # If the line puts fixed text before its value, that text is the label, so add no other.
    label = attribute("displayLabel", "" if line.before.text else line.label)
    path = line.path
    block, last = path.partition("/")[0], path.rpartition("/")[2]

    def title(record: ModsRecord, _: Unit, filled: FilledLine) -> None:
        for value in filled.values:
            record.add_title(value, alternative=path != "did/unittitle")

    def creator(record: ModsRecord, unit: Unit, filled: FilledLine) -> None:
        role = filled.attribute("role", unit) or "creator"
        for value, address in filled.with_uris(unit):
            record.add("name", name(value, _NAME_TYPES.get(last, ""), role, address))

    def subject(record: ModsRecord, unit: Unit, filled: FilledLine) -> None:
        tag = "occupation" if line.marc == "656$a" else _SUBJECTS.get(last)
        for value, address in filled.with_uris(unit):
            if tag:
                record.add_subject(element(tag, value, attribute("valueURI", address)))
            elif last in _NAME_TYPES:
                record.add_subject(name(value, _NAME_TYPES[last], "", address))
            else:
                record.add_subject(title_info(value))

    def identifier(record: ModsRecord, unit: Unit, filled: FilledLine) -> None:
        kind = attribute("type", filled.attribute("type", unit) or "local")
        for value in filled.values:
            record.add_text("identifier", value, kind + label)

    def language(record: ModsRecord, unit: Unit, filled: FilledLine) -> None:
        for value in filled.values:
            record.add_language(value, line.language(unit, filled.entry, value))

    def container(record: ModsRecord, _: Unit, filled: FilledLine) -> None:
        record.containers += filled.explained

    def link(record: ModsRecord, unit: Unit, filled: FilledLine) -> None:
        for value in filled.values:
            record.add_image_link(value, role_of(unit, uri(value)), filled.attribute("title", unit))

    def scale(record: ModsRecord, _: Unit, filled: FilledLine) -> None:
        for value in filled.values:
            record.add_subject(f"<cartographics>{element('scale', value)}</cartographics>")

    def text(top: str, child: str = "", *, kind: str = "", label: str = "") -> AddValues:
        tag, attributes = child or top, attribute("type", kind) + label

        def add(record: ModsRecord, _: Unit, filled: FilledLine) -> None:
            for value in filled.explained:
                record.add(top, element(tag, value, attributes))

        return add

    by_analog = {"246$a": title, "250$a": text("originInfo", "edition"), "255$a": scale}
    by_path = {
        "did/unittitle": title,
        "did/unitid": identifier,
        "did/langmaterial/language": language,
        "did/container": container,
        "did/physloc": text("location", "shelfLocator"),
        "did/abstract": text("abstract", label=label),
        LINK: link,
        **dict.fromkeys(EXTENTS, text("physicalDescription", "extent")),
        **dict.fromkeys(_PHYSICAL_NOTES, text("physicalDescription", "note", label=label)),
    }
    if found := by_analog.get(line.marc) or by_path.get(path):
        return found
    if last == "genreform":
        return text("genre")
    if path.startswith("did/origination"):
        return creator
    if block == "controlaccess" != last:
        return subject
    if block == "scopecontent":
        return text("abstract", kind="scope and content", label=label)
    if block in _CONDITIONS:
        return text("accessCondition", kind=_CONDITIONS[block], label=label)
    note_type = _NOTE_TYPES.get(path) or _NOTE_TYPES.get(block, "")
    return text("note", kind=note_type, label=label)


def add_dublin_core(
    record: ModsRecord, term: str, value: str, unit: Unit, fields: Sequence[Field] = ()
) -> None:
    """Add one Dublin Core value to a MODS record, following the Library of Congress's mapping.

    `fields` are the fields that the value came from, used to look up its authority URI.
    """
    address = uri_of(unit, fields, value) if fields else ""
    if term in ("title", "alternative"):
        record.add_title(value, alternative=term == "alternative")
    elif term in ("creator", "contributor"):
        record.add("name", name(value, role=term, value_uri=address))
    elif term in _DC_SUBJECTS:
        # Simple Dublin Core's `coverage` is a place or a time.
        is_time = term == "coverage" and span_of(value, unit).start
        tag = "temporal" if is_time else _DC_SUBJECTS[term]
        record.add_subject(element(tag, value, attribute("valueURI", address)))
    elif term in _DC_DATES:
        record.add_date(span_of(value, unit), _DC_DATES[term])
    elif term == "available":
        record.add("originInfo", element("dateOther", value, attribute("type", term)))
    elif term == "publisher":
        record.add("originInfo", element(term, value))
    elif term in _DC_PHYSICAL:
        record.add("physicalDescription", element(_DC_PHYSICAL[term], value))
    elif term in DC_RELATIONS:
        record.add_related(value, DC_RELATIONS[term])
    elif term in DC_CONDITIONS:
        record.add_text("accessCondition", value, attribute("type", DC_CONDITIONS[term]))
    elif term == "language":
        record.add_language(value, language_code(value))
    elif term == "identifier":
        record.add_text(term, value, attribute("type", "uri" if is_address(value) else "local"))
    elif term == "bibliographicCitation":
        record.add_text("note", value, ' type="preferred citation"')
    else:
        top = {"type": "genre", "description": "note"}.get(term, term)
        record.add_text(top, value)
