"""Checking for a name or title that is one typing error from a sibling's, across a restriction."""

from collections.abc import Iterable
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


class MistypedNames:
    """Compares the names of a load's units with their siblings' names."""

    def __init__(self, tree: Tree, compared: ComparedUnits, verdicts: Verdicts) -> None:
        self._tree, self._units, self._verdicts = tree, compared, verdicts

    def check_appearing(
        self, appearing: Iterable[StoredUnit], restricted: Iterable[StoredUnit]
    ) -> None:
        """Check whether units that become public are mistyped copies of `restricted` siblings."""
        by_title = TypoIndex((self._title(stored), stored) for stored in restricted)
        for stored in appearing:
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
        for other in map(self._units.now, chain.from_iterable(siblings)):
            names = (unit.description.path[-1].name for unit in (one, other))
            if (
                not (other.is_withheld or self._units.is_named(other.stored))
                and differ_by_one_character(*names)
                and not self._units.is_same_level(other, one)
            ):
                problem = MISSES_LEVEL(unit=one.label, twin=other.label)
                self._verdicts.reject_unless_allowed(problem, stored)
                return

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
