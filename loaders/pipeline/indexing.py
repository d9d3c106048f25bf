"""What the search index holds of a unit."""

from loaders.pipeline.tree import is_record
from mappings.search import Searching, date_span
from mappings.units import Unit
from store.listings import Listing
from store.search_index import Document, joined
from store.units import StoredUnit

_LONGEST_LEVEL = 100


def document(
    searching: Searching, stored: StoredUnit, unit: Unit, listing: Listing
) -> Document | None:
    """For the public index if the unit is public, and else for the staff's."""
    record = is_record(unit.level, stored)
    if not (listing.public or (unit.withheld and (record or stored.feed is not None))):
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
