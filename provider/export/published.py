"""Reading back what harvesters are given, so that no export or check can disagree with it."""

from lxml import etree

from mappings import envelope
from mappings.site import UNION_SET
from store.published.oai_queries import Entry


def dublin_core(entry: Entry) -> dict[str, list[str]]:
    """A live `oai_dc` entry's elements."""
    root = etree.fromstring(envelope.metadata_of(entry.body), etree.XMLParser(huge_tree=True))
    elements: dict[str, list[str]] = {}
    for element in root:
        elements.setdefault(element.tag.rpartition("}")[2], []).append(element.text or "")
    return elements


def in_union(sets: str) -> bool:
    return UNION_SET in sets.split()
