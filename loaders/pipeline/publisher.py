"""Publishing the units that a load may have affected: fetch a batch, render it, save it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter

import xxhash

from loaders.catalogue.tree import Tree
from loaders.pipeline import workers
from loaders.pipeline.relations import RelationKeeper
from loaders.pipeline.renderer import ChildSummary, RenderBatch, RenderConfig, Rendered
from loaders.pipeline.unit_writer import render_item
from mappings.holdings import spanning
from store import units
from store.database import Connection
from store.published import departures, entries, publications
from store.published.entries import EntryWriter
from store.search.index import IndexWriter
from store.temp.queues import DiskList, RenderItem, RenderQueue
from store.units import StoredUnit


class Publisher:
    """Renders the queued units of one collection, and saves their entries and search documents."""

    def __init__(
        self, tree: Tree, queue: RenderQueue, load_id: int, relations: RelationKeeper | None = None
    ) -> None:
        self._relations = relations
        self.counts: Counter[str] = Counter()
        self.closed = DiskList()  # the keys of the records that were public, and are withheld now
        self.fonds_without_row = 0  # among the added records
        self._tree = tree
        self._load_id = load_id
        self._queue = queue
        self._connection = tree.connection
        self._entries = EntryWriter(tree.connection, load_id)
        self._index = IndexWriter(tree.connection, defers=True)

    def publish(
        self,
        config: RenderConfig,
        progress: Callable[[float], None],
        watch: Callable[[list[StoredUnit], Mapping[int, str]], None] | None = None,
        link_names: Callable[[RenderBatch], RenderBatch] | None = None,
    ) -> Iterator[list[StoredUnit]]:
        """Render and save the queued units, and yield in batches the records to be reported.

        The deepest units go first, because a parent's publication depends on its children's.
        `watch` is called with each batch of those records and their outcomes, such as "added", by
        unit id.
        """
        self._tree.forget()
        self._complete_queue()
        (total, deepest), done = self._queue.extent(), 0
        with workers.rendering(config, total) as render:
            for depth in range(deepest, -1, -1):
                batches = map(self._fetch_batch, self._queue.at_depth(depth))
                for batch, rendered in render(map(link_names, batches) if link_names else batches):
                    self._save(batch, rendered, restamp=config.restamp)
                    counted = [unit for unit in batch.units if unit.id in rendered.counted]
                    if watch:
                        watch(counted, rendered.counted)
                    yield counted
                    done += len(batch.units)
                    progress(min(done / total, 1))
        self._entries.save_counts()
        self._index.finish()

    def _complete_queue(self) -> None:
        """Queue the descendants and the related records of edited units, and fill in depths."""
        tree, queue = self._tree, self._queue
        while keys := queue.take_spreading():
            for key in keys:
                for children in units.children(self._connection, tree.collection.name, key):
                    queue.add(
                        [render_item(tree, unit.key, unit, spreads=True) for unit in children]
                    )
        if self._relations:
            self._relations.update()
        while keys := queue.without_depth():
            chains = tree.chains(keys)
            queue.set_depths([(self._depth(chains[key]), key) for key in keys])

    def _depth(self, chain: Sequence[StoredUnit]) -> int:
        level = self._tree.level(chain[-1].level)
        return len(chain) - 1 if level.parent else level.depth

    def _fetch_batch(self, queued: Sequence[tuple[str, bool]]) -> RenderBatch:
        """Fetch all that rendering these units needs, and queue their parents."""
        connection = self._connection
        by_key = units.by_key(connection, self._tree.collection.name, [key for key, _ in queued])
        stored = [by_key[key] for key, _ in queued]
        chains = self._tree.chains({unit.parent_key for unit in stored if unit.parent_key})
        self._queue.add(
            [
                RenderItem(key, self._depth(chain), chain[-1].parent_key)
                for key, chain in chains.items()
            ]
        )
        ancestors = {unit.key: unit for chain in chains.values() for unit in chain}
        old_publications = publications.by_unit(connection, [unit.id for unit in stored])
        return RenderBatch(
            stored,
            {key for key, edited in queued if edited},
            list(ancestors.values()),
            self._summarise_children(stored),
            old_publications,
            entries.stored_digests(connection, old_publications),
            self._tree.images.fetch([unit.id for unit in (*stored, *ancestors.values())]),
            links=self._relations.links(stored) if self._relations else {},
        )

    def _summarise_children(self, batch: Sequence[StoredUnit]) -> dict[int, ChildSummary]:
        tree = self._tree
        levels = map(tree.level, {unit.level for unit in batch})
        branching = {level.name for level in levels if tree.profile.can_have_children(level)}
        parent_ids = [unit.id for unit in batch if unit.level in branching]
        return summarise_children(self._connection, parent_ids)

    def _count(self, batch: RenderBatch, rendered: Rendered) -> None:
        self.counts += rendered.counts
        for unit in batch.units:
            outcome, old = rendered.counted.get(unit.id), batch.old_publications.get(unit.id)
            if outcome == "withheld" and old and old.is_record:
                self.closed.add(unit.key)
            elif outcome == "added" and not unit.has_row:
                self.fonds_without_row += 1

    def _save(self, batch: RenderBatch, rendered: Rendered, *, restamp: bool) -> None:
        self._count(batch, rendered)
        self._entries.save(rendered.entries)
        rendered.publications.save(self._connection)
        departures.save(self._connection, self._load_id, rendered.departures, restamp=restamp)
        # With search turned off this only removes, so the index never holds anything out of date.
        unit_ids = [unit.id for unit in batch.units]
        self._index.save(unit_ids, rendered.public_documents, rendered.withheld_documents)


def summarise_children(
    connection: Connection, parent_ids: Collection[int]
) -> dict[int, ChildSummary]:
    """Return a summary of each parent's public children, by id. One with none is left out."""
    summaries = publications.child_summaries(connection, parent_ids) if parent_ids else ()
    found = {}
    for parent_id, children in groupby(summaries, itemgetter(0)):
        count, records, in_order = 0, 0, xxhash.xxh3_64()
        converted, spans = xxhash.xxh3_64(), set()
        for _, is_record, records_below, tree_digest, years, converted_digest in children:
            count += 1
            records += is_record + records_below
            in_order.update(tree_digest.to_bytes(8, signed=True))
            converted.update((converted_digest or 0).to_bytes(8, signed=True))
            spans.add(years)
        found[parent_id] = ChildSummary(
            count, records, in_order.digest(), spanning(spans), converted.digest()
        )
    return found
