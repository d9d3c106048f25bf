"""What the search index holds of a unit."""

from loaders.catalogue.tree import is_record
from mappings.search import SearchFields, date_span
from mappings.units import Unit
from store.published.publications import Publication
from store.search.index import Document, joined
from store.units import StoredUnit

_LONGEST_LEVEL = 100


def document(
    searching: SearchFields, stored: StoredUnit, unit: Unit, listing: Publication
) -> Document | None:
    """Return a unit's search document, or None if it is in neither index.

    A public unit goes into the public index, and a withheld one into the staff's.
    """
    record = is_record(unit.level, stored)
    if not (listing.public or (unit.withheld and (record or stored.has_row))):
        return None
    keywords, others = searching.texts(unit, is_record=record)
    if not (keywords or others):
        return None
    return Document(
        stored.id,
        stored.collection,
        unit.level_name[:_LONGEST_LEVEL],
        *date_span(unit),
        joined(keywords),
        joined(others),
    )
