"""Assembling EAD 2002 documents: the header, and the nested components."""

from collections.abc import Callable
from functools import lru_cache

from mappings.config_errors import config_errors_at
from mappings.crosswalks.ead_additions import with_additions
from mappings.crosswalks.ead_attributes import COUNTRIES, token
from mappings.crosswalks.ead_component import compile_description
from mappings.crosswalks.ead_lines import level_lines, read_settings
from mappings.crosswalks.languages import language_code
from mappings.crosswalks.phrases import compile_phrase
from mappings.crosswalks.value_sources import NO_GROUP
from mappings.ead_source import references
from mappings.ead_source.attribute_rules import LEVELS
from mappings.ead_source.writer import SourceWriter
from mappings.formats.base import schema_location
from mappings.profile import Profile
from mappings.text import escape
from mappings.units import Unit

NAMESPACE = "urn:isbn:1-931666-22-9"
SCHEMA = "http://www.loc.gov/ead/ead.xsd"
DEEPEST_NUMBERED = 12  # EAD has the elements c01 to c12


class EadDocument:
    """Renders a profile's units as EAD 2002, as single records or as parts of a finding aid."""

    def __init__(self, profile: Profile) -> None:
        settings = read_settings(profile)
        lines = {level: level_lines(profile, level) for level in profile.levels.values()}
        self._describe = {level: compile_description(own) for level, own in lines.items()}
        # A finding aid's own notes can run to pages, too many to repeat in every component.
        self._describe_ancestor = self._describe | {
            level: compile_description([line for line in own if line.path.startswith("did/")])
            for level, own in lines.items()
            if level.parent
        }
        self.sources = SourceWriter(profile.top, lines[profile.top], self._bare_component)
        self._level_names = settings.levels
        self._numbered = not profile.top.parent and profile.bottom.depth <= DEEPEST_NUMBERED
        self._header: dict[str, Callable[[Unit], str]] = {}
        for name, phrase in settings.header:
            with config_errors_at(profile.file, "crosswalks", "ead", "header", name):
                self._header[name] = _header_reader(phrase, profile)
        self._root = (
            f'<ead xmlns="{NAMESPACE}" xmlns:xlink="http://www.w3.org/1999/xlink"'
            f" {schema_location(NAMESPACE, SCHEMA)}"
        )
        self._start = (
            f'{self._root} relatedencoding="MARC21">'
            '<eadheader countryencoding="iso3166-1" dateencoding="iso8601"'
            f' langencoding="iso639-2b"><eadid{_agency(profile.text.agency_code)}>'
        )

    def record(self, unit: Unit) -> str:
        """Return the EAD document for one record: the unit, nested inside its ancestors."""
        if not unit.parent and (fonds := self.sources.fonds(unit)):
            whole = references.standing_alone(self._root + fonds.as_record(unit))
            return with_additions(whole, unit, alone=True)
        start, end = self._own_component(unit, alone=True)
        start = with_additions(start, unit, alone=True)
        if unit.parent:
            above, below = self._ancestors_xml(unit.parent)
        else:
            above, below = self._rest_of_header(unit), "</ead>"
        return f"{self._start}{escape(unit.identifier)}{above}{start}{end}{below}"

    def around(self, unit: Unit) -> tuple[str, str]:
        """Return a unit's part of the whole finding aid: (XML before its children, XML after)."""
        if not unit.parent and (fonds := self.sources.fonds(unit)):
            return with_additions(self._root + fonds.opening, unit, alone=False), fonds.closing
        start, end = self._own_component(unit, alone=False)
        start = with_additions(start, unit, alone=False)
        if unit.parent:
            return start, end
        header = f"{self._start}{escape(unit.identifier)}{self._rest_of_header(unit)}"
        return f"{header}{start}<dsc>", f"</dsc>{end}</ead>"

    def lead(self, unit: Unit) -> str:
        """Return any new `dsc` or column headings that preceded a component in its source file."""
        return self.sources.lead(unit) if unit.depth <= DEEPEST_NUMBERED else ""

    def _ancestors_xml(self, unit: Unit) -> tuple[str, str]:
        """Return the header and ancestors that wrap a record of `unit`'s child: (before, after)."""
        found: tuple[str, str] | None = unit.cache.get("ead")
        if found is None:
            start, end = self._component(unit, self._describe_ancestor[unit.level])
            if unit.parent:
                above, below = self._ancestors_xml(unit.parent)
                found = above + start, end + below
            else:
                found = f"{self._rest_of_header(unit)}{start}<dsc>", f"</dsc>{end}</ead>"
            unit.cache["ead"] = found
        return found

    def _own_component(self, unit: Unit, *, alone: bool) -> tuple[str, str]:
        """Return a unit's (start tag with description, end tag), from its source XML if any.

        `alone` means that the component is served as a record, not within a whole finding aid.
        """
        if unit.parent and (source := self.sources.component(unit)):
            start, end = self._tags(unit)
            return start + (source.as_record(unit) if alone else source.opening), end
        if "component" not in unit.cache:  # the record and the whole finding aid share it
            unit.cache["component"] = self._component(unit, self._describe[unit.level])
        component: tuple[str, str] = unit.cache["component"]
        return component

    def _component(self, unit: Unit, describe: Callable[[Unit], str]) -> tuple[str, str]:
        """Return a component's start tag with its description, and its end tag."""
        start, end = self._tags(unit)
        level = self._level(unit)
        if unit.level.parent:
            # Siblings may look alike here, so a mirror needs to be told which one is the ancestor.
            level += f' altrender="{escape(unit.identifier)}"'
        return f"{start} {level}>{describe(unit)}", end

    def _tags(self, unit: Unit) -> tuple[str, str]:
        """Return a component's unclosed start tag and its end tag, such as ("<c02", "</c02>")."""
        if not unit.parent:
            return "<archdesc", "</archdesc>"
        numbered = self._numbered or self.sources.is_numbered(unit)
        if numbered and unit.depth <= DEEPEST_NUMBERED:
            return f"<c{unit.depth:02}", f"</c{unit.depth:02}>"
        if numbered and unit.depth == DEEPEST_NUMBERED + 1:  # a c12 holds no c, but a dsc
            return "<dsc><c", "</c></dsc>"
        return "<c", "</c>"

    def _level(self, unit: Unit) -> str:
        return _level_attributes(self._level_names.get(unit.level_name, unit.level_name))

    def _bare_component(self, unit: Unit) -> str:
        return f"<c {self._level(unit)}>{self._describe[unit.level](unit)}</c>"

    def _rest_of_header(self, top: Unit) -> str:
        title = f"<titlestmt><titleproper>{escape(top.name)}</titleproper></titlestmt>"
        text = f"</eadid><filedesc>{title}"
        if publisher := self._header["publisher"](top):
            text += f"<publicationstmt><publisher>{escape(publisher)}</publisher></publicationstmt>"
        about = ""
        if creation := self._header["creation"](top):
            about += f"<creation>{escape(creation)}</creation>"
        if language := self._header["language"](top):
            code = f' langcode="{found}"' if (found := language_code(language)) else ""
            about += f"<langusage><language{code}>{escape(language)}</language></langusage>"
        return f"{text}</filedesc>{about and f'<profiledesc>{about}</profiledesc>'}</eadheader>"


def _header_reader(phrase: str, profile: Profile) -> Callable[[Unit], str]:
    read = compile_phrase(phrase, profile.top, profile).flattened()
    return lambda unit: "、".join(read(unit, NO_GROUP))


def _agency(code: str) -> str:
    country = code.partition("-")[0]
    attributes = f' countrycode="{country}"' if country in COUNTRIES else ""
    return f'{attributes} mainagencycode="{code}"' if code else ""


@lru_cache(maxsize=256)
def _level_attributes(name: str) -> str:
    if (known := name.casefold()) in LEVELS.split():
        return f'level="{known}"'
    other = token(name)
    return f'level="otherlevel" otherlevel="{other}"' if other else 'level="otherlevel"'
