"""Checking for a name or title that is one typing error from a sibling's, across a restriction."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain

from loaders.catalogue.tree import Tree
from loaders.pipeline.guards.compared_units import ComparedUnit, ComparedUnits
from loaders.pipeline.guards.twin_verdicts import Verdicts
from mappings.access import twins
from mappings.access.typos import TypoIndex, differ_by_one_character
from mappings.problems import ErrorType
from store import units
from store.units import StoredUnit

MISSES_LEVEL = ErrorType(
    "restriction-misses-level",
    "this restricts {unit}, which is new and holds nothing, while {twin} stays public; correct the "
    "name or, if the new one is meant, use --allow open",
)
MISSES_PARENT = ErrorType(
    "key-misses-restricted-parent",
    "{unit} would be public, but its key is one separator away from a place below the withheld "
    "{twin}; correct the key. To publish it, write {word} under {column}, or use --allow open",
)

_LAST_NUMBER = re.compile(r"(.+)[\W_]\d+")


class MistypedNames:
    """Compares the names of a load's units with their siblings' names."""

    def __init__(self, tree: Tree, compared: ComparedUnits, verdicts: Verdicts) -> None:
        self._tree, self._units, self._verdicts = tree, compared, verdicts
        rule = tree.profile.text.rows.parent
        self._is_key_tree = bool(rule and rule.separator)  # whether keys give the hierarchy
        self._withheld_parents: dict[str | None, dict[str, StoredUnit]] = {}  # by their own parent

    def note_withheld_parent(self, parent: StoredUnit) -> None:
        """Remember a withheld unit that the load puts records below, for `check_separators`."""
        if self._is_key_tree:
            self._withheld_parents.setdefault(parent.parent_key, {})[parent.key] = parent

    def check_separators(self, first_new_id: int) -> None:
        """Check the new siblings of those units, which in a first load nothing else compares."""
        tree = self._tree
        for above, withheld in self._withheld_parents.items():
            for batch in units.children(tree.connection, tree.collection.name, above):
                for stored in batch:
                    if stored.id >= first_new_id:
                        self._check_separator(stored, withheld)

    def check_appearing(
        self, appearing: Iterable[StoredUnit], restricted: Iterable[StoredUnit]
    ) -> None:
        """Check whether units that become public are mistyped copies of `restricted` siblings."""
        restricted = list(restricted)
        by_title = TypoIndex((self._title(stored), stored) for stored in restricted)
        by_key = {stored.key: stored for stored in restricted} if self._is_key_tree else {}
        for stored in appearing:
            if by_key:
                self._check_separator(stored, by_key)
            near = by_title.near(self._title(stored))
            if not (siblings := [other for other in near if other.level == stored.level]):
                continue
            if (one := self._units.now(stored)).is_withheld:
                continue
            found = [twin for other in siblings if (twin := self._as_twin(one, other))]
            self._verdicts.settle(one, (twin for twin in found if twin.is_withheld))
            self._verdicts.settle_images(one, (twin for twin in found if twin.closes_images))

    def check_restricted_level(self, stored: StoredUnit) -> None:
        """Reject a new, empty, restricted level if a public sibling has nearly the same name.

        The restriction was probably meant for that sibling.
        """
        connection = self._tree.connection
        if any(units.children(connection, stored.collection, stored.key)):
            return
        one = self._units.now(stored)
        siblings = units.children(connection, stored.collection, stored.parent_key)
        others = list(map(self._units.now, chain.from_iterable(siblings)))
        for other in others:
            names = (unit.description.path[-1].name for unit in (one, other))
            if (
                differ_by_one_character(*names)
                and not (other.is_withheld or self._units.is_named(other.stored))
                and not self._units.is_same_level(other, one)
            ):
                public = (unit for unit in others if not unit.is_withheld)
                same = (unit for unit in public if self._units.is_same_level(unit, one))
                meant = next(same, other)
                problem = MISSES_LEVEL(unit=one.label, twin=meant.label)
                self._verdicts.reject_unless_allowed(problem, stored)
                return

    def _check_separator(self, stored: StoredUnit, restricted: Mapping[str, StoredUnit]) -> None:
        """Check for a key such as M/1.2, which may be meant to go below its sibling M/1."""
        found = _LAST_NUMBER.fullmatch(stored.key)
        if not (found and (sibling := restricted.get(found[1]))):
            return
        one, meant = self._units.now(stored), self._units.now(sibling)
        if meant.is_withheld and not one.is_withheld:
            self._verdicts.settle(one, [meant], MISSES_PARENT)

    def _as_twin(self, one: ComparedUnit, other: StoredUnit) -> ComparedUnit | None:
        """Describe a sibling of nearly the same title if it is a twin of `one`, else give None."""
        level = self._tree.level(other.level)
        if level.keys:
            old = self._units.before(other)
            is_copy = old and twins.is_mistyped_record(one.description, old.description)
            return old if old and is_copy and not self._units.is_named(other) else None
        twin, is_named = self._units.now(other), self._units.is_named(other)
        is_same = twins.is_mistyped_level(one.description, twin.description, is_named=is_named)
        return twin if is_same else None

    def _title(self, stored: StoredUnit) -> str:
        return twins.title_of(self._tree.level(stored.level), stored.field_values)
