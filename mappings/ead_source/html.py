"""Rendering a finding aid's notes as HTML, with their lists, tables and emphasis.

Only escaped text and web addresses are copied from the source, never its tags or attributes.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from xml.etree.ElementTree import Element

from mappings.crosswalks.ead_document import EadDocument
from mappings.ead3.from_2002 import to_ead3
from mappings.ead_source.component_fields import ComponentFields, Contribution, join_values
from mappings.ead_source.content_rules import NOTES
from mappings.ead_source.mixed_content import (
    DIGITAL_OBJECTS,
    MixedContent,
    has_own_words,
    separator_of,
)
from mappings.ead_source.writer import SourceWriter
from mappings.profile import Profile
from mappings.text import escape_attribute
from mappings.units import Unit

_WEB_ADDRESS = re.compile(r"(?:https?://|mailto:)\S+", re.IGNORECASE)
_DEEPEST = 30  # a note that is nested deeper stays plain text, since writing it recurses
_RENDERED = {"bold": "b", "italic": "i", "underline": "u", "sub": "sub", "super": "sup"}
_QUOTES = {"doublequote": "“”", "singlequote": "‘’"}
_INLINE = {"emph": "em", "title": "cite", "foreign": "i", "quote": "q"}
# Elements that become a block of their own, with its start and end.
_BLOCKS = {
    **dict.fromkeys((*NOTES, "p", "note", "didnote", "footnote"), ("<div>", "</div>")),
    **dict.fromkeys(("descriptivenote", "legalstatus", "address"), ("<div>", "</div>")),
    **dict.fromkeys(("addressline", "event"), ('<div class="line">', "</div>")),
    "head": ('<div class="head">', "</div>"),
    "blockquote": ("<blockquote>", "</blockquote>"),
}
_NOTE_TAGS = {*_BLOCKS, "abstract", "list", "chronlist", "table"}
_OPENS_A_BLOCK = ("<div", "<p>", "<ul", "<ol", "<dl", "<blockquote")  # which no <p> may hold
_GROUPS = ("eventgrp", "chronitemset")
_DATES = ("date", "datesingle", "daterange", "dateset")


def notes_as_html(unit: Unit, as_html: Callable[[str], str]) -> dict[str, str]:
    """Return {field name: HTML} for a unit's long fields, rendered from its source EAD.

    `as_html` escapes a text. A field is skipped unless the EAD's text equals the field's public
    value, so that text which was deleted or hidden cannot show.
    """
    fields = unit.level.fields
    has_notes = unit.source_xml and any(fields[name].type.is_long for name in unit.values)
    if not (has_notes and unit.profile.crosswalk("ead")):
        return {}
    if (root := _sources(unit.profile).public(unit, to_ead3)) is None:
        return {}
    reader, parts = ComponentFields(), defaultdict(list)
    reader.describe(next(root.iter("archdesc"), root))
    for part in reader.contributions:
        if part.texts[0] and part.name in unit.values and fields[part.name].type.is_long:
            parts[part.name].append(part)
    writer = _Writer(as_html)
    return {
        name: "".join(map(writer.note, own))
        for name, own in parts.items()
        if all(part.element.tag in _NOTE_TAGS and _is_shallow(part.element) for part in own)
        and join_values(name, [part.texts[0] for part in own]) == unit.values[name]
    }


def _is_shallow(note: Element) -> bool:
    level = [note]
    for _ in range(_DEEPEST):
        level = [child for element in level for child in element]
    return not level


@lru_cache(64)
def _sources(profile: Profile) -> SourceWriter:
    return EadDocument(profile).sources


class _Writer:
    """Renders EAD 2002 or EAD3 elements as HTML."""

    def __init__(self, as_html: Callable[[str], str]) -> None:
        self._as_html = as_html
        self._prose = MixedContent()
        self._in_link = False
        self._structures = {"list": self._list, "chronlist": self._chronology, "table": self._table}

    def note(self, part: Contribution) -> str:
        """Render a note as HTML. Its heading is dropped if the field's plain text omits it too."""
        note, head = part.element, part.element.find("head")
        if head is not None and part.texts[0] != self._prose.paragraphs(note):
            note.remove(head)
        return self._element(note) if note.tag != "abstract" else self._block(note, "p")

    def _element(self, element: Element) -> str:
        tag = element.tag
        if tag in DIGITAL_OBJECTS:
            return " "
        if tag == "lb":
            return "<br>\n"
        if write := self._structures.get(tag):
            return "".join(map(self._element, element.findall("head"))) + write(element)
        return self._block(element, tag) if tag in _BLOCKS else self._phrase(element)

    def _block(self, element: Element, tag: str) -> str:
        start, end = _BLOCKS[tag]
        inside = self._inside(element)
        if tag == "p" and not any(block in inside for block in _OPENS_A_BLOCK):
            start, end = "<p>", "</p>"
        return f"{start}{inside}{end}\n" if inside.strip() else ""

    def _inside(self, element: Element) -> str:
        # Each citation of a bibliography, entry of an index or event of a day has its own line.
        if (element.tag in NOTES or element.tag in _GROUPS) and not has_own_words(element):
            return "".join(map(self._on_a_line, element))
        if separator := separator_of(element):
            return self._text(separator).join(
                filter(None, map(str.strip, map(self._element, element)))
            )
        pieces = (self._element(child) + self._text(child.tail) for child in element)
        return self._text(element.text) + "".join(pieces)

    def _on_a_line(self, element: Element) -> str:
        html = self._element(element)
        is_block = element.tag in _NOTE_TAGS or not html.strip()
        return html if is_block else f'<div class="line">{html}</div>\n'

    def _text(self, text: str | None) -> str:
        # The source keeps a line break only where it falls inside Chinese, and is no space.
        return self._as_html(text.replace("\n", "")) if text else ""

    def _phrase(self, element: Element) -> str:
        address = element.get("href", "").strip()
        is_link = bool(_WEB_ADDRESS.fullmatch(address)) and not self._in_link
        self._in_link |= is_link
        html = self._inside(element)
        if is_link:
            self._in_link = False
            words = html if html.strip() else self._text(element.get("title") or address)
            return f'<a href="{escape_attribute(address)}" rel="nofollow">{words}</a>'
        # An address that starts with # may be a withheld component's id.
        if address[:1] not in ("", "#") and address not in "".join(element.itertext()):
            html += self._text(f" ({address})")
        render = element.get("render", "")
        tags = [tag for word, tag in _RENDERED.items() if word in render]
        for tag in tags if render else filter(None, [_INLINE.get(element.tag)]):
            html = f"<{tag}>{html}</{tag}>"
        quotes = next((marks for word, marks in _QUOTES.items() if word in render), ("", ""))
        return quotes[0] + html + quotes[1]

    def _list(self, element: Element) -> str:
        if (entries := element.findall("defitem")) and not element.findall("item"):
            pairs = ((entry.findall("label"), entry.findall("item")) for entry in entries)
            return self._pairs(element, pairs)
        is_ordered = "ordered" in (element.get("type"), element.get("listtype"))
        tag = "ol" if is_ordered else "ul"
        items = (item for item in element if item.tag != "head")
        return f"<{tag}>{''.join(f'<li>{self._inside(item)}</li> ' for item in items)}</{tag}>\n"

    def _chronology(self, element: Element) -> str:
        pairs = (
            (
                [part for part in item if part.tag in _DATES],
                [part for part in item if part.tag not in _DATES],
            )
            for item in element.findall("chronitem")
        )
        return self._pairs(element, pairs)

    def _pairs(self, element: Element, pairs: Iterable[tuple[list[Element], list[Element]]]) -> str:
        """Render (terms, details) pairs as an HTML `dl`, below the element's column headings."""
        heads = "".join(self._on_a_line(head) for head in element.findall("listhead"))
        html = "".join(
            f"<dt>{' '.join(map(self._element, terms))}</dt> "
            f"<dd>{''.join(map(self._on_a_line, details))}</dd>\n"
            for terms, details in pairs
        )
        return f"{heads}<dl>{html}</dl>\n" if html else heads

    def _table(self, element: Element) -> str:
        html = ""
        for group in element.findall("tgroup"):
            columns = [column.get("colname") for column in group.findall("colspec")]
            rows = (
                "".join(self._cell(entry, section.tag == "thead", columns) for entry in row)
                for section in group
                for row in section.findall("row")
            )
            body = "".join(f"<tr>{row}</tr>\n" for row in rows)
            html += f'<div class="scrolls" tabindex="0"><table>{body}</table></div>\n'
        return html

    def _cell(self, entry: Element, is_heading: bool, columns: list[str | None]) -> str:
        inside, spans = self._inside(entry), ""
        first, last, more = (entry.get(name, "") for name in ("namest", "nameend", "morerows"))
        if first in columns and last in columns:
            spans += f' colspan="{abs(columns.index(last) - columns.index(first)) + 1}"'
        if more.isdecimal() and len(more) < 5:
            spans += f' rowspan="{int(more) + 1}"'
        tag = "th" if is_heading and inside.strip() else "td"
        return f"<{tag}{spans}>{inside}</{tag}> "
