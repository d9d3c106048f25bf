"""A unit's share of an EAD3 finding aid: what stands before its children, and what after them."""

from functools import cache
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

from mappings.ead3.from_2002 import to_ead3
from mappings.ead3.grammar import COMPONENTS
from mappings.ead3.trees import build
from mappings.ead3.writing import GAP, write
from mappings.formats.base import schema_location
from mappings.text import digest

NAMESPACE = "http://ead3.archivists.org/schema/"
SCHEMA = "https://www.loc.gov/ead/ead3.xsd"

_XLINK = "http://www.w3.org/1999/xlink"


def converted(opening: str, closing: str) -> tuple[str, str]:
    """Convert a unit's share of an EAD 2002 finding aid."""
    element = to_ead3(_parsed(f"{opening}<{COMPONENTS}/>{closing}"))
    for history in element.findall("control/maintenancehistory"):
        history.append(_conversion_event())
    return written(element)


def written(element: Element) -> tuple[str, str]:
    """Write an `ead` or a component, parted at its first `COMPONENTS`."""
    opening, _, closing = write(element).partition(GAP)
    if element.tag == "ead":
        declarations = f'xmlns="{NAMESPACE}" {schema_location(NAMESPACE, SCHEMA)}'
        opening = f"<ead {declarations}{opening.removeprefix('<ead')}"
    return opening, closing.replace(GAP, "")


def _parsed(xml: str) -> Element:
    """Parse our own EAD 2002, and take the namespaces off its names."""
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
    text = f"Converted from EAD 2002, by rules {_rules_digest()}."
    parts = [
        Element("eventtype", value="derived"),
        Element("agenttype", value="machine"),
        build("agent", ["fondsfeed"]),
        build("eventdescription", [text]),
    ]
    return build("maintenanceevent", parts)


@cache
def _rules_digest() -> str:
    """Return a digest of the conversion's code.

    Components are converted as they are served, so no load sees what a new release does to them.
    With this in the stored header, the republish after such a release moves the datestamp.
    """
    names = ("control", "from_2002", "grammar", "trees", "writing")
    return digest("".join(Path(__file__).with_name(f"{n}.py").read_text("utf-8") for n in names))
