"""Checking whether a load's new units replace restricted ones that it withdraws."""

from collections import defaultdict

from loaders.catalogue.tree import Tree
from loaders.pipeline.guards.compared_units import ComparedUnit, ComparedUnits
from loaders.pipeline.guards.twin_verdicts import Verdicts
from mappings.access import changes, twins
from mappings.problems import ErrorType
from store.units import StoredUnit, UnitState

PARTS_ESCAPE = ErrorType(
    "twin-of-internal-parts",
    "{unit} seems to replace {twin}, and has lost the marks of its internal elements; mark them "
    'again. To publish them, mark them audience="external", or use --allow open',
)

_MOST_COMPARED = 50  # the most withdrawn units remembered for each clue (see `_clues`)


class Replacements:
    """Remembers the restricted units that a load withdraws, and compares new units with them."""

    def __init__(self, tree: Tree, compared: ComparedUnits, verdicts: Verdicts) -> None:
        self._tree, self._units, self._verdicts = tree, compared, verdicts
        self._withdrawn: defaultdict[object, list[StoredUnit]] = defaultdict(list)

    def note_withdrawn(self, stored: StoredUnit, before: UnitState) -> None:
        """Remember a withdrawn unit if it, its images or some of its text was restricted."""
        fields = before.field_values
        tree = self._units.tree_before(stored.collection)
        old = tree.unit(stored._replace(**before._asdict()), fields)
        if old.withheld or old.images_open is False or changes.INTERNAL_PARTS in fields:
            for clue in _clues(before.parent_key, twins.title_of(old.level, fields)):
                if len(self._withdrawn[clue]) < _MOST_COMPARED:
                    self._withdrawn[clue].append(stored)

    def check(self, stored: StoredUnit) -> None:
        """Check that a new public unit keeps the restrictions of any unit that it replaces."""
        if not self._withdrawn:
            return
        title = twins.title_of(self._tree.level(stored.level), stored.field_values)
        clues = _clues(stored.parent_key, title)
        near = {old.id: old for clue in clues for old in self._withdrawn.get(clue, ())}
        if not near:
            return
        one = self._units.now(stored)
        replaced = [
            old
            for old in filter(None, map(self._units.before, near.values()))
            if old.stored.level == stored.level
            and twins.may_replace(one.description, old.description)
        ]
        self._verdicts.settle(one, (old for old in replaced if old.is_withheld))
        if old := next((old for old in replaced if self._loses_marks(one, old)), None):
            problem = PARTS_ESCAPE(unit=one.label, twin=old.label)
            self._verdicts.reject_unless_allowed(problem, stored)
        self._verdicts.settle_images(one, (old for old in replaced if old.closes_images))

    def _loses_marks(self, one: ComparedUnit, old: ComparedUnit) -> bool:
        """Tell whether `one` stands where `old` stood, without the marks of its internal parts."""
        [was] = self._units.tree_before(old.stored.collection).reverted([old.stored])
        is_in_place = was.parent_key == one.stored.parent_key
        return is_in_place and bool(
            changes.unmarked_parts(was.field_values, one.stored.field_values)
        )


def _clues(parent_key: str | None, title: str) -> list[object]:
    """Return the keys that pair new units with withdrawn ones: parent, title start and title end.

    A new unit is compared only with the withdrawn units that share one of these clues.
    """
    return [("parent", parent_key), ("start", title[:2]), ("end", title[-2:])]
