"""Removing a scan from its record when its name also matches a newly restricted record.

`A-1-2.jpg` is a page of A-1 until the record A-1-2 is loaded. If A-1-2 is withheld, the scan must
not stay public until the next matching. Only stored paths are read: no folder is listed.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from loaders.catalogue import image_names
from loaders.catalogue.image_matcher import ImageMatcher, other_names, restricts_images
from loaders.catalogue.tree import Tree, is_record
from loaders.pipeline.unit_writer import UnitWriter
from mappings.problems import WarningType
from mappings.scans import all_scans
from mappings.text import xml_safe
from mappings.units import Unit
from store import bulk, history, images, units
from store.history import Change
from store.units import StoredUnit

if TYPE_CHECKING:
    from loaders.pipeline.transaction import Transaction

TAKEN_OFF = WarningType(
    "image-taken-off",
    "{path} is taken off {key}, because its name fits {other}, which is withheld or has restricted "
    "images; to give it to that record, run `fondsfeed images`",
)

_MOST_SOUGHT = 500  # names; with more, searching a path for them costs as much as matching it


def take_off_claimed(transaction: "Transaction", writer: UnitWriter) -> None:
    """Remove each image whose file name matches another record that this load has restricted."""
    tree = writer.tree
    if transaction.kind == "images" or not images.any_in(tree.connection, tree.collection.name):
        return
    restricted = _RestrictedRecords(tree)
    for batch in bulk.batches(_newly_restricted(transaction, tree)):
        restricted.add(batch)
    misplaced = restricted.misplaced_files()
    for unit_ids in bulk.batches(sorted(misplaced)):
        own, changed = tree.images.fetch(unit_ids), []
        for holder in sorted(units.by_id(tree.connection, unit_ids).values()):
            fits = misplaced[holder.id]
            taken = [
                image for image in own[holder.id] if image.path in fits and not image.is_removed
            ]
            for path in dict.fromkeys(image.path for image in taken):
                where = f"{holder.collection}/{holder.key}"
                transaction.report.add(TAKEN_OFF(path=xml_safe(path), key=where, other=fits[path]))
            if taken:
                changed.append((holder, [image for image in own[holder.id] if image not in taken]))
        writer.save_images(changed)


class _RestrictedRecords:
    """The records that a load restricts, and the other records' files whose names fit them."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._keys: set[str] = set()
        self._names: set[str] = set()
        self._matcher = ImageMatcher(tree)

    def add(self, records: Sequence[StoredUnit]) -> None:
        self._matcher.add(records)
        for stored in records:
            self._keys.add(stored.key)
            if len(self._names) <= _MOST_SOUGHT:
                self._names.update(map(_run_together, _names(self._tree.unit(stored), stored)))

    def misplaced_files(self) -> dict[int, dict[str, str]]:
        """Find the files that one unit holds, though their names fit another, restricted record.

        Return {id of the unit that holds the file: {path: key of the restricted record}}.
        """
        if not self._keys:
            return {}
        connection, may_fit = self._tree.connection, self._quick_test()
        suspects = [
            (unit_id, key, path)
            for unit_id, key, path in images.paths(connection, self._tree.collection.name)
            if may_fit(path) and self._record_fitting(key, path)
        ]
        # A file may fit its present unit better, so match it again with that unit in the running.
        for batch in bulk.batches(sorted({unit_id for unit_id, _, _ in suspects})):
            self._matcher.add(list(units.by_id(connection, batch).values()))
        misplaced: dict[int, dict[str, str]] = {}
        for unit_id, key, path in suspects:
            if restricted_key := self._record_fitting(key, path):
                misplaced.setdefault(unit_id, {})[path] = restricted_key
        return misplaced

    def _record_fitting(self, holder_key: str, path: str) -> str | None:
        """Return the key of the restricted record that another unit's file fits, or None."""
        if image_names.is_in_own_folder(path):
            return None
        keys = (match.key for match in self._matcher.fitting(path))
        return next((key for key in keys if key != holder_key and key in self._keys), None)

    def _quick_test(self) -> Callable[[str], object]:
        """Return a cheap filter for paths. It passes all that fit these records, and others."""
        if len(self._names) > _MOST_SOUGHT:
            return bool
        pattern = re.compile("|".join(map(re.escape, self._names)))
        return lambda path: pattern.search(_run_together(path))


def _newly_restricted(transaction: "Transaction", tree: Tree) -> Iterator[StoredUnit]:
    """Yield the records that the load restricts, and restricted ones it adds, renames or moves."""
    for stored in _touched(transaction, tree):
        if is_record(tree.level(stored.level), stored) and restricts_images(tree.unit(stored)):
            yield stored


def _touched(transaction: "Transaction", tree: Tree) -> Iterator[StoredUnit]:
    """Yield the units whose names, restrictions or images the load may have changed."""
    connection, name, load_id = tree.connection, tree.collection.name, transaction.load_id
    for batch in history.changes_of_load(connection, load_id):
        own = [change for change in batch if change.unit.collection == name]
        tree.prepare(change.unit.parent_key for change in own)
        for change in own:
            yield from _touched_by(tree, change)
    if transaction.kind == "undo":  # which may give a restricted record's scan back to an open one
        changes = chain.from_iterable(images.changes_of_load(connection, load_id))
        yield from (change.unit for change in changes if change.unit.collection == name)


def _touched_by(tree: Tree, change: Change) -> Iterable[StoredUnit]:
    """Return the units whose names or restrictions a change may have altered."""
    stored = change.unit
    if not change.before:
        return [stored]
    if not restricts_images(new := tree.unit(stored)):
        return []
    was = stored._replace(**change.before._asdict())
    old = tree.unit(was._replace(parent_key=stored.parent_key))
    if was.parent_key != stored.parent_key or not restricts_images(old):
        return _subtree(tree, stored)
    is_same = was.has_row == stored.has_row and _names(old, was) == _names(new, stored)
    return [] if is_same and all_scans(old) == all_scans(new) else [stored]


def _subtree(tree: Tree, stored: StoredUnit) -> Iterator[StoredUnit]:
    yield stored
    if tree.profile.can_have_children(tree.level(stored.level)):
        for children in units.children(tree.connection, stored.collection, stored.key):
            for child in children:
                yield from _subtree(tree, child)


def _names(unit: Unit, stored: StoredUnit) -> set[str]:
    """Return the names that a record's scans may have in their paths."""
    run = all_scans(unit)
    return {stored.key, *other_names(unit, stored), *([run.prefix] if run else ())}


def _run_together(name: str) -> str:
    """Normalise a name or a path, and drop its separators, for a substring search."""
    return image_names.loose(image_names.plain(name)).replace("-", "")
