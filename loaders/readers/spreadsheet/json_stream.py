"""A streaming JSON parser, which keeps only one value at a time in memory."""

import json
import re
from collections.abc import Iterator
from typing import Any

from loaders.readers.limits import LINE_CHARACTERS, limit
from mappings.problems import ErrorType, Refusal

MALFORMED = ErrorType(
    "json-malformed",
    "The file is not valid JSON at line {line}, near “{text}”: it is cut off or damaged. Export it "
    "again.",
)
RECORD_CHARACTERS = limit(
    "json-record-too-long",
    LINE_CHARACTERS.most,
    "A JSON record is longer than {most:,} characters. Export the records as one list.",
)
DEPTH = limit(
    "json-too-deep", 32, "The JSON is nested more than {most:,} deep. Export it as a flat table."
)

_NOT_SPACE = re.compile(r"[^ \t\r\n\ufeff]")
_LOOKAHEAD = 32  # longer than any literal or escape that the end of a block may cut in two


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a dict from JSON pairs. A repeated key gets a list of its values, not just the last."""
    found = dict(pairs)
    if len(found) == len(pairs):
        return found
    values: dict[str, list[Any]] = {}
    for key, value in pairs:
        values.setdefault(key, []).append(value)
    return {key: group[0] if len(group) == 1 else group for key, group in values.items()}


# Numbers stay as they are written: 1947.10 keeps its zero, and a long key its last digits.
_DECODER = json.JSONDecoder(
    object_pairs_hook=_object,
    parse_int=str,
    parse_float=str,
    parse_constant=lambda word: None,  # NaN, which pandas writes for an empty cell
    strict=False,
)


class JsonStream:
    """A cursor that reads JSON text one value at a time.

    Each time that `members` or `items` yields, the caller must consume exactly one value.
    """

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks, self._text, self._at = blocks, "", 0
        self._lines_before = self._characters_before = 0

    @property
    def position(self) -> int:
        return self._characters_before + self._at

    def peek(self) -> str:
        """Return the next non-space character without consuming it, or "" at the end."""
        while not (found := _NOT_SPACE.search(self._text, self._at)):
            self._at = len(self._text)
            if not self._read_more():
                return ""
        self._at = found.start()
        return found[0]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                is_cut = "Unterminated" in error.msg or error.pos + _LOOKAHEAD > len(self._text)
                if not (is_cut and self._read_more()):
                    raise self._malformed(error.pos) from None
            except RecursionError:
                raise DEPTH.refusal() from None
            else:
                if end + _LOOKAHEAD < len(self._text) or not self._read_more():
                    self._at = end
                    return value

    def items(self) -> Iterator[None]:
        """Iterate over a JSON list, yielding before each item so that the caller can read it."""
        return self._parts("[", "]")

    def members(self) -> Iterator[str]:
        """Iterate over a JSON object, yielding each key so that the caller can read its value."""
        for _ in self._parts("{", "}"):
            if self.peek() != '"':
                raise self._malformed(self._at)
            key = self.value()
            self._take(":")
            yield key

    def skip(self) -> None:
        """Skip the next value. A list is skipped one item at a time, to save memory."""
        if self.peek() == "[":
            for _ in self.items():
                self.value()
        else:
            self.value()

    def _parts(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        while self.peek() != closing:
            yield
            if self.peek() != closing:
                self._take(",")
        self._take(closing)

    def _take(self, character: str) -> None:
        if self.peek() != character:
            raise self._malformed(self._at)
        self._at += 1

    def _read_more(self) -> bool:
        """Read more text into the buffer, and return whether there was any.

        The unparsed text is at least doubled, so that a long value is not parsed over and over.
        """
        waiting, more = len(self._text) - self._at, ""
        RECORD_CHARACTERS.check(waiting)
        for block in self._blocks:
            more += block
            if len(more) > waiting:
                break
        if more:
            self._lines_before += self._text.count("\n", 0, self._at)
            self._characters_before += self._at
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)

    def _malformed(self, at: int) -> Refusal:
        line = self._lines_before + self._text.count("\n", 0, at) + 1
        text = " ".join(self._text[max(at - 15, 0) : at + 15].split())
        return Refusal(MALFORMED(line=line, text=text))
