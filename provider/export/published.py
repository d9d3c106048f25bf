"""Reading published entries back, so that exports and checks agree with what harvesters get."""

from lxml import etree

from mappings import envelope
from mappings.site import UNION_SET
from store.published.oai_queries import Entry


def dublin_core(entry: Entry) -> dict[str, list[str]]:
    """Return an `oai_dc` entry's values by element name. The entry must not be a tombstone."""
    root = etree.fromstring(envelope.metadata_of(entry.body), etree.XMLParser(huge_tree=True))
    elements: dict[str, list[str]] = {}
    for element in root:
        elements.setdefault(element.tag.rpartition("}")[2], []).append(element.text or "")
    return elements


def in_union(sets: str) -> bool:
    return UNION_SET in sets.split()
