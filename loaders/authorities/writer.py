"""Saving changed authorities, republishing the records that use them, and undoing such a load."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby

from loaders.catalogue.authorities import as_authority, differences
from loaders.catalogue.tree import Tree
from loaders.pipeline import name_links
from loaders.pipeline.transaction import Transaction
from loaders.pipeline.unit_writer import render_item
from mappings.authorities.matching import keys_of
from mappings.problems import ErrorType, Refusal
from store import authorities, name_uses, units
from store.authorities import DELETED, AuthorityChange
from store.history import Load
from store.temp.authority_lists import IdSet
from store.temp.queues import RenderItem
from store.units import StoredUnit

NAME_COUNTS = ("added", "changed", "unchanged", "merged", "deleted")

NAME_BUILT_ON = ErrorType(
    "authority-built-on",
    "load {load} cannot be undone, because load {later} changed “{name}” again; undo that first",
)

_NEW_ONES_SHOWN = 20


class AuthorityWriter:
    """Saves one load's changes to the authority file."""

    def __init__(self, transaction: Transaction) -> None:
        self.counts: Counter[str] = Counter()
        self._transaction = transaction
        self._connection = transaction.connection
        self._is_first = authorities.last_load(transaction.connection) is None
        self._affected = IdSet()  # of units

    def save(self, changes: Sequence[AuthorityChange]) -> None:
        """Store changed authorities, report the changes, and note which units to relink."""
        self.counts.update(map(_outcome, changes))
        changes = [change for change in changes if change.before != change.after]
        keys = name_links.key_rows(after for _, after in changes)
        authorities.save(self._connection, self._transaction.load_id, changes, keys)
        shown = _NEW_ONES_SHOWN - self.counts["added"] + sum(not old for old, _ in changes)
        for change in changes:
            if change.before or (shown := shown - 1) >= 0:
                for difference in differences(change):
                    self._transaction.report.add_difference(difference)
        if not self._is_first:
            affected = (key for change in changes for key in _keys_affected(change))
            digests = set(map(name_links.key_digest, affected))
            for unit_ids in name_uses.users(self._connection, digests):
                self._affected.add(unit_ids)

    def publish(self) -> None:
        """Re-render the units that use a changed authority, and add the counts to the report."""
        transaction, connection = self._transaction, self._connection
        transaction.report.names = transaction.summary["names"] = {
            n: self.counts[n] for n in NAME_COUNTS
        }
        if authorities.last_load(connection) != transaction.load_id:
            return
        tree_of = cache(lambda name: transaction.catalogue.tree(connection, name))
        known, queued = transaction.catalogue.collections(connection), {}
        for batch in self._units_to_check():
            batch.sort(key=lambda unit: unit.collection)
            for name, own in groupby(batch, lambda unit: unit.collection):
                if name in known and (items := _relink(tree_of(name), list(own))):
                    queued[name] = transaction.writer(name)
                    queued[name].queue.add(items)
        for unit_writer in queued.values():
            transaction.publish(unit_writer)

    def _units_to_check(self) -> Iterator[list[StoredUnit]]:
        if self._is_first:  # until now, no load has noted which names a unit uses
            for start in range(1, units.next_id(self._connection), 1000):
                yield list(units.by_id(self._connection, range(start, start + 1000)).values())
        for unit_ids in self._affected.batches():
            yield list(units.by_id(self._connection, unit_ids).values())


def revert(transaction: Transaction, undone: Load) -> None:
    """Put back the authorities that a load changed. Refuse if one has changed again since."""
    connection, writer = transaction.connection, AuthorityWriter(transaction)
    transaction.summary["undoes"] = undone.id
    for batch in authorities.changes_of_load(connection, undone.id):
        current = authorities.by_id(connection, [after.id for _, after in batch])
        for _, after in batch:
            if current[after.id] != after:
                later = authorities.loads_of(connection, after.id)[0]
                raise Refusal(NAME_BUILT_ON(load=undone.id, later=later, name=after.name))
        writer.save(
            [AuthorityChange(new, old or new._replace(status=DELETED)) for old, new in batch]
        )
    writer.publish()


def _outcome(change: AuthorityChange) -> str:
    before, after = change
    if before and before.status == after.status:
        return "changed" if any(differences(change)) else "unchanged"
    return "added" if after.is_live else after.status


def _keys_affected(change: AuthorityChange) -> set[str]:
    """Return the name keys under which a changed authority was, or is now, looked up.

    The set is empty if only its note changed, since that affects no record.
    """
    states = [as_authority(state)._replace(note="") for state in change if state and state.is_live]
    if len(states) == 2 and states[0] == states[1]:
        return set()
    return {key for state in states for key in keys_of(state)}


def _relink(tree: Tree, stored: list[StoredUnit]) -> list[RenderItem]:
    """Match units to the authority file again, and return queue items for those to re-render."""
    uses = name_links.save_uses(tree.connection, name_links.fits_by_id(tree, stored))
    items = []
    for unit in stored:
        if any(use.authority_id is not None for own in uses[unit.id] for use in own):
            old_uris, new_uris = ({use.uri_digest for use in own} - {None} for own in uses[unit.id])
            # The records below repeat a unit's URIs, and the search texts of a mere grouping.
            spreads = old_uris != new_uris or not tree.level(unit.level).is_record
            items.append(render_item(tree, unit.key, unit, spreads=spreads))
    return items
