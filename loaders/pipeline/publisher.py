"""Publishing the units that a load may have affected: fetch a batch, render it, save it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter

import xxhash

from loaders.pipeline import workers
from loaders.pipeline.editor import agenda_item
from loaders.pipeline.rendering import Below, Job, Recipe, Rendered
from loaders.pipeline.tree import Tree
from store import departures, entries, listings, search_index, units
from store.database import Connection
from store.entries import EntryWriter
from store.scratch import Agenda
from store.search_index import IndexWriter
from store.units import StoredUnit


class Publisher:
    def __init__(self, tree: Tree, agenda: Agenda, load_id: int) -> None:
        self.counts: Counter[str] = Counter()
        self._tree = tree
        self._load_id = load_id
        self._agenda = agenda
        self._connection = tree.connection
        self._entries = EntryWriter(tree.connection, load_id)
        self._index = IndexWriter(tree.connection)

    def publish(
        self,
        recipe: Recipe,
        progress: Callable[[float], None],
        watch: Callable[[list[StoredUnit], Mapping[int, str]], None] | None = None,
    ) -> Iterator[list[StoredUnit]]:
        """Yields the records that it counts. Children go first: a parent's listing needs theirs."""
        self._tree.forget()
        self._complete_agenda()
        (total, deepest), done = self._agenda.extent(), 0
        with workers.rendering(recipe, total) as render:
            for depth in range(deepest, -1, -1):
                for job, rendered in render(map(self._job, self._agenda.at_depth(depth))):
                    self._save(job, rendered)
                    departures.save(
                        self._connection, self._load_id, rendered.departures, restamp=recipe.restamp
                    )
                    counted = [each for each in job.units if each.id in rendered.outcomes]
                    if watch:
                        watch(counted, rendered.outcomes)
                    yield counted
                    done += len(job.units)
                    progress(min(done / total, 1))
        self._entries.save_counts()
        search_index.settle(self._connection)

    def _complete_agenda(self) -> None:
        """Add the descendants of edited units, and find the depths that no level tells."""
        tree, agenda = self._tree, self._agenda
        while keys := agenda.take_spreading():
            for key in keys:
                for children in units.children(self._connection, tree.collection.name, key):
                    agenda.add(
                        [agenda_item(tree, each.key, each, spreads=True) for each in children]
                    )
        while keys := agenda.without_depth():
            chains = tree.chains(keys)
            agenda.set_depths([(self._depth(chains[key]), key) for key in keys])

    def _depth(self, chain: Sequence[StoredUnit]) -> int:
        level = self._tree.level(chain[-1].level)
        return len(chain) - 1 if level.parent else level.depth

    def _job(self, batch: Sequence[tuple[str, bool]]) -> Job:
        connection = self._connection
        by_key = units.by_key(connection, self._tree.collection.name, [key for key, _ in batch])
        stored = [by_key[key] for key, _ in batch]
        chains = self._tree.chains({each.parent_key for each in stored if each.parent_key})
        self._agenda.add(
            [
                (key, self._depth(chain), chain[-1].parent_key, False, False)
                for key, chain in chains.items()
            ]
        )
        ancestors = {each.key: each for chain in chains.values() for each in chain}
        old_listings = listings.by_unit(connection, [each.id for each in stored])
        return Job(
            stored,
            {key for key, edited in batch if edited},
            list(ancestors.values()),
            self._below(stored),
            old_listings,
            entries.previous(connection, old_listings),
        )

    def _below(self, batch: Sequence[StoredUnit]) -> dict[int, Below]:
        tree = self._tree
        levels = map(tree.level, {each.level for each in batch})
        branching = {level.name for level in levels if tree.profile.can_have_children(level)}
        parent_ids = [each.id for each in batch if each.level in branching]
        return summarise_children(self._connection, parent_ids)

    def _save(self, job: Job, rendered: Rendered) -> None:
        self.counts += rendered.counts
        self._entries.save(rendered.entries)
        rendered.listings.save(self._connection)
        # With search turned off this only removes, so the index never holds anything out of date.
        unit_ids = [each.id for each in job.units]
        self._index.save(unit_ids, rendered.public_documents, rendered.withheld_documents)


def summarise_children(connection: Connection, parent_ids: Collection[int]) -> dict[int, Below]:
    summaries = listings.child_summaries(connection, parent_ids) if parent_ids else ()
    found = {}
    for parent_id, children in groupby(summaries, itemgetter(0)):
        count, records, in_order = 0, 0, xxhash.xxh3_64()
        for _, is_record, records_below, tree_digest in children:
            count += 1
            records += is_record + records_below
            in_order.update(tree_digest.to_bytes(8, signed=True))
        found[parent_id] = Below(count, records, in_order.digest())
    return found
