"""MARC 21 data fields, and making them fit ISO 2709, the format in which libraries load them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from operator import attrgetter

from mappings.text import escape

FIELD_LIMIT = 9_999  # bytes, since a directory entry has four digits for a field's length
RECORD_LIMIT = 99_999  # bytes, since the leader has five
DIRECTORY_ENTRY = 12
SHORTENED_NOTE = "This record is shortened to fit MARC 21. Its EAD has the whole description."

_LINE_BREAKS = re.compile(r"\s*[\t\n\r\x7f-\x9f\u2028\u2029]+\s*")
# Where a long text is best split: after a paragraph, else a sentence, else a word.
_SPLIT_POINTS = [
    re.compile(f"(?s).+{end}") for end in ("\n", r"(?:[.!?]\s|[。！？])", r"[\s，、；]")
]
_PIECE = 9_900  # bytes of text, which leaves room for indicators and subfield codes
_ELLIPSIS = "…"
_NEVER_DROPPED = ("035", "040", "041", "100", "110", "245", "773", "852")


@dataclass(slots=True)
class DataField:
    """A MARC 21 data field: its tag, two indicators and subfields."""

    tag: str
    indicators: str
    subfields: list[tuple[str, str]]  # each a code and its text

    def size(self) -> int:
        """Count the field's bytes in ISO 2709, with its indicators, codes and terminator."""
        return 3 + sum(2 + len(text.encode()) for _, text in self.subfields)

    def as_xml(self) -> str:
        return _fields_xml([self])


SHORTENED = DataField("500", "  ", [("a", SHORTENED_NOTE)])


def one_line(text: str) -> str:
    """Replace line breaks, tabs and other control characters, which MARC forbids, by a space."""
    return text if text.isprintable() else _LINE_BREAKS.sub(" ", text).strip()


def fitted_xml(fields: list[DataField], room: int) -> str:
    """Return the fields as MARCXML in tag order, fitted to `room` bytes of ISO 2709.

    A field over `FIELD_LIMIT` is split. If the total is still too large, some fields are dropped
    and a note says so.
    """
    xml = _fields_xml(fields)
    if len(xml) * 4 <= FIELD_LIMIT or len(xml.encode()) <= FIELD_LIMIT:
        return xml  # a field is always longer in XML than in ISO 2709
    return _fields_xml(_shortened([part for field in fields for part in _split(field)], room))


def _fields_xml(fields: list[DataField]) -> str:
    pieces: list[str] = []
    for field in sorted(fields, key=attrgetter("tag")):
        pieces.append(_start_tag(field.tag, field.indicators))
        for code, text in field.subfields:
            pieces += '<subfield code="', code, '">', escape(one_line(text)), "</subfield>"
        pieces.append("</datafield>")
    return "".join(pieces)


@cache
def _start_tag(tag: str, indicators: str) -> str:
    return f'<datafield tag="{tag}" ind1="{indicators[0]}" ind2="{indicators[1]}">'


def _split(field: DataField) -> Iterator[DataField]:
    """Yield the field or, if it is over `FIELD_LIMIT`, smaller fields that replace it.

    A note becomes several fields with the same tag. Any other field is truncated, and its full text
    follows in 500 notes.
    """
    if field.size() <= FIELD_LIMIT:
        yield field
    elif field.tag.startswith("5") or field.tag == "351":
        for code, text in field.subfields:
            yield from (replace(field, subfields=[(code, piece)]) for piece in _pieces(text))
    else:
        share = _PIECE // len(field.subfields) - 2 - len(_ELLIPSIS.encode())
        if field.tag != "856":  # a truncated URL would be useless
            cut = [(code, _truncate(text, share)) for code, text in field.subfields]
            yield replace(field, subfields=cut)
        for _, text in field.subfields:
            if len(text.encode()) > share:
                yield from (DataField("500", "  ", [("a", piece)]) for piece in _pieces(text))


def _head(text: str, size: int) -> str:
    """Return the longest start of `text` that fits in `size` bytes of UTF-8."""
    return text[:size].encode()[:size].decode(errors="ignore")


def _truncate(text: str, size: int) -> str:
    head = _head(text, size)
    return text if head == text else head + _ELLIPSIS


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        piece = _head(text[start : start + _PIECE], _PIECE)
        if start + len(piece) < len(text):
            heads = (found[0] for point in _SPLIT_POINTS if (found := point.match(piece)))
            piece = next((head for head in heads if 2 * len(head) > len(piece)), piece)
        start += len(piece)
        if piece.strip():
            yield piece.strip()


def _shortened(fields: list[DataField], room: int) -> list[DataField]:
    """Drop fields, bulkiest tag first, until they fit in `room` bytes. A 500 note reports it."""
    by_tag: dict[str, list[DataField]] = {}
    sizes: Counter[str] = Counter()
    for field in fields:
        by_tag.setdefault(field.tag, []).append(field)
        sizes[field.tag] += DIRECTORY_ENTRY + field.size()
    if sizes.total() <= room:
        return fields
    room -= DIRECTORY_ENTRY + SHORTENED.size() + sum(sizes.pop(tag, 0) for tag in _NEVER_DROPPED)
    while sizes.total() > max(room, 0):
        [(tag, _)] = sizes.most_common(1)
        last = -2 if tag == "856" and by_tag[tag][1:] else -1  # the last 856 is the record's page
        sizes[tag] -= DIRECTORY_ENTRY + by_tag[tag].pop(last).size()
    return [SHORTENED, *(field for same in by_tag.values() for field in same)]
