"""Undoing a load by making a new one. The old content returns, with new datestamps."""

from collections.abc import Sequence
from functools import cache, partial

from loaders.authorities.writer import revert as revert_authorities
from loaders.catalogue import Catalogue
from loaders.forms import profiles
from loaders.forms.code_tables import revert as revert_code_table
from loaders.images.undo import revert as revert_images
from loaders.pipeline.guards.silence import parts_opened_by_undo
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Transaction, run
from loaders.pipeline.unit_writer import Edit, UnitWriter
from loaders.validation.keys import CONTEXT_MARK
from mappings import access
from mappings.access.changes import INTERNAL_PARTS
from mappings.access.images import closes
from mappings.problems import ErrorType, Refusal
from mappings.profile.levels import Level
from store import authorities, code_tables, history, images, units
from store import profiles as stored_profiles
from store.history import Change
from store.units import StoredUnit, UnitState

NO_SUCH_LOAD = ErrorType("no-such-load", "there is no load {load}; `fondsfeed history` lists them")
NOTHING_TO_UNDO = ErrorType(
    "nothing-to-undo",
    "there is nothing to undo: no field was changed; `fondsfeed history` lists the loads",
)
BUILT_ON = ErrorType(
    "built-on",
    "load {load} cannot be undone, because load {later} built on it, at {key}; undo that first, "
    "or load a corrected file",
)
RESTRICTED_SINCE = ErrorType(
    "built-on-by-restriction",
    "load {load} cannot be undone, because load {later} built on it, at {key}. That load restricts "
    "records or images, and undoing it would lift the restriction; load a corrected file instead",
)

_NO_FIELDS = units.encode({})


def undo(
    catalogue: Catalogue, load_id: int | None = None, options: Options | None = None
) -> Report:
    """Reverse the load `load_id`, or by default the latest that changed data (even an undo)."""

    def work(transaction: Transaction) -> None:
        try:
            _undo(transaction, load_id)
        except Refusal as refusal:
            code, values = refusal.problem.code, refusal.problem.values
            if code == BUILT_ON.code and _adds_restriction(transaction, int(str(values["later"]))):
                raise Refusal(RESTRICTED_SINCE(**values)) from None
            raise

    return run(catalogue, "undo", options or Options(), work)


def _adds_restriction(transaction: Transaction, load_id: int) -> bool:
    """Tell whether a load restricted a stored unit, its images or a part of its description."""
    connection = transaction.connection
    tree_of = cache(partial(transaction.catalogue.tree, connection))
    for batch in history.changes_of_load(connection, load_id, new_units=False):
        for _, unit, before, after in batch:
            level = tree_of(unit.collection).level(after.level)
            if before and _kept_back(level, after) - _kept_back(level, before):
                return True
    return False


def _kept_back(level: Level, state: UnitState) -> set[str]:
    """Return the names of a unit's restricting fields, and its marked EAD elements."""
    fields = state.field_values
    of_images = [level.image_restriction.name] if closes(level, fields) else []
    return {*access.restrictions(fields), *of_images, *fields.get(INTERNAL_PARTS, "").split()}


def _undo(transaction: Transaction, load_id: int | None) -> None:
    connection = transaction.connection
    latest = (
        history.last_editing_load(connection),
        code_tables.last_load(connection),
        authorities.last_load(connection),
        stored_profiles.last_load(connection),
        images.last_load(connection),
    )
    if load_id is None and (load_id := max(filter(None, latest), default=None)) is None:
        raise Refusal(NOTHING_TO_UNDO())
    undone = history.get_load(connection, load_id)
    if undone is None:
        raise Refusal(NO_SUCH_LOAD(load=load_id))
    transaction.report.undoes = load_id
    if "code_table" in undone.summary:
        revert_code_table(transaction, undone)
        return
    if next(authorities.changes_of_load(connection, load_id), None):
        revert_authorities(transaction, undone)
        return
    edited_units = next(history.changes_of_load(connection, load_id), None) is not None
    edited_units |= next(images.changes_of_load(connection, load_id), None) is not None
    if not profiles.revert(transaction, undone) and not edited_units:
        raise Refusal(NOTHING_TO_UNDO())
    transaction.summary |= {"undoes": load_id, "feeds": undone.summary["feeds"]}
    edited = undone.summary["collections"] if edited_units else []
    writers = {name: transaction.writer(name) for name in edited}
    still_needed = {
        unit_id
        for batch in history.changes_of_load(connection, load_id)
        for change in batch
        for unit_id in _check_and_find_needed(writers[change.unit.collection], change)
    }
    for batch in history.changes_of_load(connection, load_id):
        for change in batch:
            if problem := parts_opened_by_undo(writers[change.unit.collection].tree, change):
                transaction.report.add(problem)
        for name, writer in writers.items():
            own = [change for change in batch if change.unit.collection == name]
            writer.save(_reverted(own, still_needed))
    revert_images(connection, undone, writers, _built_on)
    for writer in writers.values():
        _refuse_cycles(writer, load_id)
        transaction.publish(writer)
    profiles.publish_the_rest(transaction)


def _check_and_find_needed(writer: UnitWriter, change: Change) -> list[int]:
    """Check that a unit's change can be undone, and return the ids of units that must be kept.

    If the load created the unit only as an ancestor, and later loads put children under it, then it
    and its ancestors must be kept. Any other later dependence on the change raises `Refusal`.
    """
    unit, tree = change.unit, writer.tree
    if unit.state != change.after:
        raise _built_on(change.load_id, unit)
    if change.before and _restricts(change.after) and not _restricts(change.before):
        _refuse_later_edits_below(writer, unit, change.load_id)
    created = change.before is None or change.before.fields == _NO_FIELDS
    if not (created and tree.profile.can_have_children(tree.level(unit.level))):
        return []
    for children in units.children(tree.connection, unit.collection, unit.key):
        own = history.was_edited_by(tree.connection, change.load_id, [unit.id for unit in children])
        for child in children:
            if child.id not in own and (child.feed or child.fields != _NO_FIELDS):
                if unit.feed:
                    raise _built_on(change.load_id, child)
                return [stored.id for stored in tree.chain(unit.key)]
    return []


def _restricts(state: UnitState) -> bool:
    return bool(access.restrictions(state.field_values))


def _refuse_later_edits_below(writer: UnitWriter, unit: StoredUnit, load_id: int) -> None:
    """Raise `Refusal` if a descendant of `unit` was added or changed after the load `load_id`.

    That load restricted `unit`, so undoing it could publish those descendants.
    """
    tree = writer.tree
    if not tree.profile.can_have_children(tree.level(unit.level)):
        return
    for children in units.children(tree.connection, unit.collection, unit.key):
        for child in children:
            if child.load_id > load_id and child.feed:
                edits = history.changes_of_unit(tree.connection, child)
                then = next((change.after for change in edits if change.load_id <= load_id), None)
                if then != child.state:
                    raise _built_on(load_id, child)
            _refuse_later_edits_below(writer, child, load_id)


def _reverted(changes: Sequence[Change], still_needed: set[int]) -> list[Edit]:
    edits = []
    for _, unit, before, after in changes:
        state = before or UnitState(after.level, after.parent_key, None, "", _NO_FIELDS)
        if state.fields == _NO_FIELDS and unit.id in still_needed:
            if unit.feed:
                raise _built_on(changes[0].load_id, unit)
        elif state != after:
            edits.append(Edit(unit.key, unit, state))
    return edits


def _refuse_cycles(writer: UnitWriter, load_id: int) -> None:
    """Raise `Refusal` if the undo has made any unit its own ancestor."""
    tree = writer.tree
    if not tree.profile.top.parent:
        return
    for batch in history.changes_of_load(tree.connection, load_id, new_units=False):
        for _, unit, before, after in batch:
            is_moved = before and before.parent_key != after.parent_key
            if unit.collection != tree.collection.name or not is_moved:
                continue
            chain = [unit]
            while (key := chain[-1].parent_key) is not None:
                if any(stored.key == key for stored in chain):
                    later = (stored for stored in chain if stored.load_id != unit.load_id)
                    latest = max(later, key=lambda stored: stored.load_id, default=unit)
                    raise _built_on(load_id, latest)
                chain.append(units.by_key(tree.connection, unit.collection, [key])[key])


def _built_on(load_id: int, unit: StoredUnit) -> Refusal:
    where = f"{unit.collection}/{unit.key}"
    if unit.key.startswith(CONTEXT_MARK):
        where = f"{unit.collection} ({unit.level})"
    return Refusal(BUILT_ON(load=load_id, later=unit.load_id, key=where))
