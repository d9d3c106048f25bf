"""A submitted form, and its conversion into a one-row table that can be loaded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

from loaders.catalogue.staff import find_in_catalogue
from loaders.catalogue.tree import Tree
from loaders.rows import Row, Table
from loaders.validation import keys
from loaders.validation.columns import Columns
from loaders.validation.drafts import UnitDraft
from loaders.validation.row_parser import RowParser
from mappings.problems import ErrorType, Problem, WarningType
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.units import Fields

Ancestry = dict[str, Fields]  # by level name, the fields that identify each ancestor

NAME_KEPT = WarningType(
    "ancestor-name-kept",
    "this {level} is already called “{name}”, and stays so; rename it in its own form",
)
ANCESTOR_ELSEWHERE = ErrorType(
    "ancestor-elsewhere",
    "the {level} {key} stands in another place ({path}); give that place, or move it first",
)


@dataclass(frozen=True)
class Submission:
    """A submitted form: what to do, to which unit, with the values typed."""

    action: Literal["create", "edit", "delete"]
    collection: str
    profile: str
    level: str
    key: str | None = None  # the unit's key; for "create", the key of the unit being copied
    seen: int | None = None  # id of the unit's last load when the form opened, to detect conflicts
    ancestry: Ancestry = field(default_factory=dict)
    cells: Fields = field(default_factory=dict)  # a field that is absent is left alone


class ParsedSubmission(NamedTuple):
    """A submitted form as a one-row table, with the drafts and problems from parsing that row."""

    table: Table
    draft: UnitDraft | None  # None if the row does not identify a unit
    above: list[UnitDraft]
    problems: list[Problem]  # problems that loading `table` would not report by itself
    row_problems: list[Problem]
    values: Mapping[str, str] = {}  # the unit's own cells as they are stored, even with no claim
    parts: Mapping[str, str] = {}  # its ancestors' values


def heading(level: Level, field: Field) -> str:
    """Return a field's column heading in a form's row, such as `系列-名稱`."""
    return f"{level.name}-{field.path}"


def identity(profile: Profile, level: Level) -> list[Field]:
    """Return the fields that identify a level's units: number, title, parent and key parts."""
    parts = [part for level in profile.levels.values() for part in level.key_parts.values()]
    known_by = [level.number, level.title, level.parent, *parts]
    return [field for field in level.fields.values() if field in known_by]


def identity_cells(profile: Profile, level: Level, fields: Mapping[str, str]) -> Fields:
    return {field.name: fields.get(field.name, "") for field in identity(profile, level)}


def ancestry_under(tree: Tree, parent_key: str | None, level: Level) -> Ancestry:
    """Return the fields that identify each ancestor of a new unit under `parent_key`.

    A level that is missing from the parent's chain gets its placeholder number, if it has one.
    """
    chain = {unit.level: unit.field_values for unit in tree.chain(parent_key)}
    return {
        above.name: identity_cells(tree.profile, above, chain.get(above.name) or skipped(above))
        for above in level.above
    }


def skipped(level: Level) -> Fields:
    """Return {number field: placeholder} for a level that a unit has no ancestor at, or {}.

    For example, a file with no subseries may have the subseries number 00.
    """
    placeholder = level.text.placeholder
    return {level.number.name: placeholder} if level.number and placeholder else {}


def read(tree: Tree, entry: Submission, cells: Fields) -> ParsedSubmission:
    """Turn a submission into a one-row table, and parse that row.

    The row has only the fields that identify its ancestors, so it changes no stored ancestor.
    """
    level = tree.level(entry.level)
    ancestry, problems = settle_ancestry(tree, level, entry.ancestry, cells)
    return parse(tree.profile, level, ancestry, cells)._replace(problems=problems)


def settle_ancestry(
    tree: Tree, level: Level, given: Ancestry, cells: Fields
) -> tuple[Ancestry, list[Problem]]:
    """Check the ancestors `given` in a form against the store. Return (ancestry, problems).

    The returned ancestry has only the fields that identify each ancestor. A stored ancestor's title
    is dropped, unless it identifies it, so that a child's form cannot rename the ancestor.
    """
    ancestry = {
        above.name: identity_cells(tree.profile, above, given.get(above.name, {}))
        for above in level.above
    }
    problems: list[Problem] = []
    for draft in parse(tree.profile, level, ancestry, cells).above:
        if not (stored := find_in_catalogue(tree, draft.key)):
            continue
        unit, title = tree.unit(stored), draft.level.title
        if stored.parent_key != draft.parent_key:
            path = unit.parent.path() if unit.parent else ""
            problems.append(ANCESTOR_ELSEWHERE(level=stored.level, key=stored.key, path=path))
        if title and not _known_by_name(draft):
            typed = ancestry[stored.level][title.name]
            known_by = identity_cells(tree.profile, draft.level, draft.values)
            del known_by[title.name]  # with no cell, the stored name stays
            ancestry[stored.level] = known_by
            if typed and typed not in (unit.title, stored.field_values.get(title.name)):
                kept = NAME_KEPT(level=stored.level, name=unit.name)
                problems.append(kept.at(column=heading(draft.level, title)))
    return ancestry, problems


def _known_by_name(draft: UnitDraft) -> bool:
    level = draft.level
    if level.keys:
        return level.title in level.key_parts.values()
    return not (level.number and draft.values.get(level.number.name))


@lru_cache(32)
def _parser(profile: Profile, columns: tuple[str, ...]) -> RowParser:
    return RowParser(Columns(profile, columns, {}), columns, lambda key: {})


def parse(profile: Profile, level: Level, ancestry: Ancestry, cells: Fields) -> ParsedSubmission:
    """Build and parse a one-row table from a unit's cells and the result of `settle_ancestry`."""
    row = {
        heading(above, above.fields[name]): value
        for above in (*level.above, level)
        for name, value in (cells if above is level else ancestry[above.name]).items()
    }
    columns, rows = list(row), [Row(1, list(row.values()))]
    parsed = _parser(profile, tuple(columns)).read(rows[0])
    draft, problems = parsed.draft, parsed.problems
    if parsed.level is not level:  # with no cell of its own, it would describe an ancestor
        names = [field.name for field in identity(profile, level)]
        no_key = keys.NO_KEY(level=level.name, fields="、".join(names))
        draft, problems = None, [no_key.at(column=names[0])]
    values = parsed.values if parsed.level is level else cells
    table, lineage = Table("", columns, rows), parsed.lineage
    return ParsedSubmission(table, draft, lineage.drafts, [], problems, values, lineage.parts)
