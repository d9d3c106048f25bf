"""The table `[crosswalks.ead]`, read and checked. EAD and MARC 21 are both written from it."""

from dataclasses import dataclass, replace
from typing import Annotated

import pydantic

from mappings.crosswalks.computed import Entry
from mappings.crosswalks.ead_attributes import agency_code, attribute_writer
from mappings.crosswalks.ead_places import LINK, PLACES, Place, carrier
from mappings.crosswalks.languages import language_code
from mappings.crosswalks.phrases import compile_phrase
from mappings.crosswalks.sources import Source, combined, compile_source
from mappings.crosswalks.tables import ALL, check_tables, lines_for
from mappings.fields import Field
from mappings.levels import Level
from mappings.mistakes import checking, mistake
from mappings.profile import Profile
from mappings.profile_text import Strict
from mappings.text import nearest
from mappings.units import Unit

Analog = Annotated[str, pydantic.Field(pattern=r"^$|^(0[1-9]|[1-9][0-9])[0-9]\$[a-z0-9]$")]


class HeaderText(Strict):
    publisher: str = ""
    creation: str = ""
    language: str = ""


class Settings(Strict):
    header: HeaderText = HeaderText()
    levels: dict[str, str] = pydantic.Field(default={})
    analogs: dict[str, Analog] = pydantic.Field(default={})


class LineText(Strict):
    """Any other key is an attribute."""

    model_config = pydantic.ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, str]

    to: str
    marc: Analog | None = None
    head: str | None = None
    before: str = ""
    after: str = ""


@dataclass(frozen=True)
class Line:
    path: str
    place: Place
    source: Source  # with the group and the fields of the whole line
    subject: tuple[Field, ...]  # the fields that give its value
    before: Source
    after: Source
    head: Source
    attributes: dict[str, Source]
    marc: str
    text: LineText

    def language(self, unit: Unit, entry: Entry, name: str) -> str:
        """The code of the language so named, else the one that the line's `langcode` gives."""
        if (code := language_code(name)) or "langcode" not in self.attributes:
            return code
        return language_code("".join(self.attributes["langcode"].read(unit, entry)))


def read_settings(profile: Profile) -> Settings:
    check_tables(profile, "ead", Settings.model_fields)
    table = profile.crosswalk("ead")
    with checking(profile.file, "crosswalks", "ead"):
        settings = Settings.model_validate(
            {k: table[k] for k in Settings.model_fields if k in table}
        )
    for path in settings.analogs:
        with checking(profile.file, "crosswalks", "ead", "analogs", path):
            _place(path)
    if (code := profile.text.agency_code) and not agency_code(code):
        raise mistake(profile.file, ["agency_code"], f"“{code}” is not an ISIL such as TW-0230")
    return settings


def read_lines(profile: Profile, level: Level, settings: Settings) -> list[Line]:
    """The level's own lines, then those that all levels share."""
    lines = []
    for key, value in sorted(lines_for(profile, "ead", level), key=lambda e: e[0][-2] == ALL):
        with checking(profile.file, *key):
            text = LineText.model_validate(value if isinstance(value, dict) else {"to": value})
            lines.append(_line(key[-1], text, level, profile, settings))
            if sum(line.path == "did/head" for line in lines) > 1:
                raise ValueError("a did has only one head")
    return lines


def _place(path: str) -> Place:
    if path not in PLACES:
        hint = f"; the nearest is {near}" if (near := nearest(path, PLACES)) else ""
        raise ValueError(f"“{path}” is no place in EAD that a crosswalk can fill{hint}")
    return PLACES[path]


def _line(name: str, text: LineText, level: Level, profile: Profile, settings: Settings) -> Line:
    place = _place(text.to)
    source = compile_source(name, level, profile)
    if text.to == LINK:
        source = _unless_images_are_closed(source)
    block = text.to.partition("/")[0]
    marc = text.marc
    if marc is None:
        marc = "856$u" if text.to == LINK else settings.analogs.get(block, "")
        marc = settings.analogs.get(text.to, marc)

    label = source.fields[0].label if source.fields and not name.startswith("@") else ""
    phrases = dict(text.model_extra or {})
    if label and block == "did" and carrier(place, "label"):
        phrases.setdefault("label", f"{_literal(label)}:")
    if marc and carrier(place, "encodinganalog"):
        phrases.setdefault("encodinganalog", marc)
    head = text.head
    if head is None:
        head = _literal(label) if place.takes_head and block not in ("controlaccess", "dao") else ""
    if head and not place.takes_head:
        raise ValueError(f"{text.to} cannot have a head")

    before, after, heading = (
        compile_phrase(each, level, profile) for each in (text.before, text.after, head)
    )
    attributes = {
        attribute: _attribute(attribute, phrase, text.to, level, profile)
        for attribute, phrase in phrases.items()
        if phrase
    }
    parts = [source, before, after, heading, *attributes.values()]
    whole = replace(combined(source.read, parts, source.needs), text=source.text)
    text = text.model_copy(update={**phrases, "head": head})
    return Line(
        text.to, place, whole, source.fields, before, after, heading, attributes, marc, text
    )


def _literal(label: str) -> str:
    return label.translate(str.maketrans("[]{}", "()()"))


def _attribute(name: str, phrase: str, path: str, level: Level, profile: Profile) -> Source:
    element = carrier(PLACES[path], name)
    if element is None:
        raise ValueError(f"{path} cannot have the attribute “{name}”")
    source = compile_phrase(phrase, level, profile)
    if source.text is not None and not attribute_writer(element, name)(source.text):
        raise ValueError(f"EAD does not allow “{phrase}” as the {name} of {element}")
    return source


def _unless_images_are_closed(source: Source) -> Source:
    read = source.read
    return replace(
        source, read=lambda unit, entry: () if unit.images_open is False else read(unit, entry)
    )
