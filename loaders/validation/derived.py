"""Deriving cells (keys, parents, dates, access) by a profile's `[rows]` and `[columns]` rules."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from loaders.rows import Row, Source
from loaders.validation.columns import Columns
from mappings import access
from mappings.access import own_words
from mappings.access.other_systems import strictest
from mappings.access.wording import is_restriction
from mappings.problems import ErrorType, Problem, Refusal
from mappings.profile import Profile
from mappings.profile.field_types.number import plain_number
from mappings.profile.fields import Field
from mappings.profile.headings import knows
from mappings.profile.schema import DatePartsSpec, MadeKeySpec, MadeParentSpec
from mappings.text import digest, fold_heading, xml_safe
from store.temp.tally import Tally

UNLISTED_WORD = ErrorType(
    "unlisted-access-word",
    "the profile does not say whether “{value}” is open or closed; correct the cell, or add the "
    "word to this column's open or closed words",
)
KEY_COLUMN_MISSING = ErrorType(
    "key-column-missing",
    "this profile makes each key from {field}, and the table has no such column; put it back",
)
NO_ROW_ABOVE = ErrorType(
    "no-row-above",
    "no row above this one has a higher level, so it has no parent; load the whole table, in order",
)

# Changes a row's cells in place, and may add to its problems.
Step = Callable[[list[str], list[Problem]], None]


def numbered_headings(headings: Iterable[str]) -> list[str]:
    """Number any repeated headings, so that `Note`, `Note` becomes `Note`, `Note (2)`."""
    numbered: dict[str, str] = {}
    for heading in headings:
        candidate, number = heading, 1
        while fold_heading(candidate) in numbered:
            number += 1
            candidate = f"{heading} ({number})"
        numbered[fold_heading(candidate)] = candidate
    return list(numbered.values())


def with_derived_cells(source: Source, profile: Profile) -> Source:
    """Return the source with the profile's `[rows]` and `[columns]` rules applied to its rows."""
    table = source.table
    headings = [
        numbered if knows(profile, numbered) else heading
        for heading, numbered in zip(table.columns, numbered_headings(table.columns), strict=True)
    ]
    try:
        rules = _Rules(profile, headings, source)
    except Refusal as refusal:
        raise Refusal(refusal.problem.at(table.file, table.header_row)) from None
    if not rules.steps and headings == list(table.columns):
        return source
    rows = rules.applied(table.rows)
    return replace(source, table=replace(table, columns=rules.headings, rows=rows))


class _Rules:
    """A profile's rules compiled for one table, as steps that add or rewrite a row's cells."""

    def __init__(self, profile: Profile, headings: Sequence[str], source: Source) -> None:
        self.headings = list(headings)
        self.steps: list[Step] = []
        self._level = level = profile.bottom
        columns = Columns(profile, headings, source.renames)
        if columns.feed_position is not None:
            return  # our own export, which has every value already
        self._bound = [column for column in columns.bound if column.position < len(headings)]
        self._positions = {field: at for at, _, fields in self._bound for field in fields}
        renames = {fold_heading(heading): name for heading, name in source.renames.items()}
        declared = {fold_heading(name): spec for name, spec in profile.text.columns.items()}
        self._specs = {
            at: spec
            for at, heading in enumerate(headings)
            if (spec := declared.get(fold_heading(renames.get(fold_heading(heading), heading))))
        }
        if any(spec.has_own_words or spec.remarks for spec in self._specs.values()):
            self.steps.append(self._read_access())
        if any(spec.empty for spec in self._specs.values()):
            self.steps.append(self._clear_empty_words)
        if any(spec.fill_down for spec in self._specs.values()):
            self.steps.append(self._fill_down())
        rules = profile.text.rows
        if rules.date and self._has(rules.date.year) and level.date[0] not in self._positions:
            self.steps.append(self._join_date(rules.date))
        key_field = next(iter(level.key_parts.values()), None)
        if rules.key and key_field and key_field not in self._positions:
            self.steps.append(self._make_key(rules.key, key_field))
        if rules.parent and key_field in self._positions and level.parent not in self._positions:
            self._add_parent(rules.parent, self._positions[key_field])

    def applied(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            cells = [cell.strip() for cell in row.cells]
            cells += [""] * (len(self.headings) - len(cells))
            problems = list(row.problems)
            for step in self.steps:
                step(cells, problems)
            yield row._replace(cells=cells, problems=problems)

    def _add_column(self, field: Field) -> int:
        self._positions[field] = len(self.headings)
        self.headings.append(field.name)
        return self._positions[field]

    def _position(self, name: str) -> int | None:
        return self._positions.get(self._level.find(name)) if name else None

    def _has(self, name: str) -> bool:
        return self._position(name) is not None

    def _read_access(self) -> Step:
        """Return a step that gives a row one 瀏覽限制: the strictest restriction that it states.

        The step translates a column's own words for open and closed, and reports an unlisted word.
        An unlisted word, or a restriction in a column of remarks, counts as closed.
        """
        browsing = [level.fields[access.BROWSING] for level in (*self._level.above, self._level)]
        targets = [at for at, _, fields in self._bound if fields == browsing]
        targets = targets or [self._add_column(browsing[-1])]
        remarks = [at for at, spec in self._specs.items() if spec.remarks]

        def step(cells: list[str], problems: list[Problem]) -> None:
            values = [access.CLOSED for at in remarks if is_restriction(cells[at])]
            for at in targets:
                value: str | None = cells[at]
                if (spec := self._specs.get(at)) and spec.has_own_words:
                    value = own_words.value_of(cells[at], spec.open or [], spec.closed)
                if value is None:
                    unlisted = UNLISTED_WORD(value=cells[at][:60])
                    problems.append(unlisted.at(column=self.headings[at]))
                values.append(access.CLOSED if value is None else value)
            for at in targets:
                cells[at] = strictest(values)

        return step

    def _clear_empty_words(self, cells: list[str], _: list[Problem]) -> None:
        for at, spec in self._specs.items():
            if cells[at] in spec.empty:
                cells[at] = ""

    def _fill_down(self) -> Step:
        """Return a step that fills blank cells from the row above, in the `fill_down` columns.

        When a higher level's column gets a new value, the lower levels' blanks in that row stay
        blank.
        """
        depths = {
            at: self._level.find(next(filter(None, spec.into))).depth
            for at, spec in self._specs.items()
            if spec.fill_down and any(spec.into)
        }
        last = dict.fromkeys(sorted(depths, key=depths.__getitem__), "")

        def step(cells: list[str], _: list[Problem]) -> None:
            is_new_above = False
            for at, name in last.items():
                cells[at] = last[at] = cells[at] or ("" if is_new_above else name)
                is_new_above |= cells[at] != name

        return step

    def _join_date(self, spec: DatePartsSpec) -> Step:
        parts = [self._position(name) for name in (spec.era, spec.year, spec.month, spec.day)]
        target = self._add_column(self._level.date[0])

        def step(cells: list[str], _: list[Problem]) -> None:
            cells[target] = _date(*("" if at is None else plain_number(cells[at]) for at in parts))

        return step

    def _make_key(self, spec: MadeKeySpec, field: Field) -> Step:
        """Return a step that makes a row's key from its number, or else a digest of some cells.

        A key that repeats gets the suffix `_2`, `_3` and so on.
        """
        needed = filter(None, (spec.number, *spec.digest))
        if missing := [name for name in needed if not self._has(name)]:
            raise Refusal(KEY_COLUMN_MISSING(field=missing[0]))
        number = self._position(spec.number)
        digested = [self._positions[self._level.find(name)] for name in spec.digest]
        own = [at for at, _, fields in self._bound if fields[0].depth == self._level.depth]
        target, tally = self._add_column(field), Tally()

        def step(cells: list[str], _: list[Problem]) -> None:
            if not any(cells[at] for at in own):
                return  # the row describes a level above
            key = "" if number is None else xml_safe(cells[number])
            cells[target] = key = key or digest(xml_safe("\n".join(cells[at] for at in digested)))
            times = tally.count(key)
            while times > 1:
                cells[target] = f"{key}_{times}"
                times = 1 if tally.count(cells[target]) == 1 else tally.count(key)

        return step

    def _add_parent(self, spec: MadeParentSpec, key: int) -> None:
        level = self._level
        assert level.parent
        if spec.separator:
            self.steps.append(_parent_in_key(spec, key, self._add_column(level.parent)))
        elif level.label in self._positions:
            parent = self._add_column(level.parent)
            has_order = level.order and level.order not in self._positions
            order = self._add_column(level.order) if level.order and has_order else None
            self.steps.append(_parent_above(spec, key, self._positions[level.label], parent, order))


def _parent_in_key(spec: MadeParentSpec, key: int, parent: int) -> Step:
    def step(cells: list[str], _: list[Problem]) -> None:
        if cells[key].count(spec.separator) >= spec.top_parts:
            cells[parent] = cells[key].rpartition(spec.separator)[0]

    return step


def _parent_above(
    spec: MadeParentSpec, key: int, label: int, parent: int, order: int | None
) -> Step:
    """Return a step that makes each row a child of the nearest earlier row of a higher rank.

    `key`, `label` (the level's name), `parent` and `order` are column positions. A level that
    `spec.ranks` does not list has the lowest rank.
    """
    ranks = {name.casefold(): rank for rank, names in enumerate(spec.ranks) for name in names}
    chain = [(-1, "")]  # the rank and the key of each row that may still get children
    children = [0]  # how many children each row in `chain` has so far

    def step(cells: list[str], problems: list[Problem]) -> None:
        rank = ranks.get(cells[label].casefold(), len(spec.ranks) - 1)
        while chain[-1][0] >= rank:
            del chain[-1], children[-1]
        if rank and len(chain) == 1:
            problems.append(NO_ROW_ABOVE())  # its parent, wherever that is, may be restricted
        cells[parent] = chain[-1][1]
        children[-1] += 1
        if order is not None:
            cells[order] = str(children[-1])
        # A row with no key is an error, and its children must not become fonds.
        chain.append((rank, cells[key] or access.UNREADABLE))
        children.append(0)

    return step


def _date(era: str, year: str, month: str, day: str) -> str:
    """Join a date's parts into one text, such as `1947-02-28`. A day with no month is dropped."""
    month = month.removesuffix("月") if month.strip("0") else ""
    day = day.removesuffix("日") if month and day.strip("0") else ""
    if not year:
        return era
    numbers = [part for part in (year, month, day) if part]
    if not era and len(year) == len("1947") and all(part.isdecimal() for part in numbers):
        return "-".join(part.zfill(2) for part in numbers)
    if not era and month.isascii() and month[:1].isalpha():
        return " ".join(reversed(numbers))
    if numbers == [year] and not era:
        return year
    return era + "".join(
        part.removesuffix(unit) + unit for part, unit in zip(numbers, "年月日", strict=False)
    )
