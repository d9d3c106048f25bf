"""Building a unit's document for the search index."""

from typing import NamedTuple

from loaders.catalogue.search import heading_terms
from loaders.catalogue.tree import is_record
from mappings.archival_order import sort_key
from mappings.folding import fold
from mappings.image_links import is_online
from mappings.search import SearchFields, date_span
from mappings.units import Unit
from store.published.publications import Publication
from store.search.conditions import Facet
from store.search.documents import (
    Document,
    joined,
    packed,
    packed_values,
    position_below,
    spaced_words,
    whole_title,
)
from store.units import StoredUnit

_LONGEST_LEVEL = 100
_CACHED = "search lineage"  # a key of `Unit.cache`, which the formats share


class _Lineage(NamedTuple):
    """The tree position and facet terms that a unit's descendants inherit in the search index."""

    position: str = ""
    terms: str = ""


_NO_LINEAGE = _Lineage()


def note_ancestor(stored: StoredUnit, unit: Unit) -> None:
    """Cache on a unit the position and facet terms that its children's documents inherit.

    Call it for each ancestor, from the fonds down, before calling `document`.
    """
    above = _lineage(unit)
    unit.cache[_CACHED] = _Lineage(
        position_below(above.position, sort_key(unit, stored.field_values), stored.id),
        above.terms + packed([(Facet.FONDS if unit.is_fonds else Facet.WITHIN, str(stored.id))]),
    )


def document(
    searching: SearchFields, stored: StoredUnit, unit: Unit, publication: Publication
) -> Document | None:
    """Return a unit's search document, or None if it is in neither index.

    A public unit goes into the public index, and a withheld one into the staff's.
    """
    record = is_record(unit.level, stored)
    if not (publication.public or (unit.withheld and (record or stored.has_row))):
        return None
    datings = unit.datings()
    texts = searching.texts(unit, is_record=record, datings=datings)
    if not any(texts):
        return None
    name, above = unit.name, _lineage(unit)
    folded = next(iter(texts.title.values()), None) or fold(name)
    terms = above.terms + heading_terms(searching, unit)
    terms += packed_values(Facet.TITLE_WORD, dict.fromkeys(spaced_words(folded)))
    if unit.is_fonds:
        terms += packed([(Facet.FONDS, str(stored.id)), (Facet.IS_FONDS, "")])
    if is_online(unit):
        terms += packed([(Facet.ONLINE, "")])
    earliest, latest = date_span(unit, datings)
    title = whole_title(name, folded)
    return Document(
        stored.id,
        stored.collection,
        " ".join(unit.level_name[:_LONGEST_LEVEL].split()),
        earliest,
        latest,
        keywords=joined(texts.keywords),
        others=joined(texts.others),
        title=joined(texts.title),
        headings=joined(texts.headings),
        inherited=joined(texts.inherited),
        terms=terms,
        title_digest=title.digest,
        spelling_digest=title.spelling,
        position=position_below(above.position, publication.sort_key, stored.id),
    )


def _lineage(unit: Unit) -> _Lineage:
    found: _Lineage = unit.parent.cache.get(_CACHED, _NO_LINEAGE) if unit.parent else _NO_LINEAGE
    return found
