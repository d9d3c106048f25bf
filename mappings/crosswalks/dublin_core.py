"""Compiling a profile's Dublin Core crosswalk, and writing its values as XML.

A line may use a qualified term, such as `created`. Simple Dublin Core then gets the broader
element, here `date`.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from mappings.config_errors import config_errors_at
from mappings.crosswalks.ead_attributes import uri
from mappings.crosswalks.phrases import compile_phrase
from mappings.crosswalks.tables import check_tables, lines_for
from mappings.crosswalks.value_sources import NO_GROUP, ValueSource
from mappings.image_links import MOST_IN_FEEDS, added_links, described_links
from mappings.profile import Profile
from mappings.profile.levels import Level
from mappings.relations import dublin_core_values
from mappings.text import escape, nearest
from mappings.units import Unit, once_per_unit

NAMESPACE = "http://purl.org/dc/elements/1.1/"

# In the union catalogue's order, each with the terms that refine it.
ELEMENTS = {
    "title": ["alternative"],
    "creator": [],
    "subject": [],
    "description": ["abstract", "tableOfContents"],
    "publisher": [],
    "contributor": [],
    "date": ["created", "issued", "available", "modified"],
    "type": [],
    "format": ["extent", "medium"],
    "identifier": ["bibliographicCitation"],
    "source": [],
    "language": [],
    "relation": ["isPartOf", "hasPart", "hasFormat", "isFormatOf", "references", "isReferencedBy"],
    "coverage": ["spatial", "temporal"],
    "rights": ["accessRights", "license"],
}
ELEMENT_OF = {term: name for name, terms in ELEMENTS.items() for term in (name, *terms)}
_POSITION = {term: list(ELEMENTS).index(name) for term, name in ELEMENT_OF.items()}

Values = dict[str, list[str]]


class DcLine(NamedTuple):
    """A compiled Dublin Core crosswalk line, such as `format = "頁數：{頁數}"`."""

    term: str
    phrase: str
    source: ValueSource


def read_lines(profile: Profile, level: Level, *prefixes: str) -> list[DcLine]:
    """Compile the lines of a profile's Dublin Core crosswalks that apply to one level.

    `prefixes` names the crosswalks, such as "oai_dc". If the profile lacks the first, default lines
    for the title and identifier are added. Lines are sorted by element, then in profile order.
    """
    lines = []
    for prefix in prefixes:
        check_tables(profile, prefix)
        for key, text in lines_for(profile, prefix, level):
            term = key[-1]
            with config_errors_at(profile.file, *key):
                if term not in ELEMENT_OF:
                    hint = f"; the nearest is {near}" if (near := nearest(term, ELEMENT_OF)) else ""
                    raise ValueError(f"this is no Dublin Core element or term{hint}")
                if not isinstance(text, str):
                    raise ValueError(
                        'this must be a phrase such as "頁數：{頁數}", or a list of them'
                    )
                if level.named(name := text.strip("｛｝")):
                    advice = f"for the field, write {{{name}}}; for the word, {{'{name}'}}"
                    raise ValueError(f"“{text}” would be published as it stands: {advice}")
                lines.append(DcLine(term, text, compile_phrase(text, level, profile)))
    if not profile.crosswalk(prefixes[0]):
        # The protocol requires oai_dc of every record.
        required = {"title": "{@name}", "identifier": "{@key}"}
        lines += [
            DcLine(term, text, compile_phrase(text, level, profile))
            for term, text in required.items()
        ]
    return sorted(lines, key=lambda line: _POSITION[line.term])


class DcCrosswalk:
    """A profile's compiled Dublin Core crosswalk. `read(unit)` returns each line's values."""

    def __init__(self, profile: Profile, prefixes: Sequence[str]) -> None:
        self.lines = {
            level: read_lines(profile, level, *prefixes) for level in profile.levels.values()
        }
        self._readers = {
            level: [(line.source.needs, line.source.flattened()) for line in lines]
            for level, lines in self.lines.items()
        }
        self.read = once_per_unit(self._read)

    def _read(self, unit: Unit) -> list[Sequence[str]]:
        filled = unit.values
        return [
            read(unit, NO_GROUP) if needs is None or needs in filled else ()
            for needs, read in self._readers[unit.level]
        ]


_shared_crosswalk = lru_cache(32)(DcCrosswalk)


def crosswalk_of(profile: Profile, base: str, *additions: str) -> DcCrosswalk:
    """Return the `DcCrosswalk` that joins the named tables, such as "oai_dc". It is cached."""
    return _shared_crosswalk(profile, (base, *filter(profile.crosswalk, additions)))


def compile_values(profile: Profile, *prefixes: str, qualified: bool) -> Callable[[Unit], Values]:
    """Build a function that returns a unit's Dublin Core as {name: values}.

    The names are terms such as `created` if `qualified`, and else simple elements such as `date`.
    """
    crosswalk = crosswalk_of(profile, *prefixes)
    names = {
        level: [line.term if qualified else ELEMENT_OF[line.term] for line in lines]
        for level, lines in crosswalk.lines.items()
    }

    def values_of(unit: Unit) -> Values:
        found: Values = {}
        for name, values in zip(names[unit.level], crosswalk.read(unit), strict=True):
            if not values:
                continue
            if name in found:
                values = [*found[name], *values]
            found[name] = [*values] if len(values) == 1 else [*dict.fromkeys(values)]
        if unit.related:
            for term, values in dublin_core_values(unit, qualified=qualified).items():
                found = with_values(found, term, values)
        if any(unit.collection.supplied):
            found = _with_supplied(found, unit)
        if licence := unit.licence:
            found = with_values(found, "rights", [licence.label])
            term = "license" if qualified and licence.is_creative_commons else "rights"
            found = with_values(found, term, [licence.uri])
        return found

    return values_of


def with_values(found: Values, term: str, values: Iterable[str]) -> Values:
    """Return a copy of the Dublin Core record `found`, with `values` added under `term`."""
    return _in_order(found | {term: list(dict.fromkeys((*found.get(term, ()), *values)))})


def with_links(found: Values, unit: Unit, term: str) -> Values:
    """Return the Dublin Core record `found`, with the unit's image URLs added under `term`."""
    added, described = added_links(unit), described_links(unit)
    if not (added or described):
        return found
    # A crosswalk's own line may have given an address already, as it was typed.
    present = {uri(value) for values in found.values() for value in values if "://" in value}
    links = (*added, *described[:MOST_IN_FEEDS])
    new = [link.address for link in links if link.address not in present]
    return with_values(found, term, new) if new else found


def _in_order(found: Values) -> Values:
    return dict(sorted(found.items(), key=lambda item: _POSITION[item[0]]))


def _with_supplied(found: Values, unit: Unit) -> Values:
    """Return `found` with the Dublin Core values that the collection's settings supply.

    A fixed value replaces an element's values, and a fallback fills a missing element. In both,
    `{key}` stands for the unit's key.
    """
    fixed, fallback = map(dict, unit.collection.supplied)
    kept = {term: values for term, values in found.items() if ELEMENT_OF[term] not in fixed}
    present = {ELEMENT_OF[term] for term in kept}
    for element, text in (fallback | fixed).items():
        if element not in present:
            kept[element] = [text.replace("{key}", unit.key)]
    return _in_order(kept)


_TAGS = {
    term: (f"<{name}>", f"</{name}>")
    for term in ELEMENT_OF
    for name in [f"dc:{term}" if term in ELEMENTS else f"dcterms:{term}"]
}


def as_xml(found: Values) -> str:
    pieces: list[str] = []
    for term, values in found.items():
        start, end = _TAGS[term]
        for value in values:
            pieces += start, escape(value), end
    return "".join(pieces)
