"""DACatalog, the union catalogue's import format. It is exported as files, never served."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache
from typing import Literal

from mappings.crosswalks.computed_values import names_on_path
from mappings.crosswalks.dublin_core import ELEMENTS
from mappings.image_links import added_links, union_pictures
from mappings.text import escape, escape_attribute, xml_safe
from mappings.units import Unit

_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
# Python's Big5 codecs have these three characters, but GNU libiconv, which libxml2 may use, lacks
# them.
_DISPUTED = "\u02cd\u2574\uffe3"


def render(
    unit: Unit,
    elements: Mapping[str, Sequence[str]],
    *,
    link: str,
    generated: date,
    encoding: Literal["utf-8", "big5"],
) -> bytes:
    """Return a record's DACatalog file. `elements` is its Dublin Core, and `link` its URL."""
    institution = next(iter(elements.get("publisher", ())), unit.profile.text.archive)
    project = unit.profile.text.project or unit.profile.title
    path = (
        _path_parts(names_on_path(unit.parent))
        or _path_parts([unit.profile.title, unit.collection.name])[:1]
    )
    # Dublin Core has the images' addresses as relations. Here they have an element of their own.
    pictures = union_pictures(unit)
    linked = {*pictures, *(link.address for link in added_links(unit))}
    relations = [text for text in elements.get("relation", ()) if text not in linked]
    elements = {**elements, "relation": relations}
    lines = [
        f'<?xml version="1.0" encoding="{"Big5" if encoding == "big5" else "UTF-8"}"?>',
        "<DACatalog>",
        "<AdminDesc>",
        f'<Project Creator="{escape_attribute(institution)}" GenDate="{generated.isoformat()}">'
        f"{escape(project)}</Project>",
        "<Catalog>",
        _element("Record", ":".join(["內容主題", "檔案", *path])),
        _element(
            "Record", ":".join(["典藏機構與計畫", *_path_parts([institution, project]), *path])
        ),
        "</Catalog>",
        _element("DigiArchiveID", unit.key),
        _element("Hyperlink", xml_safe(link)),
        *(_element("ICON", address) for address in pictures),
        "</AdminDesc>",
        "<MetaDesc>",
        *(
            _element(name.capitalize(), "\n".join(elements[name]))
            for name in ELEMENTS
            if elements.get(name)
        ),
        "</MetaDesc>",
        "</DACatalog>\n",
    ]
    text = "\n".join(lines)
    if encoding == "big5":
        text = _NOT_ASCII.sub(lambda found: _in_big5(found[0]), text)
    return text.encode(encoding)


def _element(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _path_parts(names: Iterable[str]) -> list[str]:
    """Clean names for DACatalog's colon-separated `Record` path: `:` becomes `：`."""
    return [level for name in names if (level := " ".join(name.replace(":", "：").split()))]


@cache
def _in_big5(character: str) -> str:
    """Return a character unchanged if all Big5 variants encode it alike, and else as `&#N;`."""
    try:
        code = character.encode("big5")
        readings = {code.decode(codec) for codec in ("big5", "cp950", "big5hkscs")}
    except UnicodeError:
        readings = set()
    # Vendors filled the rows from C6A1 to C8FE, and from F9D6, each in their own way.
    agreed = readings == {character} and not (b"\xc6\xa1" <= code < b"\xc9" or code >= b"\xf9\xd6")
    return character if agreed and character not in _DISPUTED else f"&#{ord(character)};"
