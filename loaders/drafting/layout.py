"""Working out a plan's levels and fields, and giving each a name that is valid in a profile."""

import re
from typing import NamedTuple

from loaders.drafting.plan import Plan, PlannedColumn
from loaders.drafting.roles import ACCESS_ROLES, FILE_RANK, LEVEL_ROLES
from mappings import access
from mappings.access.columns import PUBLISH_HEADING
from mappings.text import fold_heading

# Chinese names for the levels and fields that a profile adds to the table's own columns.
_CHINESE = {
    "fonds": "全宗",
    "item": "件",
    "unit": "單元",
    "Fonds name": "全宗名",
    "Fonds number": "全宗號",
    "Key": "識別號",
    "Parent key": "上層識別號",
    "Position": "順序",
    "Date": "日期",
    "Column": "欄位",
}
# Characters that are syntax in a profile's templates and field paths, so not usable in a name.
_SYNTAX = re.compile(r"[\s{}|｜:：'@、_>›.\-‐-―−]+")
_BRACKETS = str.maketrans("[]", "()")
_RESERVED_LEVELS = ("all", "header", "levels", "analogs")


class UpperLevel(NamedTuple):
    """A level above the table's rows, such as a series. `field` holds its units' names."""

    name: str
    field: str
    ead: str


class Layout:
    """Works out a drafted profile's levels and fields, and gives each a valid, unique name."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._taken = {PUBLISH_HEADING, ""} | {
            fold_heading(spelling)
            for name, (english, _) in access.FIELDS.items()
            for spelling in (name, english)
        }
        self._headings = {fold_heading(column.heading) for column in plan.columns}
        self._level_names = set(_RESERVED_LEVELS)
        self.item = self._level_name(self._word("unit" if plan.nests else "item"))
        self._fields = {
            id(column): self._field_name(column.heading, own=column.heading)
            for column in plan.columns
            if column.role not in ACCESS_ROLES
        }
        self.level_columns = [] if plan.nests else plan.having(*LEVEL_ROLES)
        self.level_columns.sort(key=lambda column: (not column.has("fonds"), column.rank))
        self.path_fields: list[str] = []  # one for each part of the path; "" drops a part
        self.fonds: UpperLevel | None = None
        self.series: list[UpperLevel] = []
        self._lay_out_levels()

    def field(self, column: PlannedColumn) -> str:
        return self._fields[id(column)]

    def fields(self, *roles: str) -> list[str]:
        columns = self.plan.having(*roles)
        return [self.field(column) for column in columns if column.role not in ACCESS_ROLES]

    def added(self, english: str) -> str:
        """Reserve and return a name for a field that has no column in the table, such as "Key"."""
        return self._field_name(self._word(english))

    def item_columns(self) -> list[PlannedColumn]:
        """Return the columns that describe the row itself: not its ancestors, nor its access."""
        above = {id(column) for column in self.level_columns}
        columns = self.plan.columns
        return [column for column in columns if id(column) in self._fields.keys() - above]

    def _lay_out_levels(self) -> None:
        fonds_level = self._level_name(self._word("fonds"))
        for column in self.level_columns:
            field = self.field(column)
            if column.has("fonds"):
                self.fonds = UpperLevel(fonds_level, field, "fonds")
            elif not column.has("path"):
                self._add_series(field, is_file=column.rank >= FILE_RANK)
            else:
                self._lay_out_path(column, fonds_level)
        if self.series and not self.fonds:
            self.fonds = UpperLevel(fonds_level, self.added("Fonds name"), "fonds")

    def _lay_out_path(self, column: PlannedColumn, fonds_level: str) -> None:
        for part in range(column.depth):
            field = self._field_name(f"{self.field(column)} {part + 1}")
            if part or not column.starts_at_fonds:
                self._add_series(field, is_file=False)
            elif self.fonds:
                field = ""
            else:
                self.fonds = UpperLevel(fonds_level, field, "fonds")
            self.path_fields.append(field)

    def _add_series(self, field: str, *, is_file: bool) -> None:
        name = re.sub(r"(?<=.)(名[稱称]?|題名| name| title)$", "", field, flags=re.IGNORECASE)
        ead = "file" if is_file else "subseries" if self.series else "series"
        self.series.append(UpperLevel(self._level_name(name), field, ead))

    def _word(self, english: str) -> str:
        return _CHINESE[english] if self.plan.language == "zh" else english

    def _field_name(self, text: str, own: str | None = None) -> str:
        """Reserve and return a field name based on `text`, with a number added if it is taken.

        The name may match no other field, and no column heading except `own`.
        """
        others = self._headings if own is None else self._headings - {fold_heading(own)}
        plain = _SYNTAX.sub(" ", text).translate(_BRACKETS).strip()
        name = _unused(plain if fold_heading(plain) else self._word("Column"), self._taken | others)
        self._taken.add(fold_heading(name))
        return name

    def _level_name(self, text: str) -> str:
        name = _unused(text, self._level_names)
        self._level_names.add(fold_heading(name))
        return name


def _unused(name: str, taken: set[str]) -> str:
    candidate, number = name, 1
    while fold_heading(candidate) in taken:
        number += 1
        candidate = f"{name} {number}"
    return candidate
