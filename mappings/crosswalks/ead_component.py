"""Compiling a level's EAD crosswalk lines into a function that writes a unit's description."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from mappings.crosswalks.computed_values import GroupValues
from mappings.crosswalks.ead_attributes import attribute_writer, uri
from mappings.crosswalks.ead_importers import with_links_in_did
from mappings.crosswalks.ead_lines import EadLine
from mappings.crosswalks.ead_paths import ATTRIBUTES, LINK, NAMES, element_for_attribute
from mappings.crosswalks.value_sources import NO_GROUP, ValueSource, repetitions
from mappings.profile.field_types.date import DateText
from mappings.text import escape, escape_attribute
from mappings.units import Unit

Write = Callable[[Unit, GroupValues], str]
# A piece of XML: a fixed string, or a function of the unit, the group's repetition and the value.
Piece = str | Callable[[Unit, GroupValues, str], str]

_URI = "authfilenumber"
_FROM_THE_VALUE = ("normal", "langcode")  # attributes that the value itself may supply
_DATES = ("unitdate", "date")
_NAMES = (*NAMES, "geogname")


def compile_description(lines: Sequence[EadLine]) -> Callable[[Unit], str]:
    """Compile crosswalk lines into a function that returns a unit's EAD `did` and notes."""
    in_did = [line for line in lines if line.elements.shared == ("did",)]
    head = _did_head(next((line for line in in_did if line.path == "did/head"), None))
    did = _lines_writer([line for line in in_did if line.path != "did/head"], within=None)
    blocks: dict[object, list[EadLine]] = {}
    for line in lines:
        if line.elements.shared != ("did",):
            blocks.setdefault(_block_key(line), []).append(line)
    others = [(_needed_fields(block), _block_writer(block)) for block in blocks.values()]

    def describe(unit: Unit) -> str:
        identity = did(unit, NO_GROUP) or f"<unittitle>{escape(unit.name)}</unittitle>"
        text = f"<did>{head if isinstance(head, str) else head(unit, NO_GROUP, '')}{identity}</did>"
        filled = unit.values
        for needs, write in others:
            if needs is None or not needs.isdisjoint(filled):
                text += write(unit, NO_GROUP)
        return with_links_in_did(text)

    return describe


def _did_head(line: EadLine | None) -> Piece:
    if line is None:
        return ""
    parts = [line.before, line.source, line.after]
    if all(part.text is not None for part in parts):
        return _head("".join(part.text or "" for part in parts))
    write = _per_repetition(_line_writer(line), line.source.group)
    # A repeating field would give several heads, and a did has one.
    return lambda unit, entry, _: "".join(write(unit, entry).partition("</head>")[:2])


def _head(text: str) -> str:
    return f"<head>{escape(text)}</head>"


def _block_key(line: EadLine) -> object:
    """Return a grouping key: lines with equal keys are written inside the same outer element."""
    outer = {
        name: getattr(line.text, name)
        for name in line.attributes
        if element_for_attribute(line.elements, name) in line.elements.shared
        and name != "encodinganalog"
    }
    return line.elements.shared, line.text.head, line.source.group, tuple(sorted(outer.items()))


def _needed_fields(lines: Sequence[EadLine]) -> frozenset[str] | None:
    """Return the fields without which these lines write nothing, or None if they always may."""
    names = frozenset(line.source.needs or "" for line in lines)
    return None if "" in names else names


def _block_writer(lines: Sequence[EadLine]) -> Write:
    """Return a function that writes these lines inside one element, such as `scopecontent`."""
    first = lines[0]
    shared, group = first.elements.shared, first.source.group
    content = _lines_writer(lines, within=group)
    head = _phrase(first.head, _head)
    # If a line's inner elements cannot take `encodinganalog`, the shared outer element takes it.
    analogs = (
        line for line in lines if element_for_attribute(line.elements, "encodinganalog") in shared
    )
    leader = next(analogs, first)
    start = _joiner([*(piece for name in shared for piece in _start_tag(name, leader)), head])
    end = _end_tags(shared)

    def write(unit: Unit, entry: GroupValues) -> str:
        text = content(unit, entry)
        return f"{start(unit, entry, '')}{text}{end}" if text else ""

    return _per_repetition(write, group)


def _lines_writer(lines: Sequence[EadLine], within: str | None) -> Write:
    """Return a function that writes these crosswalk lines' XML, one after another.

    `within` names the repeating group that the caller loops over, if any.
    """
    plan = [
        (
            line.source.needs,
            _per_repetition(_line_writer(line), None if within else line.source.group),
        )
        for line in lines
    ]

    def write(unit: Unit, entry: GroupValues) -> str:
        filled = unit.values
        text = ""
        for needs, write_line in plan:
            if needs is None or needs in filled:
                text += write_line(unit, entry)
        return text

    return write


def _per_repetition(write: Write, group: str | None) -> Write:
    if group is None:
        return write
    return lambda unit, _: "".join([write(unit, entry) for entry in repetitions(unit, group)])


def _line_writer(line: EadLine) -> Write:
    """Return a function that writes one EAD element for each value of a crosswalk line."""
    plain = _value_writer(line, with_uris=False)
    if not line.names_things or _URI in line.attributes:
        return plain
    linked = _value_writer(line, with_uris=True)  # slower, so not for archives that have none
    return lambda unit, entry: (linked if unit.has_authorities else plain)(unit, entry)


def _value_writer(line: EadLine, *, with_uris: bool) -> Write:
    read, own = line.source.read, line.elements.own
    before, after = _phrase(line.before, escape), _phrase(line.after, escape)
    tags = [_start_tag(name, line) for name in own]
    if with_uris and _URI in ATTRIBUTES.get(own[-1], ()):
        write_uri = attribute_writer(own[-1], _URI)
        tags[-1].insert(-1, lambda unit, _, value: write_uri(line.uri(unit, value)))
    starts = [piece for tag in tags for piece in tag]
    content: Callable[[str], str] = _paragraphs if own[-1] == "p" else escape
    opening: list[Piece] = [*starts, before]
    closing: list[Piece] = [after, _end_tags(own)]
    if line.path == LINK:
        opening, closing = [*starts[:-1], ' xlink:href="'], ['"/>']
        content = _address
    elif own[1:] and (own[0] == "p" or own[1] in _NAMES):
        # The words around a name or a number stand in the outer element, not in the name.
        opening, closing = [*tags[0], before, *tags[1]], [_end_tags(own[1:]), after, f"</{own[0]}>"]
    elif own[0] in _NAMES:
        opening = [_phrase(line.before, _paragraph), *starts]
        closing = [_end_tags(own), _phrase(line.after, _paragraph)]

    match _join_adjacent_strings(opening), _join_adjacent_strings(closing):
        case [str(start)], [str(end)]:

            def fixed(unit: Unit, entry: GroupValues) -> str:
                text = ""
                for value in read(unit, entry):
                    text += f"{start}{content(value)}{end}"
                return text

            return fixed

    start_of, end_of = _joiner(opening), _joiner(closing)

    def varying(unit: Unit, entry: GroupValues) -> str:
        text = ""
        for value in read(unit, entry):
            text += f"{start_of(unit, entry, value)}{content(value)}{end_of(unit, entry, value)}"
        return text

    return varying


def _address(text: str) -> str:
    return escape_attribute(uri(text))


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _paragraphs(text: str) -> str:
    if "\n" not in text:
        return escape(text)
    return "</p><p>".join([kept for part in escape(text).split("\n") if (kept := part.strip())])


def _start_tag(element: str, line: EadLine) -> list[Piece]:
    pieces: list[Piece] = [f"<{element}", ' xlink:type="simple"' if element == "dao" else ""]
    for name, source in line.attributes.items():
        if name not in _FROM_THE_VALUE and element_for_attribute(line.elements, name) == element:
            pieces.append(_phrase(source, attribute_writer(element, name)))
    if element in _DATES:
        pieces.append(_normal_attribute(element, line.attributes.get("normal")))
    elif element == "language":
        pieces.append(
            lambda unit, entry, value: (
                f' langcode="{code}"' if (code := line.language(unit, entry, value)) else ""
            )
        )
    return [*pieces, ">"]


def _normal_attribute(element: str, given: ValueSource | None) -> Piece:
    """Return a function that writes a date's `normal` attribute, from `given` or by parsing."""
    write = lru_cache(4096)(attribute_writer(element, "normal"))

    def piece(unit: Unit, entry: GroupValues, value: str) -> str:
        if given and (text := write("".join(given.read(unit, entry)))):
            return text
        normal = isinstance(value, DateText) and value.dating.normal
        return write(normal) if normal else ""

    return piece


def _end_tags(elements: Sequence[str]) -> str:
    return "".join(f"</{name}>" for name in reversed(elements))


def _phrase(source: ValueSource, write: Callable[[str], str]) -> Piece:
    if source.text is not None:
        return write(source.text) if source.text else ""
    read = source.read
    return lambda unit, entry, _: write("、".join(values)) if (values := read(unit, entry)) else ""


def _join_adjacent_strings(pieces: Sequence[Piece]) -> list[Piece]:
    merged: list[Piece] = [""]
    for piece in pieces:
        if isinstance(piece, str) and isinstance(merged[-1], str):
            merged[-1] += piece
        else:
            merged.append(piece)
    return merged


def _joiner(pieces: Sequence[Piece]) -> Callable[[Unit, GroupValues, str], str]:
    merged = _join_adjacent_strings(pieces)
    match merged:
        case [str(only)]:
            return lambda _unit, _entry, _value: only
        case [str(start), middle, str(end)] if callable(middle):
            return lambda unit, entry, value: f"{start}{middle(unit, entry, value)}{end}"

    def join(unit: Unit, entry: GroupValues, value: str) -> str:
        text = ""
        for piece in merged:
            text += piece if isinstance(piece, str) else piece(unit, entry, value)
        return text

    return join
