"""Withdrawing a unit or changing its key, together with all its descendants."""

from loaders.catalogue.staff import find_in_catalogue
from loaders.catalogue.tree import Tree
from loaders.forms.submission import Ancestry, ParsedSubmission, identity_cells, skipped
from loaders.pipeline.unit_writer import Edit, UnitWriter
from loaders.validation.drafts import AncestorDrafts, UnitDraft
from mappings.access import changes
from mappings.problems import ErrorType, Problem, Refusal
from mappings.profile.levels import Level
from store import staff_tree, units
from store.units import StoredUnit, UnitState

DUPLICATE_KEY = ErrorType(
    "duplicate-key",
    "the {level} {name} is already in the catalogue; check the numbers, or edit that one",
)

_MANY = 2000


def is_large(tree: Tree, unit: StoredUnit) -> bool:
    """Tell whether a unit has too many descendants to change safely within one web request."""
    count = 0
    for batch in staff_tree.descendants(tree.connection, unit):
        if (count := count + len(batch)) > _MANY:
            return True
    return False


def count_below(tree: Tree, unit: StoredUnit) -> int:
    """Count the descendants that have a row of their own."""
    batches = staff_tree.descendants(tree.connection, unit)
    return sum(bool(unit.feed) for batch in batches for unit in batch)


def refuse_duplicate(tree: Tree, key: str) -> None:
    if other := find_in_catalogue(tree, key):
        unit = tree.unit(other)
        name = f"{key} {unit.title}".strip() if unit.level.keys else unit.name
        raise Refusal(DUPLICATE_KEY(level=unit.level_name, name=name))


def withdraw(writer: UnitWriter, unit: StoredUnit) -> None:
    """Withdraw a unit and all its descendants."""
    tree = writer.tree
    for batch in staff_tree.descendants(tree.connection, unit):
        edits = (withdrawn(tree, unit) for unit in batch)
        writer.save([edit for edit in edits if edit.old and edit.new != edit.old.state])
    writer.save([withdrawn(tree, unit)])


def carry(writer: UnitWriter, old: StoredUnit, reading: ParsedSubmission) -> StoredUnit:
    """Move the unit `old` to the key and parent in the parsed form `reading`, and return it.

    Its stored fields and its descendants move with it, and missing ancestors are created. The
    caller saves the form's other values afterwards.
    """
    tree, own = writer.tree, reading.draft
    assert own
    writer.save(
        [
            _ancestor_edit(tree, draft)
            for draft in reading.above
            if not find_in_catalogue(tree, draft.key)
        ]
    )
    parent_key = old.parent_key if own.level.parent else own.parent_key
    state = old.state._replace(parent_key=parent_key, feed=None)
    writer.save(moved(writer, old, own.key, state))
    if own.key != old.key:
        ancestry = {draft.level.name: draft.values for draft in (*reading.above, own)}
        _carry_children(writer, old, own.key, ancestry)
    return units.by_key(tree.connection, old.collection, [own.key])[own.key]


def _carry_children(
    writer: UnitWriter, parent: StoredUnit, new_key: str, ancestry: Ancestry
) -> None:
    tree = writer.tree
    for batch in units.children(tree.connection, parent.collection, parent.key):
        edits, branches = [], []
        for child in batch:
            if not staff_tree.is_in_catalogue(tree.connection, child):
                continue
            level, fields = tree.level(child.level), child.field_values
            if level.parent:
                key, fields = child.key, fields | {level.parent.name: new_key}
            else:
                key = _key_in(ancestry, level, fields)
                if tree.profile.can_have_children(level):
                    known_by = identity_cells(tree.profile, level, fields)
                    branches.append((child, key, ancestry | {level.name: known_by}))
            state = child.state._replace(parent_key=new_key, fields=units.encode(fields))
            if (key, state) != (child.key, child.state):
                edits += moved(writer, child, key, state)
        writer.save(edits)
        for branch in branches:
            _carry_children(writer, *branch)


def _key_in(ancestry: Ancestry, level: Level, fields: dict[str, str]) -> str:
    """Compose the key that a unit with these fields has under this ancestry."""
    ancestors, problems = AncestorDrafts(), list[Problem]()
    for above in level.above:
        ancestors.add(above, dict(ancestry.get(above.name) or skipped(above)))
    if draft := ancestors.draft(level, dict(fields), problems):
        return draft.key
    raise Refusal(next(problem for problem in problems if problem.severity == "error"))


def moved(writer: UnitWriter, old: StoredUnit, key: str, state: UnitState) -> list[Edit]:
    """Return the edits that give a unit this key and state, and withdraw its old key."""
    if key == old.key:
        return [Edit(key, old, state)]
    tree, writer.moves[old.key] = writer.tree, key
    there = units.by_key(tree.connection, old.collection, [key]).get(key)
    if there:
        refuse_duplicate(tree, key)
    return [Edit(key, there, state, moved_from=old.id), withdrawn(tree, old)]


def _ancestor_edit(tree: Tree, draft: UnitDraft) -> Edit:
    """Return the edit that creates or restores an ancestor, without giving it a row of its own."""
    found = tree.find(draft.key)
    old = found[0] if found else None
    stated = {name: value for name, value in draft.values.items() if value}
    fields = units.encode(changes.merged(old.field_values if old else {}, stated))
    return Edit(draft.key, old, UnitState(draft.level.name, draft.parent_key, None, "", fields))


def withdrawn(tree: Tree, old: StoredUnit) -> Edit:
    """Return the edit that withdraws one unit."""
    kept = changes.fields_kept_on_withdrawal(tree.level(old.level), old.field_values)
    return Edit(old.key, old, old.state._replace(feed=None, fields=units.encode(kept)))
