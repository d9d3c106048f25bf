"""Searching the catalogue: the store's query types and search functions, for the pages to use."""

from mappings.search import SearchFields, as_heading
from mappings.units import Unit
from store.bulk import batches
from store.search import facets
from store.search.conditions import (
    AllOf,
    AnyOf,
    Condition,
    Facet,
    Not,
    Order,
    Query,
    Scope,
    Slot,
    Term,
    Word,
)
from store.search.documents import UNSPACED, packed_values, whole_title
from store.search.queries import find, has_hits, in_order, is_outdated, last_id, levels
from store.search.ranking import Hit, candidates, ranked

__all__ = [
    "HEADING_FACETS",
    "LONGEST_HEADING",
    "UNSPACED",
    "AllOf",
    "AnyOf",
    "Condition",
    "Facet",
    "Hit",
    "Not",
    "Order",
    "Query",
    "Scope",
    "Slot",
    "Term",
    "Word",
    "as_heading",
    "batches",
    "candidates",
    "facets",
    "find",
    "has_hits",
    "heading_terms",
    "in_order",
    "is_outdated",
    "last_id",
    "levels",
    "ranked",
    "whole_title",
]

HEADING_FACETS = {"name": Facet.NAME, "subject": Facet.SUBJECT, "place": Facet.PLACE}
LONGEST_HEADING = 200  # a longer one is searched, but is no choice in a facet


def heading_terms(searching: SearchFields, unit: Unit) -> str:
    """Return a unit's distinct names, subjects and places as one string of facet terms."""
    return "".join(
        [
            packed_values(
                HEADING_FACETS[index],
                {text: None for text in texts if 0 < len(text) <= LONGEST_HEADING},
            )
            for index, texts in searching.headings(unit).items()
        ]
    )
