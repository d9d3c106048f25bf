"""Updating the links between related records during a load, on both records of each pair."""

from collections.abc import Callable, Mapping, Sequence

from loaders.catalogue.relations import (
    MOST_LISTED,
    RelatedByKey,
    RelationGroup,
    is_linkable,
    published_ids,
    references,
)
from loaders.catalogue.tree import Tree
from loaders.pipeline.guards.past import TreeBefore
from loaders.pipeline.unit_writer import Edit, UnitWriter, render_item
from mappings.problems import Problem, WarningType
from mappings.profile.fields import join_entries
from mappings.profile.relations import Relation
from mappings.relations import Link, group_links, link_to
from store import bulk, relations, units
from store.relations import Reference
from store.temp.queues import RenderQueue
from store.units import StoredUnit

NO_RELATED_RECORD = WarningType(
    "no-related-record",
    "{key} names “{target}” as related, and {collection} has no other record with that key; check "
    "it. The link appears when such a record is loaded",
)


def follow_moves(writer: UnitWriter) -> None:
    """Update the relation fields that refer to a record whose key this load has changed."""
    tree, moves = writer.tree, writer.moves
    by_key = [relation for relation in tree.profile.relations if relation.is_by_key]
    if not (by_key and moves):
        return
    referring = {
        moves.get(key, key)
        for batch in bulk.batches(moves)
        for keys in relations.referring_keys(tree.connection, tree.collection.name, batch).values()
        for key in keys
    }
    for batch in bulk.batches(sorted(referring)):
        edits = []
        for stored in tree.fetch(batch).values():
            fields = units.encode(_with_new_keys(by_key, stored, moves))
            if fields != stored.fields:
                edits.append(Edit(stored.key, stored, stored.state._replace(fields=fields)))
        writer.save(edits)


def _with_new_keys(
    by_key: Sequence[Relation], stored: StoredUnit, moves: Mapping[str, str]
) -> dict[str, str]:
    fields = stored.field_values
    for relation in by_key:
        targets = relation.targets(stored.level, fields)
        if any(target in moves for target in targets):
            field, keys = relation.fields[stored.level], [moves.get(key, key) for key in targets]
            has_bars = field.group or field.text.repeats == "bars"
            fields[field.name] = join_entries(keys) if has_bars else "\n".join(keys)
    return fields


class RelationKeeper:
    """Indexes the relations of the units that a load renders, and finds their links."""

    def __init__(
        self, tree: Tree, queue: RenderQueue, load_id: int, report: Callable[[Problem], None]
    ) -> None:
        self._tree, self._queue, self._load_id, self._report = tree, queue, load_id, report
        self._by_key = {
            relation.name: relation for relation in tree.profile.relations if relation.is_by_key
        }
        self._before = TreeBefore(tree, load_id)
        self._related = RelatedByKey(tree, self._will_be_published)
        self._queued_groups: set[str] = set()  # the keys of large groups that are queued whole

    def update(self) -> None:
        """Index the queued units, and queue the records whose links to them may change."""
        tree = self._tree
        for keys in self._queue.batches_of_keys():
            batch = list(tree.fetch(keys).values())
            old = relations.of_units(tree.connection, [stored.id for stored in batch])
            new = {stored.id: references(tree, stored) for stored in batch}
            changed = {unit_id: own for unit_id, own in new.items() if own != old[unit_id]}
            relations.save(tree.connection, tree.collection.name, changed)
            if self._by_key:
                added = {unit_id: new[unit_id] - old[unit_id] for unit_id in changed}
                self._warn_of_missing(batch, added)
                self._queue_other_ends(batch, old, new)

    def links(self, batch: Sequence[StoredUnit]) -> dict[int, list[Link]]:
        """Return the units' links to the public records that are related by key, by unit id."""
        groups = self._related.groups(batch)
        return {
            stored.id: [link for group in groups[stored.id] for link in self._links(stored, group)]
            for stored in batch
            if stored.id in groups
        }

    def _links(self, stored: StoredUnit, group: RelationGroup) -> list[Link]:
        links = [link_to(group.direction, other) for other in group.members]
        if group.has_more:
            unit = self._tree.unit(stored)
            links += group_links(unit, group.direction, unit.key, "…")
        return links

    def _will_be_published(self, records: Sequence[StoredUnit]) -> set[int]:
        # A declassification that has come into force publishes nothing until it is rendered.
        queued = self._queue.holding([stored.key for stored in records])
        ids = {stored.id for stored in records if stored.key in queued}
        return ids | published_ids(self._tree, records)

    def _queue_other_ends(
        self,
        batch: Sequence[StoredUnit],
        old: Mapping[int, set[Reference]],
        new: Mapping[int, set[Reference]],
    ) -> None:
        tree, name = self._tree, self._tree.collection.name
        keys = {stored.key for stored in batch}
        referred = {target for target, _ in relations.referring_keys(tree.connection, name, keys)}
        own = {
            stored.id: list(filter(self._is_by_key, old[stored.id] | new[stored.id]))
            for stored in batch
        }
        related = [stored for stored in batch if own[stored.id] or stored.key in referred]
        differing = self._with_changed_links(related) if related else set()
        ends = set()
        # The keys whose referring records may change, each with the first of those that did.
        groups = {stored.key: "" for stored in related if stored.id in differing}
        for stored in related:
            kept = set() if stored.id in differing else old[stored.id] & new[stored.id]
            for target, relation in set(own[stored.id]) - kept:
                ends.add(target)
                if not self._by_key[relation].backward:
                    groups[target] = min(stored.key, groups.get(target, stored.key))
        wanted = groups.keys() - self._queued_groups
        for (target, _), referring in relations.referring_keys(
            tree.connection, name, wanted
        ).items():
            if self._may_be_listed(groups[target], referring):
                ends.update(referring)
                if len(referring) > MOST_LISTED:
                    self._queued_groups.add(target)
        for part in bulk.batches(ends - keys):
            found = (stored for stored in tree.fetch(part).values() if stored.has_row)
            self._queue.add([render_item(tree, stored.key, stored) for stored in found])

    def _may_be_listed(self, key: str, group: Sequence[str]) -> bool:
        """Tell whether `key` may sort early enough in a group to be among the `MOST_LISTED`."""
        earlier = [other for other in group[: 4 * MOST_LISTED] if other < key]
        if len(earlier) < MOST_LISTED + 2:
            return True
        shown = published_ids(self._tree, list(self._tree.fetch(earlier).values()))
        return len(shown) < MOST_LISTED + 2

    def _is_by_key(self, reference: Reference) -> bool:
        return reference.relation in self._by_key

    def _with_changed_links(self, records: Sequence[StoredUnit]) -> set[int]:
        """Return the ids of the records that this load publishes, unpublishes or retitles.

        Other records' links to them must be rendered again.
        """
        tree, before = self._tree, self._before
        published = published_ids(tree, records)
        tree.prepare(stored.parent_key for stored in records)
        differing = set()
        for stored, old in zip(records, before.reverted(records), strict=True):
            unit = tree.unit(stored)
            name = unit.name if is_linkable(tree, stored) and not unit.withheld else None
            if name != (before.unit(old).name if old.has_row and old.id in published else None):
                differing.add(stored.id)
        return differing

    def _warn_of_missing(
        self, batch: Sequence[StoredUnit], added: Mapping[int, set[Reference]]
    ) -> None:
        """Warn of each new reference whose target key matches no other record."""
        tree, name = self._tree, self._tree.collection.name
        named = [
            (stored, reference)
            for stored in batch
            if stored.load_id == self._load_id
            for reference in sorted(filter(self._is_by_key, added.get(stored.id, ())))
        ]
        if not named:
            return
        keys = {key for stored, reference in named for key in (stored.key, reference.target)}
        found = units.statuses(tree.connection, name, keys)
        for stored, (target, relation) in named:
            other = found.get(target)
            if target == stored.key or not (other and is_linkable(tree, other.unit)):
                origin, field = found[stored.key], self._by_key[relation].fields[stored.level]
                problem = NO_RELATED_RECORD(key=stored.key, target=target, collection=name)
                self._report(problem.at(origin.file, origin.row, field.name))
