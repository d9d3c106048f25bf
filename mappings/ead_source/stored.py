"""Storing a unit's source EAD in an internal field, in the form `VERSION SEAL <c>…</c>`.

A fonds keeps its whole `ead`, and any other unit its `c`; neither holds the components below it.
The seal is a digest of the XML and of the fields that were read from it. If the seal still matches,
neither has been edited since the load, so the XML can be served without being parsed.
"""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import xxhash

from mappings.access.changes import SOURCE_XML
from mappings.ead_source.attribute_rules import XLINK
from mappings.text import escape, escape_attribute

if TYPE_CHECKING:
    from mappings.units import Unit

__all__ = ["EAD3", "EAD2002", "SOURCE_XML", "StoredXml", "parse", "serialise", "version"]

EAD2002, EAD3 = "ead2002", "ead3"
_DEEPEST = 250  # a little more than a reader takes, since mending adds wrappers
_ROOT = re.compile(r"<(?:c|ead)[ >]")


class StoredXml(NamedTuple):
    """A unit's stored source EAD: its version, its XML, and a checksum (`seal`) to detect edits."""

    version: str
    seal: str
    xml: str

    @classmethod
    def of(cls, value: str) -> "StoredXml | None":
        parts = value.split(" ", 2)
        is_ours = len(parts) == 3 and parts[0] in (EAD2002, EAD3) and _ROOT.match(parts[2])
        return cls(*parts) if is_ours else None

    @classmethod
    def sealed(cls, version: str, xml: str, fields: Mapping[str, str]) -> "StoredXml":
        parts = [version, xml, *(f"{name}\1{text}" for name, text in sorted(fields.items()))]
        return cls(version, xxhash.xxh3_64_hexdigest("\0".join(parts).encode()), xml)

    @property
    def value(self) -> str:
        return " ".join(self)

    @property
    def is_whole(self) -> bool:
        """Whether the XML is a fonds' whole `ead` element, rather than a component's `c`."""
        return self.xml.startswith("<ead")

    def agrees_with(self, fields: Mapping[str, str]) -> bool:
        return self.sealed(self.version, self.xml, fields).seal == self.seal


def version(unit: "Unit") -> str | None:
    """Return "ead2002" or "ead3" for a unit that was loaded from EAD, and otherwise None."""
    source = StoredXml.of(unit.source_xml) if unit.source_xml else None
    return source and source.version


def serialise(element: Element, *, xlink: bool = True) -> str:
    """Return an element as XML with no namespace declarations.

    With `xlink`, link attributes get the `xlink:` prefix that EAD 2002's schema requires.
    """
    tag = element.tag
    start = f"<{tag}"
    links = XLINK.get(tag, ()) if xlink else ()
    for name, value in element.items():
        if name in links:
            name = "xlink:type" if name == "linktype" else f"xlink:{name}"
        start += f' {name}="{escape_attribute(value)}"'
    text = escape(element.text) if element.text else ""
    for child in element:
        text += serialise(child, xlink=xlink) + (escape(child.tail) if child.tail else "")
    return f"{start}>{text}</{tag}>" if text or tag in ("c", "eadid") else f"{start}/>"


def parse(xml: str) -> Element | None:
    """Parse XML that `serialise` wrote. Return None if it is malformed or nested too deeply."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > _DEEPEST:
            raise expat.ExpatError
        builder.start(tag, {attribute_name(name): value for name, value in attributes.items()})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(xml, True)
    except expat.ExpatError:
        return None
    return builder.close()


def attribute_name(written: str) -> str:
    """Strip an attribute name's prefix. `xlink:type` becomes `linktype`, its name in the DTD."""
    prefix, _, name = written.rpartition(":")
    return "linktype" if prefix and name == "type" and prefix != "ead" else name
