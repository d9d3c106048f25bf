"""A unit's description in EAD: a level's lines, compiled into a function that joins strings."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from mappings.crosswalks.computed import DateText, Entry
from mappings.crosswalks.ead_attributes import attribute_writer, uri
from mappings.crosswalks.ead_lines import Line
from mappings.crosswalks.ead_places import LINK, carrier
from mappings.crosswalks.sources import NO_ENTRY, Source, entries
from mappings.text import escape, escape_attribute
from mappings.units import Unit

Write = Callable[[Unit, Entry], str]
# Fixed markup, or markup that depends on the unit, the group's entry and the value in hand.
Piece = str | Callable[[Unit, Entry, str], str]

_DATES = ("unitdate", "date")


def compile_description(lines: Sequence[Line]) -> Callable[[Unit], str]:
    """Everything inside a component but its children."""
    in_did = [line for line in lines if line.place.shared == ("did",)]
    head = _did_head(next((line for line in in_did if line.path == "did/head"), None))
    did = _together([line for line in in_did if line.path != "did/head"], within=None)
    blocks: dict[object, list[Line]] = {}
    for line in lines:
        if line.place.shared != ("did",):
            blocks.setdefault(_block_key(line), []).append(line)
    others = [(_needs(block), _block(block)) for block in blocks.values()]

    def describe(unit: Unit) -> str:
        identity = did(unit, NO_ENTRY) or f"<unittitle>{escape(unit.name)}</unittitle>"
        text = f"<did>{head if isinstance(head, str) else head(unit, NO_ENTRY, '')}{identity}</did>"
        filled = unit.values
        for needs, write in others:
            if needs is None or not needs.isdisjoint(filled):
                text += write(unit, NO_ENTRY)
        return text

    return describe


def _did_head(line: Line | None) -> Piece:
    if line is None:
        return ""
    parts = [line.before, line.source, line.after]
    if all(part.text is not None for part in parts):
        return _head("".join(part.text or "" for part in parts))
    write = _each_entry(_each_value(line), line.source.group)
    # A repeating field would give several heads, and a did has one.
    return lambda unit, entry, _: "".join(write(unit, entry).partition("</head>")[:2])


def _head(text: str) -> str:
    return f"<head>{escape(text)}</head>"


def _block_key(line: Line) -> object:
    """Lines with the same key stand in one element."""
    outer = {
        name: getattr(line.text, name)
        for name in line.attributes
        if carrier(line.place, name) in line.place.shared and name != "encodinganalog"
    }
    return line.place.shared, line.text.head, line.source.group, tuple(sorted(outer.items()))


def _needs(lines: Sequence[Line]) -> frozenset[str] | None:
    names = frozenset(line.source.needs or "" for line in lines)
    return None if "" in names else names


def _block(lines: Sequence[Line]) -> Write:
    first = lines[0]
    shared, group = first.place.shared, first.source.group
    content = _together(lines, within=group)
    head = _phrase(first.head, _head)
    # A line whose own elements cannot hold its analog leaves it on the block.
    analogs = (line for line in lines if carrier(line.place, "encodinganalog") in shared)
    leader = next(analogs, first)
    start = _joiner([*(piece for name in shared for piece in _start_tag(name, leader)), head])
    end = _end_tags(shared)

    def write(unit: Unit, entry: Entry) -> str:
        text = content(unit, entry)
        return f"{start(unit, entry, '')}{text}{end}" if text else ""

    return _each_entry(write, group)


def _together(lines: Sequence[Line], within: str | None) -> Write:
    plan = [
        (line.source.needs, _each_entry(_each_value(line), None if within else line.source.group))
        for line in lines
    ]

    def write(unit: Unit, entry: Entry) -> str:
        filled = unit.values
        text = ""
        for needs, write_line in plan:
            if needs is None or needs in filled:
                text += write_line(unit, entry)
        return text

    return write


def _each_entry(write: Write, group: str | None) -> Write:
    if group is None:
        return write
    return lambda unit, _: "".join([write(unit, entry) for entry in entries(unit, group)])


def _each_value(line: Line) -> Write:
    read, own = line.source.read, line.place.own
    before, after = _phrase(line.before, escape), _phrase(line.after, escape)
    tags = [_start_tag(name, line) for name in own]
    starts = [piece for tag in tags for piece in tag]
    content: Callable[[str], str] = _paragraphs if own[-1] == "p" else escape
    opening: list[Piece] = [*starts, before]
    closing: list[Piece] = [after, _end_tags(own)]
    if line.path == LINK:
        opening, closing = [*starts[:-1], ' xlink:href="'], ['"/>']
        content = _address
    elif own[0] == "p" and own[1:]:
        # The words around a name or a number stand in the paragraph, not in the name.
        opening, closing = [*tags[0], before, *tags[1]], [_end_tags(own[1:]), after, "</p>"]

    match _merged(opening), _merged(closing):
        case [str(start)], [str(end)]:

            def fixed(unit: Unit, entry: Entry) -> str:
                text = ""
                for value in read(unit, entry):
                    text += f"{start}{content(value)}{end}"
                return text

            return fixed

    start_of, end_of = _joiner(opening), _joiner(closing)

    def varying(unit: Unit, entry: Entry) -> str:
        text = ""
        for value in read(unit, entry):
            text += f"{start_of(unit, entry, value)}{content(value)}{end_of(unit, entry, value)}"
        return text

    return varying


def _address(text: str) -> str:
    return escape_attribute(uri(text))


def _paragraphs(text: str) -> str:
    if "\n" not in text:
        return escape(text)
    return "</p><p>".join([kept for each in escape(text).split("\n") if (kept := each.strip())])


def _start_tag(element: str, line: Line) -> list[Piece]:
    pieces: list[Piece] = [f"<{element}", ' xlink:type="simple"' if element == "dao" else ""]
    for name, source in line.attributes.items():
        if carrier(line.place, name) == element and name not in ("normal", "langcode"):
            pieces.append(_phrase(source, attribute_writer(element, name)))
    if element in _DATES:
        pieces.append(_normal(element, line.attributes.get("normal")))
    elif element == "language":
        pieces.append(
            lambda unit, entry, value: (
                f' langcode="{code}"' if (code := line.language(unit, entry, value)) else ""
            )
        )
    return [*pieces, ">"]


def _normal(element: str, given: Source | None) -> Piece:
    """The normal form that the line names, else the one read from the date."""
    write = lru_cache(4096)(attribute_writer(element, "normal"))

    def piece(unit: Unit, entry: Entry, value: str) -> str:
        if given and (text := write("".join(given.read(unit, entry)))):
            return text
        normal = isinstance(value, DateText) and value.dating.normal
        return write(normal) if normal else ""

    return piece


def _end_tags(elements: Sequence[str]) -> str:
    return "".join(f"</{name}>" for name in reversed(elements))


def _phrase(source: Source, write: Callable[[str], str]) -> Piece:
    if source.text is not None:
        return write(source.text) if source.text else ""
    read = source.read
    return lambda unit, entry, _: write("、".join(values)) if (values := read(unit, entry)) else ""


def _merged(pieces: Sequence[Piece]) -> list[Piece]:
    merged: list[Piece] = [""]
    for piece in pieces:
        if isinstance(piece, str) and isinstance(merged[-1], str):
            merged[-1] += piece
        else:
            merged.append(piece)
    return merged


def _joiner(pieces: Sequence[Piece]) -> Callable[[Unit, Entry, str], str]:
    merged = _merged(pieces)
    match merged:
        case [str(only)]:
            return lambda _unit, _entry, _value: only
        case [str(start), middle, str(end)] if callable(middle):
            return lambda unit, entry, value: f"{start}{middle(unit, entry, value)}{end}"

    def join(unit: Unit, entry: Entry, value: str) -> str:
        text = ""
        for piece in merged:
            text += piece if isinstance(piece, str) else piece(unit, entry, value)
        return text

    return join
