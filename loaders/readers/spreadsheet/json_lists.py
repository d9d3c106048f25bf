"""Finding the list of records inside a JSON object, such as `{"total": 2, "items": [...]}`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from loaders.readers.limits import limit
from loaders.readers.spreadsheet.header import Knows
from loaders.readers.spreadsheet.json_stream import JsonStream

KEY_HEADING = "@key"  # the column for the keys of an object that holds its records by key

_OUTSIDE_VALUES = limit(
    "json-too-many-values",
    500_000,
    "The JSON has more than {most:,} values outside its records. Export the records as one list.",
)
_HEADER_NAMES = ("columns", "fields", "headers", "header")
_DEEPEST = 4
_MOST_PARTS = 200  # past this many similar members, stop remembering each
_MOST_OWN_VALUES = 8  # an object with more may be a record itself
_USUAL_NAMES = frozenset(
    ("data", "records", "items", "results", "result", "objects", "rows", "docs", "hits", "@graph")
)

JsonPath = tuple[str, ...]


class JsonList(NamedTuple):
    """Describes a list inside a JSON file that may hold the records: its path, size and keys.

    It is a list of objects, a list of lists, or an object whose values are all similar objects.
    """

    path: JsonPath
    size: int  # in characters
    length: int
    keys: frozenset[str]  # the keys of the first record
    holds_rows: bool = False  # its items are lists

    @property
    def name(self) -> str:
        return ".".join(self.path)


@dataclass
class ObjectSummary:
    """A summary of a JSON object: its keys, its lists of records, and its other values."""

    keys: set[str] = field(default_factory=set)
    lists: list[JsonList] = field(default_factory=list)
    values: list[tuple[JsonPath, Any]] = field(default_factory=list)  # outside those lists

    def take_headings(self, rows: JsonList) -> list[Any]:
        """Return the column headings that go with a list of rows, and remove them from `values`.

        For example, pandas writes `{"columns": [...], "data": [[...], ...]}`. Return [] if there
        are none.
        """
        for name in _HEADER_NAMES if rows.holds_rows else ():
            beside = (*rows.path[:-1], name)
            if headings := [value for path, value in self.values if path == beside]:
                self.values = [pair for pair in self.values if pair[0] != beside]
                return headings
        return []

    def records(self, size: int, knows: Knows) -> JsonList | None:
        """Return the list likeliest to hold the records, or None if the object is itself one.

        `size` is the whole object's length in characters.
        """
        if not self.lists:
            return None
        best = max(self.lists, key=lambda found: (sum(map(knows, found.keys)) > 1, found.size))
        own = [path[0] for path, value in self.values if len(path) == 1 and value]
        if not best.path or best.path[-1].lower() in _USUAL_NAMES:
            return best
        if sum(map(knows, own)) > max(1, sum(map(knows, best.keys))):
            return None
        if len(own) <= _MOST_OWN_VALUES:
            return best
        return best if best.size * 10 > size * 9 and best.length > len(own) else None


def summarise(stream: JsonStream, path: JsonPath = ()) -> ObjectSummary:
    """Read the next JSON object, and return a summary of the lists and other values in it."""
    found, start = ObjectSummary(), stream.position
    first_keys: set[str] = set()
    count = alike = 0
    for key in stream.members():
        count += 1
        part = _summarise_value(stream, (*path, key))
        first_keys = first_keys or part.keys
        alike += len(part.keys & first_keys) * 2 > max(len(first_keys), 2)
        if count > _MOST_PARTS and alike * 10 > count * 9:
            continue  # records by key: there is no need to remember each
        found.keys.add(key)
        found.lists += part.lists
        found.values += part.values
        _OUTSIDE_VALUES.check(len(found.values) + len(found.lists))
    if count > 1 and alike * 10 > count * 9:
        by_key = JsonList(path, stream.position - start, count, frozenset(first_keys))
        return ObjectSummary(found.keys, [by_key])
    return found


def _summarise_value(stream: JsonStream, path: JsonPath) -> ObjectSummary:
    if stream.peek() == "{" and len(path) < _DEEPEST:
        return summarise(stream, path)
    if stream.peek() != "[":
        return ObjectSummary(values=[(path, stream.value())])
    start, items = stream.position, (stream.value() for _ in stream.items())
    first = next(items, None)
    if not isinstance(first, dict | list):
        values = [(path, value) for value in (first, *islice(items, _OUTSIDE_VALUES.most))]
        _OUTSIDE_VALUES.check(len(values))
        return ObjectSummary(values=values)
    length = 1 + sum(1 for _ in items)
    keys = frozenset(key for key in first if isinstance(key, str))
    return ObjectSummary(
        lists=[JsonList(path, stream.position - start, length, keys, isinstance(first, list))]
    )


def records_at(stream: JsonStream, path: JsonPath) -> Iterator[Any]:
    """Yield each record in the list at `path`, such as `("data", "items")`."""
    if path and stream.peek() != "{":
        stream.skip()
    elif path:
        for key in stream.members():
            if key == path[0] and stream.peek() in ("[", "{"):
                yield from records_at(stream, path[1:])
            else:
                stream.skip()
    elif stream.peek() == "[":
        yield from (stream.value() for _ in stream.items())
    else:
        for key in stream.members():
            record = stream.value()
            yield {KEY_HEADING: key, **(record if isinstance(record, dict) else {"": record})}
