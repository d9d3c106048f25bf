"""Parsing a row into drafts of one unit and its ancestors."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter

from loaders.rows import Row
from loaders.validation import keys
from loaders.validation.columns import Columns
from loaders.validation.drafts import AncestorDrafts, UnitDraft
from loaders.validation.level_cells import LevelCells, identifying_fields
from mappings import access
from mappings.access.columns import publication_status
from mappings.problems import Problem, WarningType
from mappings.profile.field_types.number import plain_number
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.text import FORBIDDEN_IN_XML, xml_safe

# The stored fields of a unit and its ancestors, by level name.
StoredFieldsOf = Callable[[str], Mapping[str, Mapping[str, str]]]
KeyParts = tuple[tuple[Field, str], ...]

FORBIDDEN_CHARACTER = WarningType(
    "forbidden-character", "the character U+{point}, which XML forbids, is removed"
)

_NEEDS_CLEANING = re.compile(FORBIDDEN_IN_XML.pattern.replace("[", "[\r\u200b\ufeff", 1))
# Invisible characters would make a second level of the same name.
_TIDY = str.maketrans({"\r": "\n", "\u200b": None, "\ufeff": None})


@dataclass(slots=True)
class ParsedRow:
    """A row after parsing: drafts of its own unit and of its ancestors, and its problems."""

    row: int
    level: Level
    values: dict[str, str]
    draft: UnitDraft | None  # the row's own unit; None if it cannot be identified
    lineage: AncestorDrafts
    problems: list[Problem]
    withdraw: bool
    feed: str | None


class _Plan:
    """The columns to read for a row at one level: that level's own, and its ancestors'."""

    def __init__(self, columns: Columns, level: Level) -> None:
        self.level = level
        self.own = LevelCells(columns, level, level)
        self.above = [LevelCells(columns, level, above) for above in level.above]
        self.own_cells = _picker(self.own.positions)
        self.cells_above = _picker(
            [position for level_cells in self.above for position in level_cells.positions]
        )
        self.headings = {
            field.name: column.heading
            for cells in (*self.above, self.own)
            for column, field in cells.columns
        }
        # Ancestors that neither the columns nor the key identify stay as they are stored.
        self.unstated = [
            field
            for cells in self.above
            for field in identifying_fields(cells.level)
            if field.name not in cells.names and field not in level.key_parts.values()
        ]
        self.ancestors = lru_cache(8192)(self._ancestors)

    def _ancestors(self, cells: tuple[str, ...], supplied: KeyParts) -> AncestorDrafts:
        ancestors = AncestorDrafts()
        rest = iter(cells)
        values = [
            level_cells.read([next(rest) for _ in level_cells.positions], ancestors.problems)
            for level_cells in self.above
        ]
        parts = list(supplied)
        for level_cells, own in zip(self.above, values, strict=True):
            parts += _take_keys(level_cells, own, ancestors.problems) or ()
        for field, value in parts:
            _supply(values[field.depth], field, value, ancestors.problems)
        for level, own in zip(self.level.above, values, strict=True):
            ancestors.add(level, own)
        return ancestors


class RowParser:
    """Parses the rows of one table."""

    def __init__(self, columns: Columns, headings: Sequence[str], recall: StoredFieldsOf) -> None:
        self._columns = columns
        self._headings = headings
        self._stored_fields_of = recall
        self._plans = [_Plan(columns, level) for level in columns.profile.levels.values()]
        self._deepest_first = sorted(
            ((column.fields[0].depth, column.position) for column in columns.bound), reverse=True
        )
        # When several levels share a key column, the key's pattern shows the row's level.
        self._shared_keys = [
            (column.position, key)
            for plan in reversed(self._plans)
            for column, field in plan.own.columns
            for key in plan.own.whole_keys
            if key.field is field and column.fields[0] is not field
        ]

    def heading(self, level: Level, field_name: str | None) -> str | None:
        """Return the file's heading for a field, or the field's name if no column fills it."""
        return field_name and self._plans[level.depth].headings.get(field_name, field_name)

    def forget(self) -> None:
        """Free the cached ancestors, which take some 30 MB after a large table."""
        for plan in self._plans:
            plan.ancestors.cache_clear()

    def read(self, row: Row) -> ParsedRow:
        problems = list(row.problems)
        cells = self._clean(row.cells, problems)
        plan = self._plan_for(cells)
        values = plan.own.read(plan.own_cells(cells), problems)
        if row.problems:
            self._doubt_access(plan.level, values, row.problems)
        above = plan.cells_above(cells)
        supplied: KeyParts | None = ()
        if plan.own.whole_keys:
            self._drop_rounded_key(plan, values, above, problems)
            supplied = _take_keys(plan.own, values, problems)
        draft = None
        ancestors = plan.ancestors(above, supplied or ())
        if supplied is not None:
            if plan.unstated and (first := ancestors.draft(plan.level, values, [])):
                supplied += self._stored_parts(plan, first, ancestors)
                ancestors = plan.ancestors(above, supplied)
            if not row.withdraw:
                problems += ancestors.problems
            draft = self._own_draft(plan.level, values, ancestors, problems)
        feed = None if self._columns.feed_position is None else cells[self._columns.feed_position]
        return ParsedRow(
            row.number, plan.level, values, draft, ancestors, problems, row.withdraw, feed
        )

    def _doubt_access(
        self, level: Level, values: dict[str, str], faults: Sequence[Problem]
    ) -> None:
        """Mark a row's access values unreadable after an error in reading it, to withhold the unit.

        This applies if the error is in an access column or concerns the whole row, whose cells may
        have shifted. A row that already has a restriction is left alone.
        """
        columns = {fault.column for fault in faults if fault.severity == "error"}
        for name in sorted(access.NAMES & values.keys()):
            if columns & {None, self.heading(level, name)} and not access.restrictions(values):
                values[name] = access.UNREADABLE

    def _clean(self, raw: Sequence[str], problems: list[Problem]) -> list[str]:
        """Strip and tidy a row's cells, and append the parts of those that the profile splits."""
        if not (text := "".join(raw)).isprintable() and _NEEDS_CLEANING.search(text):
            for heading, cell in zip(self._headings, raw, strict=True):
                if found := FORBIDDEN_IN_XML.search(cell):
                    removed = FORBIDDEN_CHARACTER(point=f"{ord(found[0]):04X}")
                    problems.append(removed.at(column=heading))
            raw = [xml_safe(cell).replace("\r\n", "\n").translate(_TIDY) for cell in raw]
        cells = list(map(str.strip, raw))
        for position in self._columns.yes_or_no:
            cells[position] = publication_status(cells[position])
        for position, separator, count in self._columns.splits:
            parts = [part.strip() for part in cells[position].split(separator, count - 1)]
            # A dash holds an empty part's place. The first part may be an access value: it stays.
            parts[1:] = ["" if part == "-" else part for part in parts[1:]]
            cells += parts + [""] * (count - len(parts))
        return cells

    def _plan_for(self, cells: Sequence[str]) -> _Plan:
        """Return the plan for the level that a row describes: the deepest that it fills in."""
        depth = 0
        for shallowest, position in self._deepest_first:
            if cells[position]:
                depth = shallowest
                break
        for position, key in self._shared_keys:
            if key.level.depth > depth and cells[position] and key.parts(cells[position]):
                return self._plans[key.level.depth]
        return self._plans[depth]

    def _stored_parts(self, plan: _Plan, own: UnitDraft, ancestors: AncestorDrafts) -> KeyParts:
        """Return the stored numbers or titles of the ancestors for which the table has no column.

        They are looked up by the record's own key or, if the record is new, by the key of its
        nearest stored ancestor.
        """
        keyed = (draft.key for draft in (own, *reversed(ancestors.drafts)) if draft.level.keys)
        found = filter(None, map(self._stored_fields_of, keyed))
        stored: Mapping[str, Mapping[str, str]] = next(found, {})
        return tuple(
            (field, value)
            for field in plan.unstated
            if (value := stored.get(plan.level.above[field.depth].name, {}).get(field.name))
        )

    def _drop_rounded_key(
        self, plan: _Plan, values: dict[str, str], above: tuple[str, ...], problems: list[Problem]
    ) -> None:
        """Empty a key cell that a spreadsheet rounded, if the row's other cells can rebuild it."""
        field = plan.level.key_field
        if not field or not keys.may_be_rounded(typed := plain_number(values.get(field.name, ""))):
            return
        draft = plan.ancestors(above, ()).draft(plan.level, values, [])
        if draft and keys.rounds_to(draft.key, typed):
            values[field.name] = ""
            if draft.key.lstrip("0") != typed.lstrip("0"):
                problems.append(keys.REBUILT_KEY(value=typed, key=draft.key).at(column=field.name))

    def _own_draft(
        self,
        level: Level,
        values: dict[str, str],
        ancestors: AncestorDrafts,
        problems: list[Problem],
    ) -> UnitDraft | None:
        known = len(problems)
        # Defaults alone must not turn a stray row into a description of the fonds.
        named = level.depth or any(values.get(field.name) for field in _naming(level))
        if (draft := ancestors.draft(level, values, problems)) and named:
            return draft
        if not any(problem.severity == "error" for problem in problems[known:]):
            names = [field.name for field in identifying_fields(level)]
            no_key = keys.NO_KEY(level=level.name, fields="、".join(names))
            problems.append(no_key.at(column=names[0]))
        return None


def _picker(positions: Sequence[int]) -> Callable[[Sequence[str]], tuple[str, ...]]:
    if len(positions) > 1:
        return itemgetter(*positions)
    return lambda cells: tuple(cells[position] for position in positions)


def _naming(level: Level) -> list[Field]:
    return [*identifying_fields(level), *([level.title] if level.title else [])]


def _take_keys(
    cells: LevelCells, values: dict[str, str], problems: list[Problem]
) -> KeyParts | None:
    """Split whole-key cells into their parts, and put this level's parts into `values`.

    Return the parts that belong to ancestors, or None if a key is malformed.
    """
    above = []
    for key in cells.whole_keys:
        name = key.field.name
        typed = values[name] if key.field.scan else values.pop(name)
        if not typed:
            continue
        parts = key.parts(typed)
        if parts is None or _ends_in_lost_digits(typed, key, parts):
            problems.append(key.fault(typed).at(column=name))
            values[name] = typed  # so that the row is not taken for one that has lost its key
            return None
        for field, value in parts.items():
            if field is key.field:
                values[name] = value
            elif field.depth == cells.level.depth:
                _supply(values, field, value, problems)
            else:
                above.append((field, value))
    return tuple(above)


def _ends_in_lost_digits(typed: str, key: keys.WholeKey, parts: Mapping[Field, str]) -> bool:
    """Tell whether a key's own number is all zeros because a spreadsheet rounded the key."""
    number = parts.get(key.level.number) if key.level.number else None
    return number is not None and not number.strip("0") and keys.may_be_rounded(typed)


def _supply(values: dict[str, str], field: Field, value: str, problems: list[Problem]) -> None:
    """Set a field to its part of the key, and report a cell that says otherwise."""
    if (typed := values.get(field.name)) and typed != value:
        disagrees = keys.KEY_DISAGREES(field=field.name, keyed=value, typed=typed)
        problems.append(disagrees.at(column=field.name))
    values[field.name] = value
