"""Counting and reporting the records that were withheld before a load, and are public after it."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

from loaders.catalogue.tree import Tree
from loaders.pipeline.guards.past import TreeBefore
from mappings.access.images import Audience
from mappings.problems import WarningType
from store import history, properties, units
from store.database import Connection
from store.units import StoredUnit

if TYPE_CHECKING:
    from loaders.pipeline.transaction import Transaction

OPENED = WarningType(
    "opened",
    "{key} was withheld, and is public after this; if that is not meant, restrict it again",
)
IMAGES_OPENED = WarningType(
    "images-opened",
    "images of {key} were restricted, and are public after this; if that is not meant, restrict "
    "them again",
)
NO_TOMBSTONE = WarningType(
    "no-tombstone-after-restore",
    "{key} is withheld, and is not in the backup that was restored. If it was published since "
    "that backup, harvesters keep their copy: ask them to drop it, or to harvest in full",
)

_RESTORED = "restored"
_DAYS_OF_WARNING = 30


def note_restore(connection: Connection, now: int) -> None:
    """Record the time at which a backup was restored.

    For 30 days, loads then warn of each new withheld record. It may have been public after the
    backup was made, and the restored store has no tombstone for it.
    """
    properties.put(connection, _RESTORED, now)


class Openings:
    """Reports each formerly withheld record of one collection that a load publishes."""

    def __init__(
        self,
        transaction: "Transaction",
        tree: Tree,
        twins: Collection[int],
        moves: Mapping[str, str],
    ) -> None:
        """Prepare to watch one collection's records as they are rendered.

        `twins` are the ids of units allowed to be public though they look like withheld ones.
        `moves` maps the old key of each moved unit to its new key.
        """
        self._old_keys = {new: old for old, new in moves.items()}
        self._transaction, self._tree, self._twins = transaction, tree, twins
        self._before = TreeBefore(tree, transaction.load_id)
        restored = properties.get(transaction.connection, _RESTORED) or 0
        self._follows_restore = transaction.started - restored < _DAYS_OF_WARNING * 24 * 3600

    def note(self, records: Sequence[StoredUnit], outcomes: Mapping[int, str]) -> None:
        """Report the rendered records that were opened, given each one's outcome by its id."""
        transaction, first_new_id = self._transaction, self._transaction.first_new_id
        back = [unit for unit in records if unit.id < first_new_id and outcomes[unit.id] == "added"]
        # A described record that was not public can only have been withheld.
        was_withheld = {
            old.id
            for old in self._before.reverted(back)
            if old.feed or self._before.unit(old).withheld
        }
        if self._old_keys:
            moved = (unit for unit in records if outcomes[unit.id] == "added")
            was_withheld.update(unit.id for unit in moved if self._was_withheld_elsewhere(unit))
        if self._twins:
            public = (unit for unit in records if outcomes[unit.id] in ("added", "changed"))
            was_withheld.update(
                unit.id for unit in public if self._is_twin(unit, outcomes[unit.id])
            )
        if was_withheld:
            self._report([unit for unit in records if unit.id in was_withheld])
        if transaction.kind != "images":
            self._note_images([unit for unit in records if outcomes[unit.id] == "changed"])
        for unit in records if self._follows_restore else ():
            if unit.id >= first_new_id and outcomes[unit.id] == "withheld":
                transaction.report.add(NO_TOMBSTONE(key=f"{unit.collection}/{unit.key}"))

    def _was_withheld_elsewhere(self, unit: StoredUnit) -> bool:
        old = self._before.find(self._old_keys[unit.key]) if unit.key in self._old_keys else None
        return bool(old and old[1].withheld)

    def _note_images(self, changed: Sequence[StoredUnit]) -> None:
        """Warn of each record whose changed fields make a restricted image public."""
        own = self._tree.images.fetch([unit.id for unit in changed]) if changed else {}
        with_images = [unit for unit in changed if unit.id in own]
        for old, new in zip(self._before.reverted(with_images), with_images, strict=True):
            before, after = (
                {
                    image
                    for image, access in unit.grade(own[new.id])
                    if access.admits(Audience.PUBLIC)
                }
                for unit in (self._before.unit(old), self._tree.unit(new))
            )
            if after - before:
                self._transaction.report.add(IMAGES_OPENED(key=f"{new.collection}/{new.key}"))

    def _is_twin(self, unit: StoredUnit, outcome: str) -> bool:
        """Tell whether a record is a twin that was let through, or is newly public under one."""
        above = self._tree.chain(unit.parent_key) if outcome == "added" else []
        return any(stored.id in self._twins for stored in (unit, *above))

    def _report(self, opened: Sequence[StoredUnit]) -> None:
        transaction, collection = self._transaction, self._tree.collection.name
        transaction.report.counts["opened"] += len(opened)
        history.add_openings(
            transaction.connection, transaction.load_id, [unit.id for unit in opened]
        )
        origins = units.statuses(transaction.connection, collection, [unit.key for unit in opened])
        for unit in opened:
            problem, origin = OPENED(key=f"{collection}/{unit.key}"), origins[unit.key]
            is_read_now = transaction.kind == "load" and unit.load_id == transaction.load_id
            transaction.report.add(problem.at(origin.file, origin.row) if is_read_now else problem)
