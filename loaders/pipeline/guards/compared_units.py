"""Describing units as they were before a load and as they are after it, for the twin check."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from loaders.catalogue.accepted_profiles import last_accepted
from loaders.catalogue.tree import Tree
from loaders.pipeline.guards import index
from loaders.pipeline.guards.past import TreeBefore, TreeBeforeUndoing, last_description
from mappings.access import changes, twins
from mappings.access.twins import MatchKey, TwinDescription
from mappings.problems import Refusal
from store import bulk, match_keys, units
from store.collections import all_collections
from store.temp.stage import Stage
from store.units import StoredUnit

if TYPE_CHECKING:
    from loaders.pipeline.transaction import Transaction


class ComparedUnit(NamedTuple):
    """A stored unit, with its description either before or after the load."""

    stored: StoredUnit
    description: TwinDescription
    label: str  # how a message names it
    is_withheld: bool

    @property
    def closes_images(self) -> bool:
        """Whether the unit or one of its ancestors has an image restriction."""
        return any(step.closes_images for step in self.description.path)


class ComparedUnits:
    """Describes units for the twin check, and tells how the load has changed them."""

    def __init__(self, transaction: "Transaction", tree: Tree, stage: Stage | None) -> None:
        self._transaction, self._tree, self._stage = transaction, tree, stage
        self._connection = transaction.connection
        self._tree_now = cache(self._open_tree)
        self.tree_before = cache(self._open_tree_before)
        self.before = lru_cache(4096)(self._as_before)

    def by_id(self, unit_ids: Iterable[int]) -> Iterator[StoredUnit]:
        """Yield the units with these ids, skipping any for which no profile can be found."""
        for batch in bulk.batches(unit_ids):
            for stored in sorted(units.by_id(self._connection, batch).values()):
                try:
                    self._tree_now(stored.collection).level(stored.level)
                except Refusal:
                    continue
                yield stored

    def now(self, stored: StoredUnit) -> ComparedUnit:
        """Return a unit's description for the twin check, with the load's changes applied."""
        return self._describe(self._tree_now(stored.collection), stored, stored.field_values)

    def _as_before(self, stored: StoredUnit) -> ComparedUnit | None:
        """Describe a unit as it was before the load, or return None if it had no restriction."""
        tree = self.tree_before(stored.collection)
        [old] = tree.reverted([stored])
        unit = tree.unit(old)
        has_parts = changes.INTERNAL_PARTS in old.field_values
        if old.fields == "{}" or not (unit.withheld or unit.images_open is False or has_parts):
            return None
        fields = old.field_values if old.feed else last_description(self._connection, old)
        was = self._describe(tree, old, fields)._replace(stored=stored)
        if tree.level(old.level).parent and old.parent_key and not self.is_named(old):
            is_missing = self.is_named(old._replace(key=old.parent_key))
            return was._replace(description=was.description._replace(is_missing=is_missing))
        return was

    def withheld_before(self, stored: StoredUnit) -> ComparedUnit | None:
        old = self.before(stored)
        return old if old and old.is_withheld else None

    def decides_images(self, stored: StoredUnit, twin: ComparedUnit) -> bool:
        """Tell whether a unit's images are restricted too, or explicitly opened despite `twin`'s.

        開放 opens them if it stands on the unit, or on an ancestor at a level where the twin has
        its restriction.
        """
        if self._tree.unit(stored).images_open is False:
            return True
        levels = {step.level for step in twin.description.path if step.closes_images}
        above = (unit for unit in self._tree.chain(stored.parent_key) if unit.level in levels)
        return any(
            unit.field_values.get(self._tree.level(unit.level).image_restriction.name)
            for unit in (stored, *above)
        )

    def stated_cells(self, stored: StoredUnit) -> dict[str, str]:
        """Return the access cells of the unit's row in this load."""
        row = self._stage and self._stage.valid_rows([stored.key]).get(stored.key)
        return units.decode(row.stated or "{}") if row else {}

    def is_named(self, stored: StoredUnit) -> bool:
        """Tell whether any row of the load describes the unit, or names it as an ancestor."""
        is_ours = stored.collection == self._tree.collection.name
        return bool(is_ours and self._stage and self._stage.names(stored.key))

    def is_withdrawn(self, stored: StoredUnit) -> bool:
        """Tell whether this load withdraws the unit."""
        [old] = self.tree_before(stored.collection).reverted([stored])
        return bool(old.feed) and not stored.feed

    def is_gone(self, old: ComparedUnit) -> bool:
        """Tell whether the load withdraws a unit or changes its title."""
        if old.stored.load_id != self._transaction.load_id:
            return False
        retitled = self.now(old.stored).description.title != old.description.title
        return retitled or self.is_withdrawn(old.stored)

    def is_accounted_for(self, old: ComparedUnit) -> bool:
        """Tell whether a formerly withheld unit is still there, so no twin can be replacing it.

        It is if the load names it or publishes it, and neither withdraws nor retitles it.
        """
        now = self.now(old.stored)
        is_opened = bool(old.stored.feed) and not now.is_withheld
        return (is_opened or self.is_named(old.stored)) and not self.is_gone(old)

    def is_public_already(self, one: ComparedUnit) -> bool:
        """Tell whether another public record already has the same title and details."""
        digest = index.digest_of(MatchKey("title", one.description.title))
        public = match_keys.units_under(self._connection, [digest], public=True)[digest]
        for other in self.by_id(public):
            before = self.tree_before(other.collection)
            [old] = before.reverted([other])
            was = self._describe(before, old, old.field_values).description
            same = (was.title, was.details) == (one.description.title, one.description.details)
            if same and other.id != one.stored.id and not self.now(other).is_withheld:
                return True
        return False

    def is_same_level(self, one: ComparedUnit, withheld: ComparedUnit) -> bool:
        both_named = self.is_named(one.stored) and self.is_named(withheld.stored)
        return twins.is_same_level(one.description, withheld.description, is_named=both_named)

    def _open_tree(self, collection: str) -> Tree:
        if collection == self._tree.collection.name:
            return self._tree
        catalogue, connection = self._transaction.catalogue, self._connection
        try:
            return catalogue.tree(connection, collection)
        except Refusal:  # its profile's file is missing or broken, but its units are still withheld
            name = all_collections(connection)[collection].profile
            return catalogue.tree(connection, collection, last_accepted(connection, name))

    def _open_tree_before(self, collection: str) -> TreeBefore:
        return TreeBeforeUndoing(self._tree_now(collection), self._transaction.load_id)

    def _describe(self, tree: Tree, stored: StoredUnit, fields: dict[str, str]) -> ComparedUnit:
        unit = tree.unit(stored, fields)
        above = zip(unit.ancestors(), tree.chain(stored.parent_key), strict=True)
        path = [*((unit, row.field_values) for unit, row in above), (unit, fields)]
        label = f"{stored.collection}/{stored.key}" if unit.level.keys else stored.collection
        return ComparedUnit(stored, twins.describe(path), f"{label} ({unit.path()})", unit.withheld)
