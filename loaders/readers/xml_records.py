"""Streaming the record elements of an XML file one at a time, at any depth."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder

from loaders.readers.ead.encoding import text_of
from loaders.readers.limits import MIB, limit
from loaders.readers.xml_stream import ELEMENT_WEIGHT, NESTING, XmlStream, local_name
from mappings.problems import ErrorType, Refusal

FILE_MIB = limit(
    "records-file-too-large", 2048, "The file is larger than {most:,} MiB. Split it into several."
)
RECORD_CHARACTERS = limit(
    "record-too-long",
    4_000_000,
    "One record is longer than {most:,} characters. Shorten it, or export the file again.",
)
ENTITY = ErrorType(
    "xml-entity",
    "The entity {name} is not one of XML's own, and is not read. Write its text in its place.",
)

_HEAD_BYTES = 1 << 18
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)


def head_of(path: Path) -> bytes:
    """Return a file's first bytes, or b"" if it is unreadable (the table reader reports that)."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as stream:
            return stream.read(_HEAD_BYTES)
    except OSError:
        return b""


def has_element(path: Path, names: str) -> bool:
    """Tell whether a file is XML with, near its start, a tag that matches the regex `names`."""
    text = head_of(path).replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    element = rf"(?i)<(?:[\w.-]+:)?(?:{names})[\s>/]"
    return text.startswith("<") and bool(re.search(element, _COMMENT.sub("", text)))


def read_elements(path: Path, name: str, encoding: str | None) -> Iterator[tuple[int, Element]]:
    """Stream an XML file, and yield (line number, element) for each element called `name`.

    If such elements are nested, only the innermost is yielded. Tags and attribute names are
    lower-cased, and lose their namespace prefixes.
    """
    FILE_MIB.check(path.stat().st_size / MIB)
    yield from _RecordParser(name).parse(text_of(path, encoding))


class _RecordParser(XmlStream[tuple[int, Element]]):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        self._builder: TreeBuilder | None = None
        self._depth = self._size = self._record_line = 0
        self._expat.EntityDeclHandler = self._expat.SkippedEntityHandler = self._entity

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        NESTING.check(self._depth, row=self._line)
        if (tag := local_name(name)) == self._name:
            self._builder, self._size, self._record_line = TreeBuilder(), 0, self._line
        if self._builder:
            self._grow(ELEMENT_WEIGHT + sum(map(len, attributes.values())))
            own = (key for key in attributes if not key.startswith(("xmlns", "xsi:")))
            self._builder.start(tag, {local_name(key): attributes[key] for key in own})

    def _end(self, name: str) -> None:
        self._depth -= 1
        if self._builder and (element := self._builder.end(local_name(name))).tag == self._name:
            self._done.append((self._record_line, element))
            self._builder = None

    def _text(self, text: str) -> None:
        if self._builder:
            self._grow(len(text))
            self._builder.data(text)

    def _grow(self, size: int) -> None:
        self._size += size
        RECORD_CHARACTERS.check(self._size, row=self._record_line)

    def _entity(self, name: str, *_: object) -> None:
        raise Refusal(ENTITY(name=name).at(row=self._line))
