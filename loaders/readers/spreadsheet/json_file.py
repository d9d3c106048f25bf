"""Reading JSON and JSON Lines as a table, with a row per record and a column per key.

Nested keys give headings such as `creator.name`. The file is streamed, once to find its columns and
again for its rows.
"""

import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from loaders.readers.limits import COLUMNS, MIB, TEXT_FILE_MIB
from loaders.readers.spreadsheet.body import table_of
from loaders.readers.spreadsheet.encoding import Encoding, choose_encoding, decoded_blocks
from loaders.readers.spreadsheet.grid import Grid
from loaders.readers.spreadsheet.header import NO_HEADER, Knows, TableHeader, find_header
from loaders.readers.spreadsheet.json_lists import (
    JsonList,
    JsonPath,
    ObjectSummary,
    records_at,
    summarise,
)
from loaders.readers.spreadsheet.json_stream import DEPTH, JsonStream
from loaders.readers.spreadsheet.sheets import ALL_SHEETS, NO_SUCH_SHEET, SheetChoice, sheet_names
from loaders.rows import Table
from mappings.access.columns import field_spoken_of
from mappings.access.wording import announces_restriction
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.profile.fields import join_entries

NOT_A_RECORD = ErrorType(
    "json-not-a-record",
    "This value of the JSON list is not a record like the others. Export the catalogue as a list "
    "of objects, one for each record.",
)
OUTSIDE_RESTRICTS = ErrorType(
    "json-wrapper-restricts",
    "“{name}” stands outside the records, so it would not be read, and it may be a restriction. "
    "Write it in each record or, if it is none, choose the records with --sheet {records}.",
)
OUTSIDE_NOT_READ = WarningType(
    "json-wrapper-not-read", "The records under “{records}” were read, and these were not: {names}."
)

# Keys under which search engines, Airtable, Django, JSON:API and GeoJSON put a record's fields.
_ENVELOPES = frozenset(("_source", "fields", "attributes", "properties"))
_SURROGATE = re.compile("[\ud800-\udfff]")

Records = Callable[[], Generator[Any]]


class _JsonFile:
    def __init__(self, path: Path, encoding: Encoding) -> None:
        self.path, self.encoding = path, encoding

    @contextmanager
    def stream(self) -> Iterator[JsonStream]:
        with closing(decoded_blocks(self.path, self.encoding)) as blocks:
            yield JsonStream(blocks)

    def top_values(self) -> Generator[Any]:
        """Yield the items of the file's top-level list or, for JSON Lines, each top-level value."""
        with self.stream() as stream:
            if stream.peek() == "[" and not self._holds_rows_by_line():
                while stream.peek() == "[":  # pages of an export may be joined end to end
                    yield from records_at(stream, ())
            while stream.peek():
                yield stream.value()

    def _holds_rows_by_line(self) -> bool:
        with self.stream() as stream:
            return next((stream.peek() not in "[{" for _ in stream.items()), False)

    def lists_at(self, path: JsonPath, headings: Sequence[Any] = ()) -> Records:
        """Return a function that yields `headings`, if given, and then each record at `path`."""

        def records() -> Generator[Any]:
            if headings:
                yield headings
            with self.stream() as stream:
                while stream.peek():
                    yield from records_at(stream, path)

        return records

    def wrapped(self, knows: Knows) -> tuple[ObjectSummary, JsonList | None]:
        """Find the list of records in a file shaped like `{"items": [...]}`.

        Return a summary of the object's contents, and that list. The list is None if the object is
        itself a record, or if the file is not a single object.
        """
        with self.stream() as stream:
            if stream.peek() != "{":
                return ObjectSummary(), None
            summary = summarise(stream)
            if stream.peek():  # JSON Lines
                return ObjectSummary(), None
            return summary, summary.records(stream.position, knows)


def read_json(
    path: Path,
    file: str,
    knows: Knows,
    encoding: str | None,
    choice: SheetChoice,
    renames: Mapping[str, str] | None,
    takes_bars: Knows,
) -> list[Table]:
    """Return a JSON file's records as tables, one for each list of records that is read.

    `choice` is the `--sheet` option, which here picks lists by dotted path, such as `data.items`. A
    JSON array in a record is joined with `|` if `takes_bars(heading)`, or else with line breaks.
    """
    TEXT_FILE_MIB.check(path.stat().st_size / MIB)
    source = _JsonFile(path, choose_encoding(path, knows, encoding))
    summary, best = source.wrapped(knows)
    problems = list(source.encoding.problems)
    names = sheet_names(choice) if summary.lists else []
    chosen = [_named(summary, name) for name in names if name != ALL_SHEETS]
    if best and ALL_SHEETS in names:
        chosen += [other for other in summary.lists if other is best or other.keys == best.keys]
    chosen = list(dict.fromkeys(chosen)) or ([best] if best else [])
    parts = {part.name: source.lists_at(part.path, summary.take_headings(part)) for part in chosen}
    if chosen:
        are_named = bool(names) and ALL_SHEETS not in names
        problems += _check_outside(source, summary, chosen, are_named)
    tables = []
    for name, records in (parts or {"": source.top_values}).items():
        grid, header = _grid(records, knows, takes_bars)
        grid.name = name.rpartition(".")[2]
        grid.captions = name.split(".")
        label = f"{file} [{name}]" if len(parts) > 1 else file
        tables.append(table_of(grid, header, label, renames))
    tables[0].problems += [problem.at(file) for problem in problems]
    return tables


def _named(summary: ObjectSummary, name: str) -> JsonList:
    for records in summary.lists:
        if records.name == name:
            return records
    names = ", ".join(f"“{records.name}”" for records in summary.lists[:20])
    raise Refusal(NO_SUCH_SHEET(name=name, sheets=_text(names)))


def _check_outside(
    source: _JsonFile, summary: ObjectSummary, chosen: list[JsonList], are_named: bool
) -> list[Problem]:
    """Warn about the parts of a JSON file that are not read, because they are not in `chosen`.

    Raise `Refusal` if one may be an access restriction, unless the user chose the lists by name
    (`are_named`).
    """
    read = _text(chosen[0].name)
    others = [other for other in summary.lists if other.name not in {c.name for c in chosen}]

    def outside() -> Iterator[tuple[JsonPath, str]]:
        for path, value in summary.values:
            yield from _flattened(value, path).items()
        for other in others:
            for record in source.lists_at(other.path)():
                yield from _flattened(record, other.path).items()

    for path, text in () if are_named else outside():
        if text and (any(map(field_spoken_of, path)) or announces_restriction(text)):
            name = f"{_text('.'.join(path))}: {text[:40]}"
            raise Refusal(OUTSIDE_RESTRICTS(name=name, records=read))
    paths = [path for path, value in summary.values if value not in (None, "")]
    paths += [other.path for other in others]
    depth = len(chosen[0].path)
    names = ", ".join(dict.fromkeys(_text(".".join(path[:depth])) for path in paths))
    return [OUTSIDE_NOT_READ(records=read, names=names[:1000])] if names else []


def _grid(records: Records, knows: Knows, takes_bars: Knows) -> tuple[Grid, TableHeader]:
    """Convert JSON records into a grid with a row for each, and a header made from their keys."""
    is_filled: dict[JsonPath, bool] = {}
    with closing(records()) as values:
        for number, record in enumerate(values, 1):
            if number == 1 and isinstance(record, list):
                return _grid_of_rows(records, knows)
            if not isinstance(record, dict):
                raise Refusal(NOT_A_RECORD().at(row=number))
            for path, text in _flattened(record).items():
                is_filled[path] = is_filled.get(path) or bool(text)
            COLUMNS.check(len(is_filled), row=number)
    # A key that is null in one record and an object in another is no column of its own.
    outer = {path[:end] for path in is_filled for end in range(len(path))}
    paths = [path for path, filled in is_filled.items() if filled or path not in outer]
    if not paths:
        raise Refusal(NO_HEADER())
    headings = dict(zip(paths, _headings(paths), strict=True))
    with_bars = frozenset(path for path in paths if takes_bars(headings[path]))

    def rows() -> Generator[list[str]]:
        with closing(records()) as values:
            for record in values:
                cells = _flattened(record, (), with_bars)
                yield [cells.get(path, "") for path in paths]

    columns = dict(enumerate(headings.values()))
    header = TableHeader(0, [], columns, sum(map(knows, columns.values())))
    return Grid(rows, may_have_notes=False), header


def _grid_of_rows(records: Records, knows: Knows) -> tuple[Grid, TableHeader]:
    """Convert a JSON list of lists into a grid, and find the header among its first rows."""

    def rows() -> Generator[list[str]]:
        with closing(records()) as values:
            for number, row in enumerate(values, 1):
                if not isinstance(row, list):
                    raise Refusal(NOT_A_RECORD().at(row=number))
                yield ["\n".join(filter(None, _flattened(cell).values())) for cell in row]

    grid = Grid(rows)
    if not (header := find_header(grid, knows)):
        raise Refusal(NO_HEADER())
    return grid, header


def _headings(paths: list[JsonPath]) -> list[str]:
    """Return a heading for each path of keys, by joining the keys with dots.

    A wrapper key is dropped (`fields.title` becomes `title`), unless two headings would clash.
    """
    short = [path[1:] if path[1:] and path[0] in _ENVELOPES else path for path in paths]
    counts = Counter(short)
    return [
        _text(".".join(inner if counts[inner] == 1 else path))
        for path, inner in zip(paths, short, strict=True)
    ]


def _flattened(
    value: Any,
    path: JsonPath = (),
    with_bars: frozenset[JsonPath] = frozenset(),
    depth: int = 0,
    in_list: bool = False,
) -> dict[JsonPath, str]:
    """Flatten a JSON value into cells by path: `{"a": {"b": "x"}}` gives `{("a", "b"): "x"}`.

    In a list of objects, each key's values are joined with `|`, one for each object. So are the
    items of a plain list whose path is in `with_bars`. The items of any other list, and of a list
    within a list, are joined with line breaks.
    """
    if not isinstance(value, dict | list):
        return {path: _text(value)}
    DEPTH.check(depth + 1)
    cells: dict[JsonPath, str] = {}
    if isinstance(value, dict):
        for key, inner in value.items():
            cells |= _flattened(inner, (*path, key), with_bars, depth + 1, in_list)
        return cells
    items = [_flattened(item, path, with_bars, depth + 1, in_list=True) for item in value]
    inner_paths = dict.fromkeys(inner for item in items for inner in item)
    COLUMNS.check(len(inner_paths))
    for inner in inner_paths:
        texts = [item.get(inner, "") for item in items]
        is_group = not in_list and any(texts) and (inner != path or inner in with_bars)
        is_parted = is_group and len(texts) > 1
        cells[inner] = join_entries(texts) if is_parted else "\n".join(filter(None, texts))
    return cells or {path: ""}


def _text(value: str | bool | None) -> str:
    if isinstance(value, str):
        return value if value.isascii() else _SURROGATE.sub("\ufffd", value)
    return "" if value is None else str(value).upper()
