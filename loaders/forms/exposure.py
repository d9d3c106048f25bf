"""Keeping those who only catalogue from changing what is public.

The finished load is judged, not the form, so no way of filling one in can get past.
"""

from typing import NamedTuple

from loaders.checking.claims import Claim
from loaders.forms.entry import held
from loaders.pipeline.guards.openings import OPENED
from loaders.pipeline.guards.twins import TWIN_PUBLISHED
from loaders.pipeline.transaction import Transaction
from loaders.pipeline.tree import Tree
from mappings.access.changes import guarded as guarded
from mappings.levels import Level
from mappings.problems import Kind, Refusal
from store import history, listings, units
from store.units import StoredUnit

_ASK = {"en": "; ask a project member or an administrator", "zh": "；請洽計畫成員或系統管理人員"}


def _forbidden(code: str, *, en: str, zh: str) -> Kind:
    return Kind("error", code, en=en + _ASK["en"], zh=zh + _ASK["zh"])


MAY_NOT_DELETE = _forbidden(
    "may-not-delete",
    en="your account cannot delete a record, nor change the key or name that it is known by",
    zh="您的帳號不能刪除紀錄，也不能變更其識別號或用以識別的名稱",
)
MAY_NOT_RESTRICT = _forbidden(
    "may-not-restrict",
    en="your account cannot change a record's restrictions, nor move it into or out of a "
    "restricted place",
    zh="您的帳號不能變更紀錄的取用限制，也不能將它移入或移出受限的層級",
)
MAY_NOT_OPEN_COPY = _forbidden(
    "may-not-open-copy",
    en="the original is withheld, and this copy would be public",
    zh="原紀錄不公開，而這筆複製的紀錄將會公開",
)
MAY_NOT_OPEN_TWIN = _forbidden(
    "may-not-open-twin",
    en="this looks like a withheld record or level, and would be public; check its key and names",
    zh="這與不公開的紀錄或層級疑似相同，儲存後將會公開，請核對識別號與名稱",
)
MAY_NOT_RESTORE = _forbidden(
    "may-not-restore",
    en="{name} was withdrawn, and your account cannot bring it back",
    zh="{name} 先前已撤除，您的帳號不能重新建立",
)


class Exposure(NamedTuple):
    """All that decides how much of a unit the public sees."""

    cells: dict[str, str]
    restricted_ancestors: list[str]
    listed: bool


def guarded_cells(level: Level, stored: StoredUnit) -> dict[str, str]:
    names = guarded(level)
    return {name: value for name, value in units.decode(stored.fields).items() if name in names}


def exposure(tree: Tree, stored: StoredUnit) -> Exposure:
    listing = listings.by_unit(tree.connection, [stored.id]).get(stored.id)
    chain = tree.chain(stored.parent_key)
    return Exposure(
        guarded_cells(tree.level(stored.level), stored),
        [each.key for each in chain if tree.unit(each._replace(parent_key=None)).withheld],
        bool(listing and listing.public),
    )


def refuse_deleted_ancestors(tree: Tree, above: list[Claim]) -> None:
    """A new child would publish a deleted record's name again. A fonds may be empty for a time."""
    for claim in above[1:]:
        if claim.level.is_record and (found := tree.find(claim.key)) and not held(tree, claim.key):
            raise Refusal(MAY_NOT_RESTORE(name=found[1].name))


def refuse_side_effects(change: Transaction, tree: Tree, edited: StoredUnit | None) -> None:
    """Nothing is withdrawn, and no record but the one edited is touched or brought back."""
    if change.report.counts["withdrawn"]:
        raise Refusal(MAY_NOT_DELETE())
    for batch in history.changes_of_load(change.connection, change.load_id, new_units=False):
        for _, unit, before, after in batch:
            if before and not (edited and unit.id == edited.id) and after.feed != before.feed:
                raise Refusal(MAY_NOT_RESTORE(name=tree.unit(unit).name))


def refuse_twins(change: Transaction) -> None:
    """Refuse a form that publishes anything withheld, or the twin of anything withheld."""
    if any(
        problem.code in (OPENED.code, TWIN_PUBLISHED.code) for problem in change.report.problems()
    ):
        raise Refusal(MAY_NOT_OPEN_TWIN())
