"""Deciding what happens to a twin once it is found: it is published, withheld, or refused."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from loaders.pipeline.guards.compared_units import ComparedUnit, ComparedUnits
from loaders.pipeline.unit_writer import Edit, UnitWriter
from mappings import access
from mappings.access import changes, twins
from mappings.problems import ErrorType, Problem, ProblemType, WarningType
from store import bulk, units
from store.units import StoredUnit

if TYPE_CHECKING:
    from loaders.pipeline.transaction import Transaction

TWIN_ESCAPES = ErrorType(
    "twin-of-withheld",
    "{unit} looks like the withheld {twin}, under another key or spelling, and would be public; "
    "correct it, or restrict it too. To publish it, write {word} under {column} "
    '(in EAD, audience="external"), or use --allow open',
)
IMAGES_ESCAPE = ErrorType(
    "twin-of-closed-images",
    "{unit} seems to replace {twin}, whose images are restricted, and would link its own; give it "
    "a value under {column}, or use --allow open",
)
TWIN_PUBLISHED = WarningType(
    "twin-published", "{unit} is published, and looks like the withheld {twin}"
)
HELD_BACK = WarningType(
    "held-back",
    "{unit} is withheld, because it looks like the withheld {twin}, which the partner has moved "
    "or renamed; to publish it, set its 瀏覽限制 to 開放 here",
)
IMAGES_HELD_BACK = WarningType(
    "images-held-back",
    "the images of {unit} are restricted, because it looks like {twin}, whose images are; to link "
    "them, set its {column} to 開放 here",
)
TWIN_STAYS_PUBLIC = WarningType(
    "twin-stays-public",
    "{unit} is withheld, but {twin} looks like it and stays public; if that is the one you meant, "
    "restrict it under its own key or name",
)


class Verdicts:
    """Acts on the twins found in one collection, and reports each unit at most once."""

    def __init__(
        self,
        transaction: "Transaction",
        writer: UnitWriter,
        compared: ComparedUnits,
    ) -> None:
        self.let_through: set[int] = set()  # ids of the twins that may be published
        self._transaction, self._writer = transaction, writer
        self._tree, self._units = writer.tree, compared
        self._reported: set[tuple[str, int]] = set()
        self._held_back: dict[StoredUnit, dict[str, str]] = {}  # with the restrictions to add

    def settle(
        self,
        one: ComparedUnit,
        withheld: Iterable[ComparedUnit],
        problem_type: ProblemType = TWIN_ESCAPES,
    ) -> None:
        """Handle a unit that is about to be public although its twins, `withheld`, are not.

        If publishing it is allowed, it is published. Otherwise a harvest withholds the unit, so
        that the other records still load, and any other load is rejected.
        """
        found = list(withheld)
        if not found or self._units.is_public_already(one) or not self._is_first("opens", one):
            return
        twin = next((other for other in found if not self._may_publish(one, other)), None)
        if twin is None:
            first_new_id = self._transaction.first_new_id
            if old := next((other for other in found if other.stored.id < first_new_id), None):
                self.let_through.add(one.stored.id)
                if problem_type is TWIN_ESCAPES:
                    self._report(TWIN_PUBLISHED(unit=one.label, twin=old.label), one.stored)
        elif self._transaction.kind == "harvest":
            self._held_back.setdefault(one.stored, {}).update(changes.HELD_BACK)
            self._report(HELD_BACK(unit=one.label, twin=twin.label), one.stored)
        else:
            word, column = self._opening_cell(twin)
            problem = problem_type(unit=one.label, twin=twin.label, word=word, column=column)
            self.reject(problem, one.stored)

    def settle_images(self, one: ComparedUnit, restricted: Iterable[ComparedUnit]) -> None:
        """Handle a unit whose images would be open although those of its twins are `restricted`.

        An explicit image restriction or 開放 settles the matter. Otherwise a harvest restricts the
        images, and any other load is rejected.
        """
        transaction, twin = self._transaction, next(iter(restricted), None)
        if not twin or transaction.may_publish_twins or transaction.is_rejected:
            return
        if self._units.decides_images(one.stored, twin):
            return
        field = self._tree.level(one.stored.level).image_restriction
        names = {"unit": one.label, "twin": twin.label, "column": field.label}
        if transaction.kind != "harvest":
            self.reject(IMAGES_ESCAPE(**names), one.stored)
        elif self._is_first("opens images", one):
            self._held_back.setdefault(one.stored, {})[field.name] = access.CLOSED
            self._report(IMAGES_HELD_BACK(**names), one.stored)

    def warn_published(self, one: ComparedUnit, withheld: ComparedUnit) -> None:
        if self._is_first("opens", one):
            self._report(TWIN_PUBLISHED(unit=one.label, twin=withheld.label), one.stored)

    def warn_stays_public(self, one: ComparedUnit, public: ComparedUnit) -> None:
        if self._is_first("closes", one):
            self._report(TWIN_STAYS_PUBLIC(unit=one.label, twin=public.label), one.stored)

    def reject(self, problem: Problem, stored: StoredUnit) -> None:
        self._transaction.is_rejected = True
        self._report(problem, stored)

    def reject_unless_allowed(self, problem: Problem, stored: StoredUnit) -> None:
        """Reject the load for a problem. With `--allow open`, only warn."""
        if self._transaction.may_publish_twins:
            self._report(problem.as_warning(), stored)
        else:
            self.reject(problem, stored)

    def save_held_back(self) -> None:
        """Save the restrictions that a harvest's twins were given."""
        for batch in bulk.batches(self._held_back.items()):
            self._writer.save([_with_fields(unit, added) for unit, added in batch])

    def _may_publish(self, one: ComparedUnit, twin: ComparedUnit) -> bool:
        transaction = self._transaction
        if transaction.kind in ("form", "undo") and twin.stored.load_id == transaction.load_id:
            return True  # the person chose this very move, and is told what it opens
        if transaction.may_publish_twins:
            return True
        if transaction.kind == "harvest":  # a partner's word does not lift a restriction made here
            return False
        stated = self._units.stated_cells(one.stored)
        if twins.only_holds_records(self._tree.profile, self._tree.level(one.stored.level)):
            stated = one.stored.field_values
        return twins.is_opened_explicitly(one.description, stated, twin.description)

    def _opening_cell(self, twin: ComparedUnit) -> tuple[str, str]:
        """Return the word, and its heading, that would lift a twin's highest restriction."""
        restricted = next((step for step in twin.description.path if step.is_restricted), None)
        level = self._tree.profile.levels.get(restricted.level) if restricted else None
        if level and level is not self._tree.profile.bottom:
            return access.OPEN, f"{level.name}-{access.BROWSING}"
        for heading, column in self._tree.profile.text.columns.items():
            if any(target.endswith(access.BROWSING) for target in column.into) and column.open:
                return next(filter(None, column.open), access.OPEN), heading
        return access.OPEN, access.BROWSING

    def _is_first(self, effect: str, one: ComparedUnit) -> bool:
        """Tell whether this effect is reported of the unit for the first time, and remember it."""
        is_first = (effect, one.stored.id) not in self._reported
        self._reported.add((effect, one.stored.id))
        return is_first

    def _report(self, problem: Problem, stored: StoredUnit) -> None:
        """Add a problem to the report, with the unit's file and row if this load has read them."""
        transaction = self._transaction
        if transaction.kind == "load" and stored.load_id == transaction.load_id:
            statuses = units.statuses(transaction.connection, stored.collection, [stored.key])
            problem = problem.at(statuses[stored.key].file, statuses[stored.key].row)
        transaction.report.add(problem)


def _with_fields(unit: StoredUnit, added: dict[str, str]) -> Edit:
    return Edit(unit.key, unit, unit.state._replace(fields=units.encode(unit.field_values | added)))
