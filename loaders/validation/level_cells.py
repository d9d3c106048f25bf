"""Reading and checking the cells of a row that belong to one level."""

from collections.abc import Mapping, Sequence

from loaders.validation import keys
from loaders.validation.cells import CellRule, cell_rule
from loaders.validation.columns import Columns
from mappings.access import UNREADABLE
from mappings.problems import ErrorType, Problem
from mappings.profile.fields import Field
from mappings.profile.levels import Level

COLUMNS_DIFFER = ErrorType(
    "columns-differ", "two columns give {field} different values, “{one}” and “{other}”; keep one"
)
DITTO = ErrorType(
    "ditto",
    "“{value}” is not read as the cell above, since rows may come in any order; write the value",
)

_DITTO_MARKS = (
    *("同上", "仝上", "同前", "仝前", "同右", "仝右", "同左", "如上", "上同", "同", "仝"),
    "上に同じ",
    *("〃", "〃〃", "々", "ゝ", "″", '"', "＂", "”", "“", "„", "''", "’’", "〞", "-do-", '-"-'),
    *("ditto", "do.", "idem", "ibid", "same as above", "as above"),
)
DITTOS = frozenset(
    form.format(spelling)
    for mark in _DITTO_MARKS
    for spelling in (mark, mark.capitalize(), mark.upper(), " ".join(mark), "\u3000".join(mark))
    for form in ("{}", "{}.", "{}。", "({})", "（{}）", "[{}]")
)


class LevelCells:
    """Reads one level's fields from a row, knowing which columns hold them."""

    def __init__(self, columns: Columns, described: Level, level: Level) -> None:
        self.level = level
        self.columns = [
            (column, field)
            for column in columns.bound
            if (field := column.field_for(described)) and field.depth == level.depth
        ]
        self.positions = [column.position for column, _ in self.columns]
        self.names = [field.name for _, field in self.columns]
        self.whole_keys = [key for key in keys.whole_keys(level) if key.field.name in self.names]
        self._rules: list[tuple[str, CellRule]] = []
        for name in dict.fromkeys(self.names):
            field = level.fields[name]
            places_unit = field in (level.number, level.title)
            rule = cell_rule(columns.profile, field, places_unit=places_unit)
            if rule and field is not level.key_field:
                self._rules.append((name, rule))

    def read(self, cells: Sequence[str], problems: list[Problem]) -> dict[str, str]:
        """Return the level's values by field name, from the cells at its `positions`."""
        values = dict(zip(self.names, cells, strict=True))
        if len(values) < len(cells):
            self._merge_repeated_columns(values, cells, problems)
        if not DITTOS.isdisjoint(cells):
            self._report_dittos(values, problems)
        for name, rule in self._rules:
            if (value := values[name]) and (value != UNREADABLE or value in cells):
                values[name], found = rule(value)
                if found:
                    problems.extend(problem.at(column=name) for problem in found)
        return values

    def _report_dittos(self, values: Mapping[str, str], problems: list[Problem]) -> None:
        identifying = {field.name for field in identifying_fields(self.level)}
        for name, value in values.items():
            if value in DITTOS:
                ditto = DITTO(value=value).at(column=name)
                problems.append(ditto if name in identifying else ditto.as_warning())

    def _merge_repeated_columns(
        self, values: dict[str, str], cells: Sequence[str], problems: list[Problem]
    ) -> None:
        written = dict(values)
        for name, cell in zip(self.names, cells, strict=True):
            if cell and not written[name]:
                values[name] = written[name] = cell
            elif cell and cell != written[name]:
                differ = COLUMNS_DIFFER(field=name, one=cell, other=written[name])
                problems.append(differ.at(column=name))
                if self.level.fields[name].is_access:
                    # Unreadable, and so withheld, whichever of the two is the restriction.
                    values[name] = UNREADABLE


def identifying_fields(level: Level) -> list[Field]:
    """Return the fields that tell a level's units apart: key parts, or else number or title."""
    own = [field for field in level.key_parts.values() if field.depth == level.depth]
    return own or [field for field in (level.number, level.title) if field][:1]
