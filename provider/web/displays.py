"""The brief and detailed displays of a unit, by its profile's marks."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Literal, NamedTuple
from urllib.parse import quote

from flask import url_for

from mappings.crosswalks.computed import COMPUTED, date_texts
from mappings.dates import read_date
from mappings.fields import Field
from mappings.levels import Level
from mappings.names import split_position
from mappings.profile import Profile
from mappings.search import holds_key, searching
from mappings.search_folding import fold
from mappings.units import Unit
from provider.context import current_home
from provider.web.language import language, t, term
from provider.web.syntax import LONGEST, as_phrase

Display = Literal["brief", "detail"]

_BARE_DATE = re.compile(r"[0-9/.-]+")
_WEB_ADDRESS = re.compile(r"https?://\S+")


class Value(NamedTuple):
    text: str
    label: str = ""  # within a repeating group
    link: str | None = None
    authority: str | None = None


class Row(NamedTuple):
    label: str
    lines: list[list[Value]]


def rows(unit: Unit, display: Display, words: Collection[str] = ()) -> list[Row]:
    """Less what a heading shows: the title, the key and the ancestors' names.

    A field that is not marked for the display is added if it holds a word not otherwise seen.
    """
    marks, level = searching(unit.profile).marks, unit.level
    shown = (text for name, text in unit.values.items() if display in marks[level.fields[name]])
    seen = fold("\n".join([unit.key, unit.name, *shown])) if words else ""
    unseen = [word for word in words if word not in seen]

    def wanted(holder: Unit, field: Field) -> bool:
        value = holder.values.get(field.name)
        if not value or field is holder.level.title or holds_key(holder.level, field):
            return False
        searched = marks[field] & {"keyword", "advanced"}
        return display in marks[field] or bool(searched and any(w in fold(value) for w in unseen))

    in_heading = [level.label, *(level.date if display == "brief" else ())]
    own = [each for each in level.fields.values() if each not in in_heading and wanted(unit, each)]
    found = list(_rows(unit, own))
    for above in unit.ancestors() if level.is_record else ():
        if not above.level.is_record or (display == "detail" and not above.level.above):
            fields = [each for each in _shared_fields(above.level) if wanted(above, each)]
            name = level_name(above)
            found += [
                Row(f"{name}{_joint()}{row.label}", row.lines) for row in _rows(above, fields)
            ]
    if display == "detail" and (names := COMPUTED["@names"](unit, {})):
        links = [Value(name, link=_search_link(name, None)) for name in names]
        found.append(Row(t("Persons mentioned", "提及人物"), [links]))
    return found


def dates(unit: Unit) -> str:
    return t("; ", "；").join(date_texts(unit.profile, unit.datings()))


def gist(unit: Unit) -> str:
    """Something to know a unit by that has no title."""
    return next((row.lines[0][0].text for row in rows(unit, "brief")), "")


def level_name(unit: Unit) -> str:
    named = unit.level_name
    return term(named, unit.level.text.en if named == unit.level.name else "")


def label(field: Field) -> str:
    """Its last two parts, which is as many as it takes to make sense."""
    parts = label_parts(field)[-2:]
    return parts[-1] if parts[0] in parts[-1] else _joint().join(parts)


def label_parts(field: Field) -> list[str]:
    """Outermost first."""
    if field.text.en and language() == "en":
        return [part.strip() for part in field.text.en.split(">")]
    return [term(part) for part in field.path.split("-")]


def collection_title(name: str, profile: Profile) -> str:
    """The settings' title has no translation."""
    title = current_home().catalogue.title(name, profile)
    return term(title, profile.text.title_en) if title == profile.title else title


def filled(template: str, **values: str) -> str:
    return re.sub(r"\{(\w+)\}", lambda name: quote(values[name[1]], safe=""), template)


def _joint() -> str:
    return t(": ", "・")


def _shared_fields(level: Level) -> list[Field]:
    """Those of an ancestor that are as true of what lies below it."""
    if level.parent:
        return []
    fields = level.fields.values()
    return [each for each in fields if each.text.kind != "long" and each is not level.number]


def _rows(unit: Unit, fields: list[Field]) -> Iterator[Row]:
    done = set()
    for field in fields:
        entries = unit.entries(field.group) if field.group else []
        if len(entries) < 2:
            values = _values(unit, field, unit.each(field))
            lines = [[each] for each in values] if field.text.kind == "long" else [values]
            if values:
                yield Row(label(field), lines)
        elif field.group not in done:
            done.add(field.group)
            members = [each for each in fields if each.group == field.group]
            lines = [line for entry in entries if (line := _entry(unit, members, entry))]
            yield Row(label_parts(field)[0], lines)


def _entry(unit: Unit, fields: list[Field], entry: Mapping[str, str]) -> list[Value]:
    line = []
    for field in fields:
        text = entry.get(field.name, "")
        texts = field.separator.split(text) if field.separator else [text]
        values = _values(unit, field, [each.strip() for each in texts if each.strip()])
        if values and len(fields) > 1:
            values[0] = values[0]._replace(label=label_parts(field)[-1])
        line += values
    return line


def _values(unit: Unit, field: Field, texts: list[str]) -> list[Value]:
    return [_value(unit, field, text) for text in texts]


def _value(unit: Unit, field: Field, text: str) -> Value:
    if index := field.text.index:
        name = split_position(text)[0] if index == "name" else text
        template = current_home().settings.authorities.get(index)
        return Value(text, "", _search_link(name, index), template and filled(template, term=name))
    if field.text.kind == "date" and _BARE_DATE.fullmatch(text):
        return Value(read_date(text, unit.profile.text.short_years).iso or text)
    # Where images have a restriction, only `open_scans` may link to them.
    is_link = _WEB_ADDRESS.fullmatch(text) and unit.images_open is None
    return Value(text, link=text if is_link else None)


def _search_link(text: str, index: str | None) -> str | None:
    phrase = as_phrase(text)
    if not current_home().settings.search or len(phrase) > LONGEST:
        return None
    if index:
        return url_for("search.results", field=f"@{index}", text=phrase)
    return url_for("search.results", q=phrase)
