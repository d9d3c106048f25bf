"""MARCXML: the leader, the control fields, and a data field for each EAD line with a MARC tag."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from mappings.crosswalks.computed_values import holding_archive, names_on_path
from mappings.crosswalks.date_spans import DateSpan, date_spans
from mappings.crosswalks.ead_attributes import uri
from mappings.crosswalks.ead_lines import EadLine, level_lines
from mappings.crosswalks.filled_lines import FilledLine, fill, filled_lines
from mappings.envelope import STAMP_DIGITS
from mappings.formats.base import Format, Render, schema_location
from mappings.formats.marc_builder import MarcBuilder
from mappings.formats.marc_data_fields import RECORD_LIMIT, DataField, fitted_xml, one_line
from mappings.image_links import ImageLink, LinkRole, added_links, role_of
from mappings.profile import Profile
from mappings.relations import Link
from mappings.site import Site
from mappings.text import escape
from mappings.units import Unit, once_per_unit

NAMESPACE = "http://www.loc.gov/MARC21/slim"
SCHEMA = "http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd"

_START = f'<record xmlns="{NAMESPACE}" {schema_location(NAMESPACE, SCHEMA)}>'
_WITH_ROLE = ("100", "110", "700", "710", "720")
_HEADINGS = "167"  # the first digits of the tags that take an authority's URI, in $0
_LANGUAGE_TAGS = ("041", "546")
# The bytes that the leader, the terminators and the control fields take in ISO 2709, not counting
# the values of 001 and 003.
_FRAME = 24 + 2 + 4 * 13 + 16 + 40

_AddValues = Callable[[MarcBuilder, Unit, FilledLine], None]


def agency(profile: Profile, site: Site) -> str:
    """Return the agency code for 003 and 040: the profile's ISIL, or else the repository's id."""
    return profile.text.agency_code or site.repository_id


def identifying_fields(collection: str, key: str, agency_code: str) -> str:
    """Return MARCXML for fields 001 (record number), 003 (agency) and 005 (time of change)."""
    return (
        f'<controlfield tag="001">{escape(one_line(f"{collection}/{key}"))}</controlfield>'
        f'<controlfield tag="003">{escape(agency_code)}</controlfield>'
        f'<controlfield tag="005">{STAMP_DIGITS}</controlfield>'
    )


def _compile(profile: Profile) -> Render | None:
    if not profile.crosswalk("ead"):
        return None
    for level in profile.levels.values():
        level_lines(profile, level)  # which refuses a mistake now, before any unit is rendered
    return _render


def _render(unit: Unit) -> str:
    record, agency_code = MarcBuilder(), agency(unit.profile, unit.collection.site)
    if holder := holding_archive(unit):
        record.add_location("a", holder)
    for link in added_links(unit):  # first, since a record that is too long loses its last
        record.add_link(link)
    for filled in filled_lines(unit):
        if filled.line.marc:
            _adder(filled.line)(record, unit, filled)
    if not record.has("245", "a"):
        record.add("245", "a", unit.name)
    inherited = _nearest_languages(unit.parent) if unit.parent else []
    fields = record.finish(record.languages or inherited)
    fields += _numbers_and_links(unit, agency_code, record.languages)
    room = RECORD_LIMIT - _FRAME - len(_control_number(unit, agency_code).encode())
    # Mixed materials under archival control, in Unicode, without ISBD's punctuation: a
    # subunit, a collection or a lone item.
    rank = "d" if unit.parent else "c" if unit.is_fonds else "m"
    entered = unit.created.replace("-", "")[2:]
    years = _years(date_spans(unit))
    language = record.languages[0] if record.languages else "und"
    return (
        f"{_START}<leader>00000np{rank}aa22000007c 4500</leader>"
        f"{identifying_fields(unit.collection.name, unit.key, agency_code)}"
        f'<controlfield tag="008">{entered}{years}xx {" " * 17}{language} d</controlfield>'
        f"{fitted_xml(fields, room)}</record>"
    )


@lru_cache(4096)
def _adder(line: EadLine) -> _AddValues:
    """Return a function that adds an EAD crosswalk line's values to a MARC record."""
    tag, code = line.marc.split("$")
    family = line.path.endswith("/famname")

    def language(record: MarcBuilder, unit: Unit, filled: FilledLine) -> None:
        record.languages += filled.languages(unit)
        for value in filled.values:
            record.add("546", "a", value)

    def location(record: MarcBuilder, _: Unit, filled: FilledLine) -> None:
        # $a is the archive, so a place within it is $b whatever the line says.
        own_code = "b" if code == "a" and line.path == "did/physloc" else code
        for text in filled.explained:
            record.add_location(own_code, text, line.label)

    def date(record: MarcBuilder, unit: Unit, filled: FilledLine) -> None:
        for value in filled.values:
            record.add(tag, "g" if filled.attribute("type", unit) == "bulk" else code, value)

    def link(record: MarcBuilder, unit: Unit, filled: FilledLine) -> None:
        for address in map(uri, filled.values):
            if (role := role_of(unit, address)) is LinkRole.FILE:
                record.add(tag, code, address)
            else:
                record.add_link(ImageLink(address, role))

    def note(record: MarcBuilder, _: Unit, filled: FilledLine) -> None:
        for text in filled.explained:
            record.add(tag, code, text)

    def term(record: MarcBuilder, unit: Unit, filled: FilledLine) -> None:
        role = filled.attribute("role", unit) if tag in _WITH_ROLE else ""
        takes_uri = tag[0] in _HEADINGS
        for value, address in filled.with_uris(unit):
            record.add(tag, code, value, role, family=family, uri=address if takes_uri else "")

    if tag in _LANGUAGE_TAGS:
        return language
    if tag == "852":
        return location
    # A note keeps the words that explain its value; elsewhere the tag explains it.
    if tag in ("250", "300", "351") or (tag[0] == "5" and tag != "541"):
        return note
    return {"245$f": date, "856$u": link}.get(line.marc, term)


@once_per_unit
def _nearest_languages(unit: Unit) -> list[str]:
    """Return the codes of a unit's languages or, if it names none, of its nearest ancestor's."""
    lines = level_lines(unit.profile, unit.level)
    found = fill((line for line in lines if line.marc[:3] in _LANGUAGE_TAGS), unit)
    codes = [code for filled in found for code in filled.languages(unit)]
    return codes or (_nearest_languages(unit.parent) if unit.parent else [])


def _numbers_and_links(unit: Unit, agency_code: str, languages: list[str]) -> Iterator[DataField]:
    yield DataField("035", "  ", [("a", _control_number(unit, agency_code))])
    yield DataField("040", "  ", [("a", agency_code), ("c", agency_code)])
    if languages:
        yield DataField("041", "  ", [("a", code) for code in dict.fromkeys(languages)])
    if unit.parent:
        yield from _ancestor_fields(unit.parent)
    if licence := unit.licence:
        yield DataField("540", "  ", [("a", licence.label), ("u", licence.uri)])
    if page := unit.page:
        yield DataField("856", "4 ", [("u", page)])
    for link in unit.related:
        yield _related_field(link, unit, agency_code)


@once_per_unit
def _ancestor_fields(parent: Unit) -> list[DataField]:
    """Return the MARC fields that name `parent` and its ancestors in a child's record.

    The nearest one that is a record becomes the 773 (host). Each other becomes a 490 (series).
    """
    host: Unit | None = parent
    while host and not host.level.is_record:
        host = host.parent
    fields = [
        DataField("490", "0 ", [("a", series)])
        for series in dict.fromkeys(names_on_path(parent))
        if not host or series != host.name
    ]
    if host:
        subfields = [("t", host.name)]
        if not host.level.text.own_row:  # else the host may have no record for $w to name
            agency_code = agency(host.profile, host.collection.site)
            subfields.append(("w", _control_number(host, agency_code)))
        fields.append(DataField("773", "0 ", subfields))
    return fields


def _related_field(link: Link, unit: Unit, agency_code: str) -> DataField:
    """Return a 776 or 787 field for a related record, or an 856 for a page that lists a group."""
    if not link.key:
        about = f"{link.direction.name}：{link.title}"
        return DataField("856", "42", [("3", about), ("u", link.page or "")])
    number = f"({agency_code}){unit.collection.name}/{link.key}"
    subfields = [("i", link.direction.name), ("t", link.title), ("w", number)]
    return DataField("776" if link.is_other_format else "787", "08", subfields)


def _control_number(unit: Unit, agency_code: str) -> str:
    return f"({agency_code}){unit.collection.name}/{unit.key}"


def _years(spans: Sequence[DateSpan]) -> str:
    """Return positions 06-14 of field 008, the date type and two years: `i19061935`."""
    known = [span for span in spans if span.start or span.end]
    if not known:
        return "nuuuuuuuu"
    first = min(span.start[:4] for span in known) or "uuuu"
    last = max(span.end[:4] or "9999" for span in known)
    if all(span.bulk for span in known):
        return f"k{first}{last}"
    return f"s{first}    " if first == last else f"i{first}{last}"


FORMAT = Format("marc21", NAMESPACE, SCHEMA, record=_compile)
