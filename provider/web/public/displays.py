"""Building the label-and-value rows that describe a unit in lists and on its own page."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Literal, NamedTuple
from urllib.parse import quote

from flask import url_for
from markupsafe import Markup

from mappings import unit_facts
from mappings.authorities.access_points import authority_of, bare
from mappings.crosswalks.computed_values import COMPUTED
from mappings.ead_source.html import notes_as_html
from mappings.folding import fold
from mappings.profile.field_types.date import date_texts
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.search import holds_key, search_fields
from mappings.units import Unit
from provider.context import current_home
from provider.web.language import gettext, language, pgettext, term
from provider.web.public.highlighting import with_language
from provider.web.public.query_parser import LONGEST, as_phrase

Display = Literal["brief", "detail"]

_WEB_ADDRESS = re.compile(r"https?://\S+")


class Value(NamedTuple):
    text: str
    label: str = ""  # the field's label, shown only within a repeating group
    link: str | None = None
    authority: str | None = None


class DisplayRow(NamedTuple):
    label: str
    lines: list[list[Value]]
    field: Field | None = None  # if the row shows one field of the unit itself
    html: Markup | None = None  # the note with its lists and emphasis, to show in place of `lines`


def rows(
    unit: Unit, display: Display, words: Collection[str] = (), *, listed: bool = False
) -> list[DisplayRow]:
    """Return the label-and-value rows of a unit's brief or detailed display.

    The title, the key and the ancestors' names are left out, since the heading shows them. A field
    outside the display is added if it is the only place where one of the search `words` occurs.

    Pass `listed` when the unit is shown in a list below its ancestors. This also leaves out the
    ancestors' fields, and the unit's dates and containers.
    """
    marks, level = search_fields(unit.profile).marks, unit.level
    shown = (text for name, text in unit.values.items() if display in marks[level.fields[name]])
    seen = fold("\n".join([unit.key, unit.name, *shown])) if words else ""
    unseen = [word for word in words if word not in seen]

    def wanted(holder: Unit, field: Field) -> bool:
        value = holder.values.get(field.name)
        if not value or field is holder.level.title or holds_key(holder.level, field):
            return False
        searched = marks[field] & {"keyword", "advanced"}
        return display in marks[field] or bool(searched and any(w in fold(value) for w in unseen))

    in_heading = [level.label, *(level.date if display == "brief" or listed else ())]
    in_heading += unit_facts.container_fields(unit) if listed else ()
    own = [
        field for field in level.fields.values() if field not in in_heading and wanted(unit, field)
    ]
    found = list(_rows(unit, own))
    for above in unit.ancestors() if level.is_record and not listed else ():
        if not above.level.is_record or (display == "detail" and not above.level.above):
            fields = [field for field in _shared_fields(above.level) if wanted(above, field)]
            name = level_name(above)
            found += [
                DisplayRow(f"{name}{_colon()}{row.label}", row.lines)
                for row in _rows(above, fields)
            ]
    if display == "detail" and (names := COMPUTED["@names"](unit, {})):
        links = [_access_point(unit, None, name) for name in names]
        found.append(DisplayRow(gettext("Persons mentioned"), [links]))
    return found


def description(unit: Unit, *, listed: bool = False) -> list[DisplayRow]:
    """Return the rows of a unit's detailed display, with lists and emphasis in notes as HTML."""
    return _with_markup(unit, rows(unit, "detail", listed=listed))


def inherited_conditions(unit: Unit, shown: list[DisplayRow]) -> dict[str, list[DisplayRow]]:
    """Return the ancestors' conditions on access and use, as {ancestor's key: rows}.

    The nearest ancestor is first. A condition that is already in the `shown` rows is left out.
    """
    seen = [(row.label.rpartition(_colon())[2], row.lines) for row in shown]
    found: dict[str, list[DisplayRow]] = {}
    for above in reversed(unit.ancestors()):
        for row in _with_markup(above, list(_rows(above, unit_facts.conditions(above)))):
            if (statement := (row.label.rpartition(_colon())[2], row.lines)) not in seen:
                seen.append(statement)
                found.setdefault(above.key, []).append(row)
    return found


def containers(unit: Unit) -> str:
    return ", ".join(unit_facts.containers(unit))


def dates(unit: Unit) -> str:
    return gettext("; ").join(date_texts(unit.profile, unit.datings()))


def gist(unit: Unit) -> str:
    """Return the first value of a unit's brief display, to stand in for a missing title."""
    return next((row.lines[0][0].text for row in rows(unit, "brief")), "")


def level_name(unit: Unit) -> str:
    named = unit.level_name
    return term(named, unit.level.text.en if named == unit.level.name else "")


def label(field: Field) -> str:
    """Return a field's label: the last two parts of its name, as "Date: Start" for `Date-Start`."""
    parts = label_parts(field)[-2:]
    return parts[-1] if parts[0] in parts[-1] else _colon().join(parts)


def label_parts(field: Field) -> list[str]:
    """Return the parts of a field's name in the reader's language, outermost first."""
    if field.text.en and language() == "en":
        return [part.strip() for part in field.text.en.split(">")]
    return [term(part) for part in field.path.split("-")]


def filled(template: str, **values: str) -> str:
    """Fill a URL template's `{placeholders}` with URL-quoted values."""
    return re.sub(r"\{(\w+)\}", lambda name: quote(values[name[1]], safe=""), template)


def _colon() -> str:
    return pgettext("displays", ": ")


def _with_markup(unit: Unit, plain: list[DisplayRow]) -> list[DisplayRow]:
    notes = notes_as_html(unit, with_language) if plain else {}
    return [
        row._replace(html=Markup(notes[row.field.name]))
        if row.field and row.field.name in notes
        else row
        for row in plain
    ]


def _shared_fields(level: Level) -> list[Field]:
    """Return the fields of an ancestor's level that may be shown with the records below it.

    Long texts and the level's number are left out. Return [] if the profile nests units by a parent
    field, as finding aids do.
    """
    if level.parent:
        return []
    fields = level.fields.values()
    return [field for field in fields if not field.type.is_long and field is not level.number]


def _rows(unit: Unit, fields: list[Field]) -> Iterator[DisplayRow]:
    """Yield a display row for each field. A group that has several repetitions becomes one row."""
    done, in_containers = set(), set(unit_facts.container_fields(unit))
    for field in fields:
        entries = unit.entries(field.group) if field.group else []
        if entries and in_containers.issuperset(_group(field, fields)) and containers(unit):
            if field.group not in done:  # "box 3, folder 21" reads better than field by field
                done.add(field.group)
                yield DisplayRow(label_parts(field)[0], [[Value(containers(unit))]])
        elif len(entries) < 2:
            values = _values(unit, field, unit.values_of(field))
            lines = [[value] for value in values] if field.type.is_long else [values]
            if values:
                yield DisplayRow(label(field), lines, field)
        elif field.group not in done:
            done.add(field.group)
            members = _group(field, fields)
            lines = [line for entry in entries if (line := _repetition(unit, members, entry))]
            yield DisplayRow(label_parts(field)[0], lines)


def _group(field: Field, fields: list[Field]) -> list[Field]:
    return [member for member in fields if member.group == field.group]


def _repetition(unit: Unit, fields: list[Field], entry: Mapping[str, str]) -> list[Value]:
    """Return one repetition of a repeating group of fields, as a line of labelled values."""
    line = []
    for field in fields:
        text = entry.get(field.name, "")
        texts = field.separator.split(text) if field.separator else [text]
        values = _values(unit, field, [text.strip() for text in texts if text.strip()])
        if values and len(fields) > 1:
            values[0] = values[0]._replace(label=label_parts(field)[-1])
        line += values
    return line


def _values(unit: Unit, field: Field, texts: list[str]) -> list[Value]:
    return [_value(unit, field, text) for text in texts]


def _value(unit: Unit, field: Field, text: str) -> Value:
    if field.text.index:
        return _access_point(unit, field, text)
    # Where images have a restriction, only `mappings.image_links` may link to them.
    if field.text.link and unit.images_open is not False:
        return Value(field.type.show(text, unit.profile), link=filled(field.text.link, term=text))
    is_link = _WEB_ADDRESS.fullmatch(text) and unit.images_open is None
    return Value(field.type.show(text, unit.profile), link=text if is_link else None)


def _access_point(unit: Unit, field: Field | None, text: str) -> Value:
    """Return a name, place or subject, linked to its authority's page or else to a search for it.

    `field` is None for a person's name that is marked up inside a text, as in `{#name#}`.
    """
    index = (field and field.text.index) or "name"
    name, found = bare(index, text), authority_of(unit, [field] if field else [], text)
    link = url_for("names.name_page", authority_id=found.id) if found else _search_link(name, index)
    template = current_home().settings.authorities.get(index)
    return Value(text, "", link, template and filled(template, term=name))


def _search_link(text: str, index: str) -> str | None:
    phrase = as_phrase(text)
    if not current_home().settings.search or len(phrase) > LONGEST:
        return None
    return url_for("search.results", field=f"@{index}", text=phrase)
