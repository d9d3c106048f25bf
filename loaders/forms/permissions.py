"""Checks that stop an account with only cataloguing rights from changing what is public.

They look at the result of the load, not at the form, so no input can get round them.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from loaders.catalogue.staff import find_in_catalogue
from loaders.catalogue.tree import Tree
from loaders.pipeline.guards.openings import OPENED
from loaders.pipeline.guards.twin_verdicts import TWIN_PUBLISHED
from loaders.pipeline.transaction import Transaction
from loaders.validation.drafts import UnitDraft
from mappings.access.changes import guarded
from mappings.access.images import Grade
from mappings.problems import ErrorType, Refusal
from mappings.profile.levels import Level
from store import history
from store.published import publications
from store.units import StoredUnit

MAY_NOT_DELETE = ErrorType(
    "may-not-delete",
    "your account cannot delete a record, nor change the key or name that it is known by; ask a "
    "project member or an administrator",
)
MAY_NOT_RESTRICT = ErrorType(
    "may-not-restrict",
    "your account cannot change a record's restrictions, nor move it into or out of a restricted "
    "place; ask a project member or an administrator",
)
MAY_NOT_OPEN_COPY = ErrorType(
    "may-not-open-copy",
    "the original is withheld, and this copy would be public; ask a project member or an "
    "administrator",
)
MAY_NOT_OPEN_TWIN = ErrorType(
    "may-not-open-twin",
    "this looks like a withheld record or level, and would be public; check its key and names; "
    "ask a project member or an administrator",
)
MAY_NOT_RESTORE = ErrorType(
    "may-not-restore",
    "{name} was withdrawn, and your account cannot bring it back; ask a project member or an "
    "administrator",
)


class Exposure(NamedTuple):
    """A snapshot of how public a unit is, to compare before and after an edit."""

    cells: dict[str, str]
    restricted_ancestors: list[str]
    listed: bool
    image_grades: Sequence[Grade] = ()


def guarded_cells(level: Level, stored: StoredUnit) -> dict[str, str]:
    """Return a unit's stored access fields."""
    names = guarded(level)
    return {name: value for name, value in stored.field_values.items() if name in names}


def exposure(tree: Tree, stored: StoredUnit) -> Exposure:
    publication = publications.by_unit(tree.connection, [stored.id]).get(stored.id)
    chain = tree.chain(stored.parent_key)
    return Exposure(
        guarded_cells(tree.level(stored.level), stored),
        [unit.key for unit in chain if tree.unit(unit._replace(parent_key=None)).withheld],
        bool(publication and publication.public),
        [access.grade for _, access in tree.unit(stored).graded_images()],
    )


def refuse_deleted_ancestors(tree: Tree, above: list[UnitDraft]) -> None:
    """Refuse to save a unit under a deleted record, since that would publish its name again.

    The fonds is exempt, since it may be empty for a time.
    """
    for draft in above[1:]:
        if (
            draft.level.is_record
            and (found := tree.find(draft.key))
            and not find_in_catalogue(tree, draft.key)
        ):
            raise Refusal(MAY_NOT_RESTORE(name=found[1].name))


def refuse_side_effects(change: Transaction, edited: Collection[int]) -> None:
    """Raise `Refusal` if a load withdrew any record, or restored one not in `edited` (ids)."""
    if change.report.counts["withdrawn"]:
        raise Refusal(MAY_NOT_DELETE())
    for batch in history.changes_of_load(change.connection, change.load_id, new_units=False):
        for _, unit, before, after in batch:
            if before and unit.id not in edited and after.feed != before.feed:
                tree = change.writer(unit.collection).tree
                raise Refusal(MAY_NOT_RESTORE(name=tree.unit(unit).name))


def refuse_twins(transaction: Transaction) -> None:
    """Raise `Refusal` if a load published a withheld unit, or a likely duplicate of one."""
    if any(
        problem.code in (OPENED.code, TWIN_PUBLISHED.code)
        for problem in transaction.report.problems()
    ):
        raise Refusal(MAY_NOT_OPEN_TWIN())
