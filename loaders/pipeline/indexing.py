"""Keeping the search index in step with what a load publishes."""

from loaders.pipeline.tree import Tree, is_record
from mappings.search import date_span, searching
from mappings.units import Unit
from store.listings import Listing
from store.search_index import Document, IndexWriter, joined, settle
from store.units import StoredUnit

_LONGEST_LEVEL = 100


class Indexer:
    """With search turned off it only removes, so the index never holds anything out of date."""

    def __init__(self, tree: Tree, *, enabled: bool) -> None:
        self._searching = searching(tree.profile)
        self._connection = tree.connection
        self._writer = IndexWriter(tree.connection)
        self._enabled = enabled
        self._seen: list[int] = []
        self._public: list[Document] = []
        self._withheld: list[Document] = []

    def add(self, stored: StoredUnit, unit: Unit, listing: Listing) -> None:
        self._seen.append(stored.id)
        if not (self._enabled and (listing.public or unit.withheld)):
            return
        described = stored.feed is not None or listing.public
        if is_record(unit.level, stored) or (described and self._searching.has_own_text(unit)):
            documents = self._public if listing.public else self._withheld
            documents.append(self._document(stored, unit))

    def flush(self) -> None:
        self._writer.save(self._seen, self._public, self._withheld)
        self._seen, self._public, self._withheld = [], [], []

    def finish(self) -> None:
        settle(self._connection)

    def _document(self, stored: StoredUnit, unit: Unit) -> Document:
        own, above = self._searching.texts(unit), self._searching.handed_down(unit.parent)
        return Document(
            stored.id,
            stored.collection,
            unit.level_name[:_LONGEST_LEVEL],
            *date_span(unit),
            joined(own.keywords | above.keywords),
            joined(own.others | above.others),
        )
