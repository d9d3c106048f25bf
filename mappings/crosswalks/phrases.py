"""Phrases: text templates with slots for fields, such as `掃描號：{首頁號}[～{最後頁號}]`.

If a slot has no value, the whole phrase is dropped; inside square brackets, only the bracketed part
is. The phrase is repeated for each value of its first slot. A later slot joins its values with 、.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from mappings.crosswalks.computed_values import GroupValues, ReadValues
from mappings.crosswalks.value_sources import ValueSource, combined, compile_source, constant
from mappings.profile import Profile
from mappings.profile.levels import Level
from mappings.units import Unit

_PIECE = re.compile(r"\{(?P<slot>[^{}]+)\}|\[(?P<optional>[^\[\]]+)\]|(?P<text>[^{}\[\]]+)|.")


def compile_phrase(text: str, level: Level, profile: Profile) -> ValueSource:
    parts: list[ValueSource] = []
    main: ValueSource | None = None
    pieces = list(_PIECE.finditer(text))
    for piece in pieces:
        if piece["text"]:
            parts.append(constant(piece["text"]))
        elif piece["optional"]:
            parts.append(_joined(compile_phrase(piece["optional"], level, profile), ("",)))
        elif piece["slot"]:
            slot = compile_source(piece["slot"], level, profile)
            parts.append(_joined(slot, ()) if main else slot)
            main = main or slot
        else:
            raise ValueError(f"“{piece[0]}” in “{text}” has no partner, or holds nothing")
    if all(part.text is not None for part in parts):
        return constant("".join(part.text or "" for part in parts))
    match [piece.lastgroup for piece in pieces]:
        case ["slot"]:
            return parts[0]
        case ["text", "slot"]:
            return _labelled(pieces[0][0], parts[1])
    return combined(
        _concatenated([part.read for part in parts]), parts, main.needs if main else None
    )


def _labelled(label: str, source: ValueSource) -> ValueSource:
    """Return a source that prefixes each value with `label`: a fast path for `頁數：{頁數}`."""
    read = source.read
    return replace(source, read=lambda unit, entry: [label + text for text in read(unit, entry)])


def _joined(source: ValueSource, if_empty: Sequence[str]) -> ValueSource:
    def read(unit: Unit, entry: GroupValues) -> Sequence[str]:
        values = source.read(unit, entry)
        return ("、".join(values),) if values else if_empty

    return replace(source, read=read)


def _concatenated(parts: list[ReadValues]) -> ReadValues:
    def read(unit: Unit, entry: GroupValues) -> Sequence[str]:
        texts = [""]
        for part in parts:
            values = part(unit, entry)
            if not values:
                return ()
            texts = [text + value for text in texts for value in values]
        return [text for text in texts if text]

    return read
