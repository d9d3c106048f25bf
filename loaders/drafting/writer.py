"""Generating a profile's TOML text from a `Plan`."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from loaders.drafting.layout import Layout
from loaders.drafting.plan import Plan, PlannedColumn
from loaders.drafting.roles import ACCESS_ROLES, DATE_PARTS, LEVEL_ROLES, ROLES, ColumnRole
from mappings import access
from mappings.access import own_words
from mappings.problems import ErrorType, Refusal
from mappings.text import fold_heading, xml_safe

ROLE_TWICE = ErrorType(
    "draft-role-twice",
    "the columns {one} and {other} have the same role, which only one can have; change one of them",
)
PARENT_WITHOUT_KEY = ErrorType(
    "draft-parent-without-key",
    "a column of parents needs a column of unique numbers for it to name; choose one",
)
NOTHING_PUBLIC = ErrorType(
    "draft-nothing-public", "no column is left to describe a record; choose a title"
)

Settings = dict[str, Any]

_SEARCH = {
    "title": ["keyword", "advanced", "brief", "detail", "sort"],
    "key": ["keyword", "advanced", "brief", "detail", "sort"],
    "date": ["advanced", "brief", "detail", "sort"],
}
_FORMAT_ROLES = ("extent", "dimensions", "medium")
_PHRASE_SYNTAX = str.maketrans("{}|", "()/")
_EAD_LEVELS = {"フォンド": "fonds", "シリーズ": "series", "ファイル": "file", "アイテム": "item"}


def profile_toml(plan: Plan) -> str:
    """Return the profile for a plan, as TOML text. Raise `Refusal` if its roles conflict."""
    _check(plan)
    return "\n".join(_ProfileWriter(plan).lines()) + "\n"


def _check(plan: Plan) -> None:
    for name, role in ROLES.items():
        if role.single and len(columns := plan.having(name)) > 1:
            raise Refusal(ROLE_TWICE(one=columns[0].heading, other=columns[1].heading))
    if plan.first("parent") and not plan.first("key"):
        raise Refusal(PARENT_WITHOUT_KEY())
    if not plan.digested():
        raise Refusal(NOTHING_PUBLIC())


class _ProfileWriter:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.layout = layout = Layout(plan)
        self.colon = ": " if plan.language == "en" else "："
        self.key = layout.added("Key") if plan.makes_keys else layout.fields("key")[0]
        self.parent = self.order = ""
        if plan.nests:
            self.parent = "".join(layout.fields("parent")) or layout.added("Parent key")
            if plan.ranks and not plan.first("parent"):
                self.order = layout.added("Position")
        self.joins_date = bool(plan.first("year")) and not plan.first("date")
        start = [layout.added("Date")] if self.joins_date else layout.fields("date")
        self.dates = start + layout.fields("end_date")

    def lines(self) -> Iterator[str]:
        plan, layout = self.plan, self.layout
        yield "# Drafted from a table's headings and values. After a change, load the table again."
        yield from _pairs(
            {
                "extends": "_archive" if plan.language == "zh" else ["_union", "_ead"],
                "title": plan.title,
                "archive": plan.archive,
                "archive_field": "".join(layout.fields("holder")),
                "short_years": plan.short_years,
            }
        )
        yield from self._upper_levels()
        yield from _table(["levels", layout.item], self._item_level(), "Each row is a record.")
        yield from _table(
            ["levels", layout.item, "fields"],
            self._item_fields(),
            "A field with `internal = true` is stored, and never published.",
        )
        yield from _table(["rows"], self._rows(), "What is worked out for each row as it is read.")
        has_words = any(column.has("access") for column in plan.columns)
        yield from _table(
            ["columns"],
            self._columns(),
            'Only a word under `open` publishes its row. "" is a blank cell.' if has_words else "",
        )
        yield from _table(
            ["crosswalks", "oai_dc", layout.item],
            self._dublin_core(),
            "In {a|b|'text'}, the first that has a value is published.",
        )
        yield from _table(["crosswalks", "ead", layout.item], self._ead())
        yield from _table(["crosswalks", "ead", "levels"], self._ead_levels())
        if plan.language != "zh":
            yield from _table(["crosswalks", "oai_dc", "all"], {"type": "{@level}"})

    def _upper_levels(self) -> Iterator[str]:
        if not (fonds := self.layout.fonds):
            return
        settings: Settings = {"name": fonds.field, "key": f"fonds-{{{fonds.field}:digest}}"}
        fields = {fonds.field: {"default": self.plan.title}}
        if not (self.plan.first("fonds") or fonds.field in self.layout.path_fields):
            # Key the fonds by a number, so that its key survives a change of the title.
            number = self.layout.added("Fonds number")
            settings["key"] = f"fonds-{{{number}}}"
            fields[number] = {"default": self.plan.name}
        comment = "The levels above the rows, from the top. Each unit is known by its name."
        yield from _table(["levels", fonds.name], settings | {"fields": fields}, comment)
        for level in self.layout.series:
            yield from _table(
                ["levels", level.name], {"name": level.field, "fields": {level.field: {}}}
            )

    def _item_level(self) -> Settings:
        plan, layout = self.plan, self.layout
        are_fonds = plan.nests and plan.tops_are_fonds
        return {
            "record": True,
            "fonds": None if layout.fonds or are_fonds else False,
            "key": f"{{{self.key}}}",
            "name": "".join(layout.fields("title")),
            "date": self.dates,
            "parent": self.parent,
            "order": self.order,
            "label": "".join(layout.fields("level_name")),
        }

    def _item_fields(self) -> Settings:
        fields: Settings = {self.key: {}}
        for column in self.layout.item_columns():
            fields[self.layout.field(column)] = self._field(column)
        if self.joins_date:
            fields[self.dates[0]] = {"kind": "date", "search": _SEARCH["date"]}
        return fields | {name: {"internal": True} for name in (self.parent, self.order) if name}

    def _field(self, column: PlannedColumn) -> Settings:
        if column.hidden:
            return {"internal": True}
        role = ROLES[column.role]
        is_date = column.has("date", "end_date")
        is_single = column.has("key", "title", "parent", "holder", "level_name") or is_date
        return _filled(
            {
                "kind": "date" if is_date else "long" if role.is_long else None,
                "repeats": None if is_single else column.repeats or None,
                "index": role.index,
                "search": _SEARCH.get(column.role, ["keyword", "detail"]),
            }
        )

    def _rows(self) -> Settings:
        plan, layout = self.plan, self.layout
        rows: Settings = {}
        if plan.makes_keys:
            digested = [layout.field(column) for column in plan.digested()]
            rows["key"] = _filled({"number": "".join(layout.fields("key")), "digest": digested})
        if plan.nests and not plan.first("parent"):
            rows["parent"] = (
                {"ranks": plan.ranks}
                if self.order
                else {"separator": plan.key_separator, "top_parts": plan.top_key_parts}
            )
        if self.joins_date:
            rows["date"] = _filled({part: "".join(layout.fields(part)) for part in DATE_PARTS})
        return rows

    def _columns(self) -> Settings:
        columns: Settings = {}
        for column in self.plan.columns:
            if column.role == "access_field" and column.has_declassification:
                parts = [access.CLASSIFICATION, access.DECLASSIFICATION]
                columns[column.heading] = {"split": "/", "into": parts}
                continue
            if column.role == "access_field" and own_words.is_standard(column.heading, ()):
                continue
            if column.role in ACCESS_ROLES:
                columns[column.heading] = _access_column(column)
                continue
            field = self.layout.field(column)
            is_above = any(column is other for other in self.layout.level_columns)
            is_path = is_above and column.has("path") and not column.has("fonds")
            settings = _filled(
                {
                    "split": column.separator if is_path else None,
                    "empty": column.empty_words,
                    "fill_down": (is_above and column.fill_down) or None,
                    "remarks": column.has_restricting_remarks or None,
                }
            )
            if settings or fold_heading(field) != fold_heading(column.heading):
                into = self.layout.path_fields if is_path else [field]
                columns[column.heading] = {"into": into} | settings
        return columns

    def _published(self) -> Iterator[tuple[str, ColumnRole]]:
        """Yield (field name, role) for each role of each public column that describes the row."""
        for column in self.layout.item_columns():
            for name in () if column.hidden else (column.role, *column.also):
                is_unused = name in LEVEL_ROLES or (name in DATE_PARTS and not self.joins_date)
                yield self.layout.field(column), ROLES["note" if is_unused else name]

    def _dublin_core(self) -> Settings:
        layout, fixed = self.layout, self.plan.fixed
        lines: dict[str, list[str]] = {"title": ["{@name}"], "identifier": ["{@key}", "{@page}"]}
        lines["date"] = ["{@date}"] if self.dates else []
        lines["type"] = ["檔案：{@level}"] if self.plan.language == "zh" else []
        lines["rights"] = [_first_of([], fixed["rights"])] if fixed.get("rights") else []
        for field, role in self._published():
            if role.dublin_core and field != self.key:
                label = field + self.colon if role.labelled else ""
                lines.setdefault(role.dublin_core, []).append(f"{label}{{{field}}}")
        if not fixed.get("rights") and lines["rights"]:
            lines["rights"].insert(0, "{@archive}")
        series = [level.field for level in reversed(layout.series) if level.ead != "file"]
        subjects = [*layout.fields("subject", "person"), *series]
        if fallback := _first_of(subjects, fixed.get("subject", "")):
            lines["subject"] = [fallback, *lines.get("subject", [])[1:]]
        has_format = [column for column in self.plan.having(*_FORMAT_ROLES) if column.is_full]
        if fixed.get("format") and not has_format:
            lines["format"] = [_first_of([], fixed["format"])]
        return {term: texts[0] if len(texts) == 1 else texts for term, texts in lines.items()}

    def _ead(self) -> Settings:
        targets: dict[str, list[Any]] = {"@name": ["did/unittitle"]}
        if self.plan.makes_keys and not self.plan.first("key"):
            targets["@key"] = ["did/unitid"]
        if self.dates:
            targets["@date"] = ["did/unitdate"]
        for field, role in self._published():
            target: Any = role.ead
            if role is ROLES["other_title"]:
                target = {"to": role.ead, "type": "alternative", "marc": "246$a"}
            if target and target not in targets.setdefault(field, []):
                targets[field].append(target)
        return {source: to[0] if len(to) == 1 else to for source, to in targets.items()}

    def _ead_levels(self) -> Settings:
        levels = {level.name: level.ead for level in self.layout.series if level.name != level.ead}
        named = self.plan.first("level_name")
        words = named.words if named else []
        return levels | {word: _EAD_LEVELS[word] for word in words if word in _EAD_LEVELS}


def _access_column(column: PlannedColumn) -> Settings:
    settings = {"into": [access.BROWSING], "open": column.open_words}
    if column.words:
        settings["closed"] = [word for word in column.words if word not in column.open_words]
    return settings


def _first_of(fields: list[str], text: str) -> str:
    """Return a template like `{a|b|'text'}`: the first field that has a value, or else `text`."""
    choices = [*fields, f"'{text.translate(_PHRASE_SYNTAX)}'"] if text.strip() else fields
    return f"{{{'|'.join(choices)}}}" if choices else ""


def _filled(settings: Mapping[str, Any]) -> Settings:
    return {key: value for key, value in settings.items() if value not in (None, "", [])}


def _table(path: list[str], settings: Mapping[str, Any], comment: str = "") -> Iterator[str]:
    if pairs := _pairs(settings):
        yield ""
        yield from [f"# {comment}"] if comment else []
        yield f"[{'.'.join(map(_key, path))}]"
        yield from pairs


def _pairs(settings: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in _filled(settings).items()]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_]+", key) else _value(key)


def _value(value: object) -> str:
    """Return a value as TOML on one line. tomli-w would spread a table over several."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    plain = xml_safe(value) if isinstance(value, str) else value
    return json.dumps(plain, ensure_ascii=False).replace("\x7f", "\\u007f")
