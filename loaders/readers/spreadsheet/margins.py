"""Reading the text outside a workbook's cells: page headers, page footers and text boxes."""

import html
import io
import posixpath
import re
import struct
from collections.abc import Iterator
from zipfile import ZipFile

from xlrd.compdoc import CompDoc

from mappings.access import CLOSED, OPEN
from mappings.access.wording import closes_own_record, forbids_description

_PAGE_TEXT = re.compile(rb"<(?:odd|even|first)(?:Header|Footer)\b[^>]*>([^<]+)")
_PAGE_CODE = re.compile(r'&("[^"]*"|K[0-9A-Fa-f+-]{6}|[0-9]+|[A-Z])')  # font, colour, size, place
_DRAWING = re.compile(r"""Target=["'][^"']*?(drawings/[^"'/]+\.xml)""")
_PARAGRAPH = re.compile(r"<(?:\w+:)?p>(.*?)</(?:\w+:)?p>", re.DOTALL)
_HEADER, _FOOTER, _TEXT_OBJECT, _CONTINUE = 0x14, 0x15, 0x1B6, 0x3C  # types of record in an XLS


def xlsx_page_texts(xml: bytes) -> list[str]:
    """Return the page headers and footers in a piece of a sheet's XML."""
    found = _PAGE_TEXT.findall(xml) if b"<headerFooter" in xml else ()
    return [part for text in found for part in _parts(html.unescape(text.decode(errors="replace")))]


def xlsx_restricting_prompts(xml: bytes) -> list[str]:
    """Return the cells' input messages that restrict, and not those that explain what to enter."""
    found = re.findall(rb' prompt="([^"]*)"', xml)
    prompts = (html.unescape(prompt.decode(errors="replace")) for prompt in found)
    return [text for text in prompts if forbids_description(text) or _closes_alone(text)]


def _closes_alone(text: str) -> bool:
    return OPEN not in text.replace(CLOSED, "") and closes_own_record(text)


def xlsx_drawings(archive: ZipFile, sheet: str) -> Iterator[str]:
    """Yield each paragraph of a sheet's text boxes and shapes. `sheet` is its path in the zip."""
    folder, name = posixpath.split(sheet)
    for drawing in _DRAWING.findall(_text_of(archive, f"{folder}/_rels/{name}.rels")):
        for paragraph in _PARAGRAPH.findall(_text_of(archive, f"xl/{drawing}")):
            yield html.unescape(re.sub("<[^>]*>", "", paragraph))


def xls_texts(content: bytes) -> Iterator[str]:
    """Yield the page headers, page footers and text boxes of all sheets, which xlrd drops."""
    stream = CompDoc(content, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    at, previous = 0, 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind in (_HEADER, _FOOTER) and size > 3:
            yield from _parts(_xls_string(stream[at + 6 : at + 4 + size]))
        elif kind == _CONTINUE and previous == _TEXT_OBJECT and size:
            yield _xls_string(stream[at + 4 : at + 4 + size])
        at, previous = at + 4 + size, kind


def _parts(page_text: str) -> list[str]:
    """Split a page header or footer into left, middle and right, and strip codes such as `&P`."""
    return [_PAGE_CODE.sub(" ", part).strip() for part in re.split("&[LCR]", page_text) if part]


def _xls_string(data: bytes) -> str:
    """Decode an XLS string: a flag byte, then UTF-16 if its lowest bit is set, or else Latin-1."""
    return data[1:].decode("utf-16-le" if data[0] & 1 else "latin-1", "replace")


def _text_of(archive: ZipFile, member: str) -> str:
    return archive.read(member).decode(errors="replace") if member in archive.namelist() else ""
