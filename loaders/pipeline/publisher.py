"""Rendering the units that a load may have affected, and restamping only what comes out changed."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import xxhash

from loaders.pipeline.editor import agenda_item
from loaders.pipeline.indexing import Indexer
from loaders.pipeline.tree import Tree, is_record
from mappings import envelope, union
from mappings.formats import all_formats
from mappings.formats.oai_dc import compile_elements
from mappings.ordering import sort_key
from mappings.site import UNION_SET
from mappings.units import Unit
from store import entries, listings, units
from store.entries import EntryWriter, Previous
from store.listings import Listing
from store.scratch import Agenda
from store.units import StoredUnit


@dataclass(slots=True)
class _Below:
    """A summary of a unit's public children."""

    children: int = 0
    records: int = 0
    digest: xxhash.xxh3_64 = field(default_factory=xxhash.xxh3_64)


@dataclass
class _Writes:
    listings: list[Listing] = field(default_factory=list)
    relisted: list[int] = field(default_factory=list)
    fragments: list[tuple[int, str, bytes, bytes]] = field(default_factory=list)
    set_names: dict[str, str] = field(default_factory=dict)
    dropped_sets: list[str] = field(default_factory=list)


_NOTHING_BELOW = _Below()


class Publisher:
    def __init__(
        self,
        tree: Tree,
        prefixes: Sequence[str],
        load_id: int,
        *,
        restamp: bool = False,
        search: bool = True,
    ) -> None:
        self.counts: Counter[str] = Counter()
        self._tree = tree
        self._connection = tree.connection
        self._restamp = restamp
        self._writer = EntryWriter(tree.connection, load_id)
        self._indexer = Indexer(tree, enabled=search)
        self._elements = compile_elements(tree.profile)
        formats = [all_formats()[prefix] for prefix in prefixes]
        self._renderers = [
            (each.prefix, render)
            for each in formats
            if each.record and (render := each.record(tree.profile))
        ]
        self._fonds_renderers = [
            (each.prefix, around)
            for each in formats
            if each.whole_fonds and (around := each.whole_fonds(tree.profile))
        ]

    def publish(
        self, agenda: Agenda, progress: Callable[[float], None]
    ) -> Iterator[list[StoredUnit]]:
        """Yields the records that it counts. Children go first: a parent's listing needs theirs."""
        self._tree.forget()
        self._complete(agenda)
        (total, deepest), done = agenda.extent(), 0
        for depth in range(deepest, -1, -1):
            for batch in agenda.at_depth(depth):
                yield self._publish_batch(dict(batch), agenda)
                done += len(batch)
                progress(min(done / total, 1))
        self._writer.save_counts()
        self._indexer.finish()

    def _complete(self, agenda: Agenda) -> None:
        """Add the descendants of edited units, and find the depths that no level tells."""
        tree = self._tree
        while keys := agenda.take_spreading():
            for key in keys:
                for children in units.children(self._connection, tree.collection.name, key):
                    agenda.add(
                        [agenda_item(tree, each.key, each, spreads=True) for each in children]
                    )
        while keys := agenda.without_depth():
            tree.prepare(keys)
            agenda.set_depths(
                [(_depth(found[1]), key) for key in keys if (found := tree.find(key))]
            )

    def _publish_batch(self, edited: dict[str, bool], agenda: Agenda) -> list[StoredUnit]:
        tree, connection = self._tree, self._connection
        by_key = units.by_key(connection, tree.collection.name, edited)
        batch = [by_key[key] for key in edited]
        parents = self._parents(batch)
        old_listings = listings.by_unit(connection, [stored.id for stored in batch])
        old_entries = entries.previous(connection, old_listings)
        below = self._below(batch)
        writes, counted = _Writes(), []
        for stored in batch:
            fields = units.decode(stored.fields)
            unit = tree.unit(stored, fields)
            old = old_listings.get(stored.id)
            parent_id = parents[stored.parent_key][0].id if stored.parent_key else None
            place = (parent_id, sort_key(unit, fields))
            new = self._list(stored, unit, place, old, below.get(stored.id, _NOTHING_BELOW), writes)
            about = envelope.about(fields)
            differs = self._render(unit, new, old_entries.get(stored.id, {}), about)
            self._indexer.add(stored, unit, new)
            if outcome := _outcome(stored, unit, old, new, edited[stored.key], differs):
                self.counts[outcome] += 1
                counted.append(stored)
        self._writer.flush()
        self._indexer.flush()
        listings.save(connection, writes.listings, writes.relisted)
        listings.save_fragments(connection, writes.fragments, writes.relisted)
        listings.save_sets(connection, writes.set_names, writes.dropped_sets)
        agenda.add(
            [
                (key, _depth(unit), stored.parent_key, False, False)
                for key, (stored, unit) in parents.items()
            ]
        )
        return counted

    def _parents(self, batch: Sequence[StoredUnit]) -> dict[str, tuple[StoredUnit, Unit]]:
        keys = {stored.parent_key for stored in batch if stored.parent_key}
        self._tree.prepare(keys)
        return {key: found for key in keys if (found := self._tree.find(key))}

    def _below(self, batch: Sequence[StoredUnit]) -> dict[int, _Below]:
        tree = self._tree
        branching = {
            name
            for name in {each.level for each in batch}
            if tree.profile.can_have_children(tree.level(name))
        }
        found = {each.id: _Below() for each in batch if each.level in branching}
        if found:
            for parent_id, record, records, digest in listings.child_summaries(
                self._connection, found
            ):
                below = found[parent_id]
                below.children += 1
                below.records += record + records
                below.digest.update(digest.to_bytes(8, signed=True))
        return found

    def _list(
        self,
        stored: StoredUnit,
        unit: Unit,
        place: tuple[int | None, str],
        old: Listing | None,
        below: _Below,
        writes: _Writes,
    ) -> Listing:
        public = not unit.withheld and (stored.feed is not None or below.children > 0)
        record = public and is_record(unit.level, stored)
        sets, past_sets, tree_digest, pieces = "", old.past_sets if old else "", 0, []
        if public:
            sets = unit.set_spec if record or unit.is_set else ""
            if record and not unit.is_fonds and not union.lacking(self._elements(unit)):
                sets += f" {UNION_SET}"
            if self._fonds_renderers:
                digest = below.digest.copy()
                for prefix, around in self._fonds_renderers:
                    opening, closing = (text.encode() for text in around(unit))
                    pieces.append((stored.id, prefix, opening, closing))
                    digest.update(opening + closing)
                tree_digest = digest.intdigest() - 2**63
        if old and old.is_record and (old.sets != sets or not record):
            past_sets = envelope.deepest(past_sets, old.sets)
        new = Listing(
            stored.id,
            *place,
            public,
            record,
            below.children,
            below.records,
            tree_digest,
            sets,
            past_sets,
        )
        if new != old and (public or old):
            writes.listings.append(new)
            writes.fragments += pieces
            if old:
                writes.relisted.append(stored.id)
        if old and old.public and (old.parent_id is None or not unit.level.is_record):
            writes.dropped_sets += [spec for spec in old.sets.split()[:1] if ":" in spec]
        if public and unit.is_set:
            writes.set_names[unit.set_spec] = unit.name
        return new

    def _render(self, unit: Unit, listing: Listing, old: dict[str, Previous], about: bytes) -> bool:
        """Returns whether the record itself differs, whatever is below it."""
        writer, unit_id, sets = self._writer, listing.unit_id, listing.sets
        differs = False
        if listing.is_record:
            header = envelope.header(unit.identifier, sets)
            for prefix, render in self._renderers:
                body = envelope.body(render(unit)) + about
                digest, before = entries.digest(header + body), old.pop(prefix, None)
                if not before or before.digest != digest or self._restamp:
                    writer.put(unit_id, prefix, sets, digest, header, body, before)
                    differs = True
            for prefix, _ in self._fonds_renderers if unit.is_fonds else ():
                digest = entries.digest(header + str(listing.tree_digest).encode() + about)
                before = old.pop(prefix, None)
                if not before or before.digest != digest or self._restamp:
                    writer.put(unit_id, prefix, sets, digest, header, about, before)
        for prefix, before in old.items():
            if before.digest is not None or self._restamp:
                ever = envelope.deepest(listing.past_sets, sets if listing.is_record else "")
                header = envelope.header(unit.identifier, ever, deleted=True)
                writer.put(unit_id, prefix, ever, None, header, b"", before)
                differs = True
        return differs


def _depth(unit: Unit) -> int:
    return unit.depth if unit.level.parent else unit.level.depth


def _outcome(
    stored: StoredUnit, unit: Unit, old: Listing | None, new: Listing, edited: bool, differs: bool
) -> str | None:
    was_record = bool(old and old.is_record)
    if new.is_record:
        return "added" if not was_record else "changed" if edited or differs else None
    if unit.withheld and is_record(unit.level, stored):
        return "withheld" if was_record or edited else None
    return "withdrawn" if was_record else None
