"""Converting one unit's part of a finding aid to EAD3, and serialising it.

A unit's part is a pair of strings: the XML before its children, and the XML after them.
"""

import re
from xml.etree.ElementTree import Element, fromstring

from mappings.ead3.from_2002 import to_ead3
from mappings.ead3.trees import build
from mappings.ead3.writing import GAP, write
from mappings.ead_source.content_rules import SLOT
from mappings.formats.base import schema_location

NAMESPACE = "http://ead3.archivists.org/schema/"
SCHEMA = "https://www.loc.gov/ead/ead3.xsd"

# Change this whenever the conversion's output changes. Components are converted as they are served,
# so no load sees the change. This stands in each stored header, so a republish moves the datestamp.
_RULES_VERSION = "9ff9faff214d"
_COMPONENT = re.compile(r"<c(?:\d\d)?[ >]")
_XLINK = "http://www.w3.org/1999/xlink"


def converted(opening: str, closing: str) -> tuple[str, str]:
    """Convert a unit's (XML before its children, XML after them) from EAD 2002 to EAD3."""
    if opening.startswith("<ead"):
        ead = to_ead3(_parse(f"{opening}<{SLOT}/>{closing}"))
        for history in ead.findall("control/maintenancehistory"):
            history.append(_conversion_event())
        return written(ead)
    start, end = written(component_of(opening, closing))
    return _converted_lead(opening[: _start_of_component(opening)]) + start, end


def component_of(opening: str, closing: str) -> Element:
    """Convert a component's EAD 2002, given as the XML around its children, to an EAD3 `c`."""
    end_tag = closing[: closing.index(">") + 1]  # the end of a dsc may follow
    component = _parse(f"{opening[_start_of_component(opening) :]}<{SLOT}/>{end_tag}")
    component.tag = "c"
    return to_ead3(component)


def written(element: Element) -> tuple[str, str]:
    """Serialise an `ead` or a component as (XML before its child components, XML after them)."""
    parts = cut(element)
    return parts[0], "".join(parts[1:])


def cut(element: Element) -> list[str]:
    """Serialise an `ead` or a component, split at each placeholder for child components."""
    text = write(element)
    if element.tag == "ead":
        declarations = f'xmlns="{NAMESPACE}" {schema_location(NAMESPACE, SCHEMA)}'
        text = f"<ead {declarations}{text.removeprefix('<ead')}"
    return text.split(GAP)


def _start_of_component(opening: str) -> int:
    found = _COMPONENT.search(opening)
    assert found
    return found.start()


def _converted_lead(lead: str) -> str:
    """Convert the break between two `dsc` lists, `</dsc><dsc>…`, to EAD3. Return "" if none.

    `lead` is the EAD 2002 before a component's start tag. Column headings with no such break are
    dropped, since EAD3 forbids them between components.
    """
    if "</dsc>" not in lead:
        return ""
    around = f"<archdesc><did/><dsc><{SLOT}/>{lead}<{SLOT}/></dsc></archdesc>"
    return "".join(cut(to_ead3(_parse(around)))[1:-1])


def _parse(xml: str) -> Element:
    """Parse EAD 2002 that we wrote, and strip the namespaces from its tags and attributes."""
    (root,) = fromstring(f'<root xmlns:xlink="{_XLINK}">{xml}</root>')
    if root.tag[0] == "{" or " xlink:" in xml:
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
            element.attrib = {
                name.rpartition("}")[2]: value
                for name, value in element.items()
                if name != f"{{{_XLINK}}}type"
            }
    return root


def _conversion_event() -> Element:
    text = f"Converted from EAD 2002, by rules {_RULES_VERSION}."
    parts = [
        Element("eventtype", value="derived"),
        Element("agenttype", value="machine"),
        build("agent", ["fondsfeed"]),
        build("eventdescription", [text]),
    ]
    return build("maintenanceevent", parts)
