"""Writing a finding aid in EAD3. Units loaded from EAD3 use their source; others are converted."""

from xml.etree.ElementTree import Element, SubElement

from mappings.crosswalks.ead_additions import additions
from mappings.crosswalks.ead_document import DEEPEST_NUMBERED, EadDocument
from mappings.ead3 import fragments
from mappings.ead3.control import front_matter_notes
from mappings.ead3.from_2002 import to_ead3
from mappings.ead3.writing import write
from mappings.ead_source import stored
from mappings.ead_source.content_rules import DSC_NUMBER, NUMBERED, SLOT
from mappings.formats.base import RenderAround
from mappings.profile import Profile
from mappings.units import Unit, once_per_unit


def is_stored(unit: Unit) -> bool:
    """Tell whether a unit's EAD3 is stored at load, instead of converted from EAD 2002 on request.

    It is stored for a fonds, and for a unit if it or its fonds was loaded from EAD3.
    """
    return unit.parent is None or stored.EAD3 in (stored.version(unit), _version_of_fonds(unit))


@once_per_unit
def _version_of_fonds(unit: Unit) -> str | None:
    return _version_of_fonds(unit.parent) if unit.parent else stored.version(unit)


class Ead3Document:
    """Renders a profile's units as the parts of an EAD3 finding aid."""

    def __init__(self, profile: Profile, around_2002: RenderAround) -> None:
        self._sources = EadDocument(profile).sources
        self._around_2002 = around_2002
        self._fonds = once_per_unit(self._split_fonds)

    def around(self, unit: Unit) -> tuple[str, str]:
        """Return a unit's part of the whole finding aid: (XML before its children, XML after)."""
        if unit.parent is None:
            parts, _ = self._fonds(unit)
            return parts[0], parts[-1]
        parts, is_numbered = self._fonds(unit.ancestors()[0])
        if (component := self._source(unit)) is None:
            lead, component = "", fragments.component_of(*self._around_2002(unit))
        else:
            lead = _take_lead(component, parts if unit.depth == 1 else None)
            SubElement(component, SLOT)
        component.tag = f"c{min(unit.depth, DEEPEST_NUMBERED):02}" if is_numbered else "c"
        opening, closing = fragments.written(component)
        if is_numbered and unit.depth > DEEPEST_NUMBERED:
            # A c12 can hold no component, so this one follows it, and is closed by its end tag.
            return closing + opening, ""
        return lead + opening, closing

    def _source(self, unit: Unit) -> Element | None:
        is_ead3 = stored.version(unit) == stored.EAD3
        source = self._sources.public(unit, to_ead3) if is_ead3 else None
        if source is not None:
            _add_licence_and_links(source, unit)
        return source

    def _split_fonds(self, fonds: Unit) -> tuple[list[str], bool]:
        """Render a fonds as EAD3, split at each point where child components are to be inserted.

        Return the pieces, and whether the components use numbered tags (c01, c02…).
        """
        if (ead := self._source(fonds)) is None:
            return list(fragments.converted(*self._around_2002(fonds))), False
        is_numbered = any(NUMBERED in slot.attrib for slot in ead.iter(SLOT))
        return fragments.cut(_completed(ead, fonds)), is_numbered


def _add_licence_and_links(source: Element, unit: Unit) -> None:
    if not any(additions(unit, "", alone=False)):
        return
    links, note = additions(unit, stored.serialise(source), alone=False)
    converted = fragments.component_of(f"<c><did>{links}</did>{note}", "</c>")
    described = _find_or_add(source, "archdesc") if source.tag == "ead" else source
    did = _find_or_add(described, "did")
    did.extend(converted.findall("did/dao"))
    after_did = list(described).index(did) + 1
    described[after_did:after_did] = [note for note in converted if note.tag not in ("did", SLOT)]


def _completed(ead: Element, fonds: Unit) -> Element:
    """Make a fonds' source `ead` ready to write as EAD3, in place, and return it.

    Add any missing `recordid` or placeholder for components, and turn front matter into notes.
    """
    control, archdesc = _find_or_add(ead, "control"), _find_or_add(ead, "archdesc")
    recordid = _find_or_add(control, "recordid")
    recordid.text = recordid.text or fonds.identifier
    if archdesc.find(f"dsc/{SLOT}") is None:
        SubElement(_find_or_add(archdesc, "dsc"), SLOT)
    _find_or_add(control, "filedesc").extend(front_matter_notes(ead))
    ead[:] = [control, archdesc]
    return ead


def _find_or_add(parent: Element, tag: str) -> Element:
    found = parent.find(tag)
    return SubElement(parent, tag) if found is None else found


def _take_lead(component: Element, fonds_parts: list[str] | None) -> str:
    """Remove a component's column headings (`thead`), and return the XML to write before it.

    That is the headings and, if the component opens a new `dsc`, the start of that `dsc`, taken
    from `fonds_parts`. Pass None for `fonds_parts` unless the component's parent is the fonds.
    """
    headings = ""
    if len(component) and component[0].tag == "thead":
        headings = write(component[0])
        del component[0]
    if fonds_parts is None:
        return headings
    number = component.get(DSC_NUMBER, "")
    if number.isdecimal() and 0 < int(number) < len(fonds_parts) - 1:
        start = fonds_parts[int(number)]
        return start if start.endswith("</thead>") else start + headings
    return ""  # EAD3 allows headings only before a dsc's first component, which may change
