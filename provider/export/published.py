"""Reading the stored XML of records, so that exports and checks match what harvesters get."""

from collections.abc import Sequence

from lxml import etree

from loaders.catalogue.tree import Tree
from mappings import envelope
from mappings.site import UNION_SET
from store.published.exports import ExportRow
from store.published.oai_queries import Entry


def dublin_core(entry: Entry) -> dict[str, list[str]]:
    """Parse a stored, undeleted `oai_dc` record into `{"title": ["…"], …}`."""
    root = etree.fromstring(envelope.metadata_of(entry.body), etree.XMLParser(huge_tree=True))
    elements: dict[str, list[str]] = {}
    for element in root:
        elements.setdefault(element.tag.rpartition("}")[2], []).append(element.text or "")
    return elements


def in_union(sets: str) -> bool:
    return UNION_SET in sets.split()


def prefetch(tree: Tree, rows: Sequence[ExportRow]) -> None:
    """Load these units' ancestors and images into the tree's cache in bulk, not one by one."""
    tree.prepare(row.unit.parent_key for row in rows)
    for row in rows:
        tree.images.expect(row.unit.id)
