"""Compiling a profile's `[crosswalks.ead]` table, from which EAD, MARC 21 and MODS are written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Annotated

import pydantic

from mappings.authorities.access_points import MARKED, uri_of
from mappings.config_errors import config_error, config_errors_at
from mappings.crosswalks.computed_values import GroupValues
from mappings.crosswalks.ead_attributes import agency_code, attribute_writer
from mappings.crosswalks.ead_paths import LINK, PATHS, Elements, element_for_attribute
from mappings.crosswalks.languages import language_code
from mappings.crosswalks.phrases import compile_phrase
from mappings.crosswalks.tables import ALL, check_tables, lines_for
from mappings.crosswalks.value_sources import ValueSource, combined, compile_source
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.profile.schema import Strict
from mappings.text import nearest
from mappings.units import Unit

Analog = Annotated[str, pydantic.Field(pattern=r"^$|^(0[1-9]|[1-9][0-9])[0-9]\$[a-z0-9]$")]


class EadHeaderSpec(Strict):
    """The texts that a profile may set in the EAD header."""

    publisher: str = ""
    creation: str = ""
    language: str = ""


class EadSettings(Strict):
    """The `header`, `levels` and `analogs` tables of `[crosswalks.ead]`."""

    header: EadHeaderSpec = EadHeaderSpec()
    levels: dict[str, str] = pydantic.Field(default={})
    analogs: dict[str, Analog] = pydantic.Field(default={})


class EadLineSpec(Strict):
    """One line of the EAD crosswalk, as a profile writes it. Any other key is an attribute."""

    model_config = pydantic.ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, str]

    to: str
    marc: Analog | None = None
    head: str | None = None
    before: str = ""
    after: str = ""


@dataclass(frozen=True, eq=False)
class EadLine:
    """A compiled line of the EAD crosswalk: where a value comes from, and its EAD element."""

    path: str
    elements: Elements
    source: ValueSource  # its `group` and `fields` also cover the phrases and attributes
    subject: tuple[Field, ...]  # the fields that give its value
    before: ValueSource
    after: ValueSource
    head: ValueSource
    attributes: dict[str, ValueSource]
    marc: str
    text: EadLineSpec
    is_marked_names: bool = False

    @property
    def label(self) -> str:
        """The label of the field that the line reads, or "" if it reads none."""
        return self.subject[0].label if self.subject else ""

    @cached_property
    def explains(self) -> bool:
        """Whether a value may need words added in MARC and MODS, as in "box 7" or "72 pages"."""
        has_kind = self.path in ("did/container", "did/physdesc/extent")
        return has_kind or "unit" in self.attributes or bool(self.text.before or self.text.after)

    @cached_property
    def names_things(self) -> bool:
        """Whether the line's values are names, places or subjects."""
        return self.is_marked_names or any(field.text.index for field in self.subject)

    def uri(self, unit: Unit, value: str) -> str:
        """Return the URI that the authority file has for one of the line's values, or ""."""
        return uri_of(unit, self.subject, value) if self.names_things else ""

    def language(self, unit: Unit, entry: GroupValues, name: str) -> str:
        """Return the ISO code for a language's name, falling back on the line's `langcode`."""
        if (code := language_code(name)) or "langcode" not in self.attributes:
            return code
        return language_code("".join(self.attributes["langcode"].read(unit, entry)))


def read_settings(profile: Profile) -> EadSettings:
    check_tables(profile, "ead", EadSettings.model_fields)
    table = profile.crosswalk("ead")
    with config_errors_at(profile.file, "crosswalks", "ead"):
        settings = EadSettings.model_validate(
            {key: table[key] for key in EadSettings.model_fields if key in table}
        )
    for path in settings.analogs:
        with config_errors_at(profile.file, "crosswalks", "ead", "analogs", path):
            _elements_at(path)
    if (code := profile.text.agency_code) and not agency_code(code):
        raise config_error(
            profile.file, ["agency_code"], f"“{code}” is not an ISIL such as TW-0230"
        )
    return settings


@lru_cache(256)
def level_lines(profile: Profile, level: Level) -> Sequence[EadLine]:
    """Return a level's compiled EAD lines, cached. Empty if the profile has no EAD crosswalk."""
    return read_lines(profile, level, read_settings(profile)) if profile.crosswalk("ead") else ()


def read_lines(profile: Profile, level: Level, settings: EadSettings) -> list[EadLine]:
    """Compile the EAD crosswalk lines for a level. Those in the table `all` come last."""
    lines = []
    for key, value in sorted(lines_for(profile, "ead", level), key=lambda item: item[0][-2] == ALL):
        with config_errors_at(profile.file, *key):
            spec = EadLineSpec.model_validate(value if isinstance(value, dict) else {"to": value})
            lines.append(_compile_line(key[-1], spec, level, profile, settings))
            if sum(line.path == "did/head" for line in lines) > 1:
                raise ValueError("a did has only one head")
    return lines


def _elements_at(path: str) -> Elements:
    if path not in PATHS:
        hint = f"; the nearest is {near}" if (near := nearest(path, PATHS)) else ""
        raise ValueError(f"“{path}” is no place in EAD that a crosswalk can fill{hint}")
    return PATHS[path]


def _compile_line(
    name: str, spec: EadLineSpec, level: Level, profile: Profile, settings: EadSettings
) -> EadLine:
    elements = _elements_at(spec.to)
    source = compile_source(name, level, profile)
    if spec.to == LINK:
        source = _unless_images_are_closed(source)
    block = spec.to.partition("/")[0]
    marc = spec.marc
    if marc is None:
        marc = "856$u" if spec.to == LINK else settings.analogs.get(block, "")
        marc = settings.analogs.get(spec.to, marc)

    label = source.fields[0].label if source.fields and not name.startswith("@") else ""
    phrases = dict(spec.model_extra or {})
    if label and block == "did" and element_for_attribute(elements, "label"):
        phrases.setdefault("label", f"{_literal(label)}:")
    if marc and element_for_attribute(elements, "encodinganalog"):
        phrases.setdefault("encodinganalog", marc)
    head = spec.head
    if head is None:
        head = (
            _literal(label) if elements.takes_head and block not in ("controlaccess", "dao") else ""
        )
    if head and not elements.takes_head:
        raise ValueError(f"{spec.to} cannot have a head")

    before, after, heading = (
        compile_phrase(text, level, profile) for text in (spec.before, spec.after, head)
    )
    attributes = {
        attribute: _attribute(attribute, phrase, spec.to, level, profile)
        for attribute, phrase in phrases.items()
        if phrase
    }
    parts = [source, before, after, heading, *attributes.values()]
    whole = replace(combined(source.read, parts, source.needs), text=source.text)
    spec = spec.model_copy(update={**phrases, "head": head})
    line = EadLine(
        spec.to, elements, whole, source.fields, before, after, heading, attributes, marc, spec
    )
    return replace(line, is_marked_names=name.startswith(MARKED))


def _literal(label: str) -> str:
    return label.translate(str.maketrans("[]{}", "()()"))


def _attribute(name: str, phrase: str, path: str, level: Level, profile: Profile) -> ValueSource:
    element = element_for_attribute(PATHS[path], name)
    if element is None:
        raise ValueError(f"{path} cannot have the attribute “{name}”")
    source = compile_phrase(phrase, level, profile)
    if source.text is not None and not attribute_writer(element, name)(source.text):
        raise ValueError(f"EAD does not allow “{phrase}” as the {name} of {element}")
    return source


def _unless_images_are_closed(source: ValueSource) -> ValueSource:
    read = source.read
    return replace(
        source, read=lambda unit, entry: () if unit.images_open is False else read(unit, entry)
    )
