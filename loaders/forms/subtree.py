"""Withdrawing a unit, or giving it a new key, together with all that is below it."""

from loaders.checking.claims import Claim, Lineage
from loaders.forms.entry import Place, Reading, held, identity_cells, skipped
from loaders.pipeline.editor import Edit, Editor
from loaders.pipeline.tree import Tree
from mappings.access import changes
from mappings.levels import Level
from mappings.problems import Kind, Problem, Refusal
from store import holdings, units
from store.units import State, StoredUnit

DUPLICATE_KEY = Kind(
    "error",
    "duplicate-key",
    en="the {level} {name} is already in the catalogue; check the numbers, or edit that one",
    zh="「{level}」{name} 已經建檔；請再確認所著錄的資料，或改為修改該筆紀錄",
)

_MANY = 2000


def is_large(tree: Tree, unit: StoredUnit) -> bool:
    """Whether a change to it may take longer than a request should."""
    count = 0
    for batch in holdings.descendants(tree.connection, unit):
        if (count := count + len(batch)) > _MANY:
            return True
    return False


def count_below(tree: Tree, unit: StoredUnit) -> int:
    batches = holdings.descendants(tree.connection, unit)
    return sum(bool(each.feed) for batch in batches for each in batch)


def refuse_duplicate(tree: Tree, key: str) -> None:
    if other := held(tree, key):
        unit = tree.unit(other)
        name = f"{key} {unit.title}".strip() if unit.level.keys else unit.name
        raise Refusal(DUPLICATE_KEY(level=unit.level_name, name=name))


def withdraw(editor: Editor, unit: StoredUnit) -> None:
    tree = editor.tree
    for batch in holdings.descendants(tree.connection, unit):
        edits = (_withdrawn(tree, each) for each in batch)
        editor.save([edit for edit in edits if edit.old and edit.new != edit.old.state])
    editor.save([_withdrawn(tree, unit)])


def carry(editor: Editor, old: StoredUnit, reading: Reading) -> StoredUnit:
    """Put the unit, its restriction and its children at the row's key, ready for the row."""
    tree, claim = editor.tree, reading.claim
    assert claim
    editor.save([_named(tree, each) for each in reading.above if not held(tree, each.key)])
    parent_key = old.parent_key if claim.level.parent else claim.parent_key
    state = old.state._replace(parent_key=parent_key, feed=None)
    editor.save(_moved(tree, old, claim.key, state))
    if claim.key != old.key:
        place = {each.level.name: each.values for each in (*reading.above, claim)}
        _carry_children(editor, old, claim.key, place)
    return units.by_key(tree.connection, old.collection, [claim.key])[claim.key]


def _carry_children(editor: Editor, parent: StoredUnit, new_key: str, place: Place) -> None:
    tree = editor.tree
    for batch in units.children(tree.connection, parent.collection, parent.key):
        edits, branches = [], []
        for child in batch:
            if not holdings.is_held(tree.connection, child):
                continue
            level, fields = tree.level(child.level), units.decode(child.fields)
            if level.parent:
                key, fields = child.key, fields | {level.parent.name: new_key}
            else:
                key = _key_in(place, level, fields)
                if tree.profile.can_have_children(level):
                    known_by = identity_cells(tree.profile, level, fields)
                    branches.append((child, key, place | {level.name: known_by}))
            state = child.state._replace(parent_key=new_key, fields=units.encode(fields))
            if (key, state) != (child.key, child.state):
                edits += _moved(tree, child, key, state)
        editor.save(edits)
        for branch in branches:
            _carry_children(editor, *branch)


def _key_in(place: Place, level: Level, fields: dict[str, str]) -> str:
    lineage, problems = Lineage(), list[Problem]()
    for each in level.above:
        lineage.add(each, dict(place.get(each.name) or skipped(each)))
    if claim := lineage.claim(level, dict(fields), problems):
        return claim.key
    raise Refusal(next(each for each in problems if each.severity == "error"))


def _moved(tree: Tree, old: StoredUnit, key: str, state: State) -> list[Edit]:
    if key == old.key:
        return [Edit(key, old, state)]
    there = units.by_key(tree.connection, old.collection, [key]).get(key)
    if there:
        refuse_duplicate(tree, key)
    return [Edit(key, there, state), _withdrawn(tree, old)]


def _named(tree: Tree, claim: Claim) -> Edit:
    found = tree.find(claim.key)
    old = found[0] if found else None
    stated = {name: value for name, value in claim.values.items() if value}
    fields = units.encode(changes.merged(units.decode(old.fields) if old else {}, stated))
    return Edit(claim.key, old, State(claim.level.name, claim.parent_key, None, "", fields))


def _withdrawn(tree: Tree, old: StoredUnit) -> Edit:
    kept = changes.fields_kept_on_withdrawal(tree.level(old.level), units.decode(old.fields))
    return Edit(old.key, old, old.state._replace(feed=None, fields=units.encode(kept)))
