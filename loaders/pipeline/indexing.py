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
    if not (listing.public or unit.withheld):
        return None
    described = stored.feed is not None or listing.public
    if not (is_record(unit.level, stored) or (described and searching.has_own_text(unit))):
        return None
    own, above = searching.texts(unit), searching.handed_down(unit.parent)
    return Document(
        stored.id,
        stored.collection,
        unit.level_name[:_LONGEST_LEVEL],
        *date_span(unit),
        joined(own.keywords | above.keywords),
        joined(own.others | above.others),
    )
