"""What a form says of one unit, and the row that it comes to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from loaders.checking import keys
from loaders.checking.claims import Claim
from loaders.checking.columns import Columns
from loaders.checking.statements import StatementReader
from loaders.pipeline.tree import Tree
from loaders.rows import Row, Table
from mappings.fields import Field
from mappings.levels import Level
from mappings.problems import Kind, Problem
from mappings.profile import Profile
from store import holdings, units
from store.units import StoredUnit

Cells = dict[str, str]
Place = dict[str, Cells]  # what each level above is known by

NAME_KEPT = Kind(
    "warning",
    "ancestor-name-kept",
    en="this {level} is already called “{name}”, and stays so; rename it in its own form",
    zh="此「{level}」已命名為「{name}」，將維持原名；如需更名，請修改該層級的紀錄",
)
ANCESTOR_ELSEWHERE = Kind(
    "error",
    "ancestor-elsewhere",
    en="the {level} {key} stands in another place ({path}); give that place, or move it first",
    zh="「{level}」{key} 位於其他位置（{path}）；請填寫該位置，或先移動它",
)


@dataclass(frozen=True)
class Entry:
    action: Literal["create", "edit", "delete"]
    collection: str
    profile: str
    level: str
    key: str | None = None  # of the unit; in creating, of the original of a copy
    seen: int | None = None  # the unit's last load when the form was opened
    place: Place = field(default_factory=dict)
    cells: Cells = field(default_factory=dict)  # a field that is absent is left alone


class Reading(NamedTuple):
    table: Table
    claim: Claim | None  # None if the unit cannot be told
    above: list[Claim]
    problems: list[Problem]  # those that loading the table would not find again
    row_problems: list[Problem]


def heading(level: Level, field: Field) -> str:
    return f"{level.name}-{field.path}"


def identity(profile: Profile, level: Level) -> list[Field]:
    """The fields that name a unit, place it, or go into a key."""
    parts = [part for each in profile.levels.values() for part in each.key_parts.values()]
    known_by = [level.number, level.title, level.parent, *parts]
    return [each for each in level.fields.values() if each in known_by]


def identity_cells(profile: Profile, level: Level, fields: Mapping[str, str]) -> Cells:
    return {each.name: fields.get(each.name, "") for each in identity(profile, level)}


def place_under(tree: Tree, parent_key: str | None, level: Level) -> Place:
    """For a unit of this level. A level that is skipped has its placeholder, if any."""
    chain = {each.level: units.decode(each.fields) for each in tree.chain(parent_key)}
    return {
        each.name: identity_cells(tree.profile, each, chain.get(each.name) or skipped(each))
        for each in level.above
    }


def skipped(level: Level) -> Cells:
    placeholder = level.text.placeholder
    return {level.number.name: placeholder} if level.number and placeholder else {}


def held(tree: Tree, key: str | None) -> StoredUnit | None:
    """The unit, unless it was withdrawn or never there."""
    found = tree.find(key) if key else None
    return found[0] if found and holdings.is_held(tree.connection, found[0]) else None


def read(tree: Tree, entry: Entry, cells: Cells) -> Reading:
    """The levels above are only named: no form changes an ancestor that is already there."""
    level = tree.level(entry.level)
    place = {
        each.name: identity_cells(tree.profile, each, entry.place.get(each.name, {}))
        for each in level.above
    }
    problems: list[Problem] = []
    for claim in _read(tree.profile, level, place, cells).above:
        if not (stored := held(tree, claim.key)):
            continue
        unit, title = tree.unit(stored), claim.level.title
        if stored.parent_key != claim.parent_key:
            path = unit.parent.path() if unit.parent else ""
            problems.append(ANCESTOR_ELSEWHERE(level=stored.level, key=stored.key, path=path))
        if title and not _known_by_name(claim):
            typed = place[stored.level][title.name]
            known_by = identity_cells(tree.profile, claim.level, claim.values)
            del known_by[title.name]  # with no cell, the stored name stays
            place[stored.level] = known_by
            if typed and typed not in (unit.title, units.decode(stored.fields).get(title.name)):
                kept = NAME_KEPT(level=stored.level, name=unit.name)
                problems.append(kept.at(column=heading(claim.level, title)))
    return _read(tree.profile, level, place, cells)._replace(problems=problems)


def _known_by_name(claim: Claim) -> bool:
    level = claim.level
    if level.keys:
        return level.title in level.key_parts.values()
    return not (level.number and claim.values.get(level.number.name))


def _read(profile: Profile, level: Level, place: Place, cells: Cells) -> Reading:
    row = {
        heading(each, each.fields[name]): value
        for each in (*level.above, level)
        for name, value in (cells if each is level else place[each.name]).items()
    }
    columns, rows = list(row), [Row(1, list(row.values()))]
    reader = StatementReader(Columns(profile, columns, {}), columns, lambda key: {})
    statement = reader.read(rows[0])
    claim, problems = statement.claim, statement.problems
    if statement.level is not level:  # with no cell of its own, it would describe an ancestor
        names = [each.name for each in identity(profile, level)]
        no_key = keys.NO_KEY(level=level.name, fields="、".join(names))
        claim, problems = None, [no_key.at(column=names[0])]
    return Reading(Table("", columns, rows), claim, statement.lineage.claims, [], problems)
