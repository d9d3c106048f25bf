"""Reading ArchivesSpace's sheet of archival objects.

The rows go below a resource (a fonds), which the sheet names but does not describe.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from loaders.readers.ead.component_keys import ComponentKeys, StoredUnits, slug
from loaders.readers.ead.loss_warnings import INTERNAL
from loaders.readers.ead.outline import (
    CONTAINER,
    DATE,
    IDENTIFIER,
    KEY,
    LEVEL,
    PARENT,
    POSITION,
    SOURCE_ID,
    TITLE,
    Component,
    Outline,
    name_of,
    position_of,
)
from loaders.readers.other_systems import archivesspace_codes as codes
from loaders.readers.other_systems.template_table import Cells, TemplateTable
from loaders.readers.spool import Spool
from loaders.rows import Row, Source
from mappings import access
from mappings.access.changes import INTERNAL_PARTS
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.profile import Profile
from mappings.profile.field_types.number import plain_number
from mappings.text import digest, fold_heading, nfkc
from mappings.units import Fields
from store.units import StoredUnit

BAD_HIERARCHY = ErrorType(
    "aspace-hierarchy",
    "“{value}” does not place this row: write 1 for a row directly below the resource, and at "
    "most one more than in the row above",
)
NO_RESOURCE = ErrorType(
    "aspace-no-resource", "the row names no resource; fill in the column ead or res_uri"
)
STAND_IN = WarningType(
    "aspace-stand-in",
    "The sheet does not describe its resource, so the fonds {key} is made with only that name. "
    "Give it a title in a form, or load its finding aid before the sheet.",
)
HEADER_ROW = ErrorType(
    "aspace-header-row",
    "ArchivesSpace takes a row with text in the first column for a header, but this one stands "
    "among the records; empty that cell, or delete the row",
)
UNKNOWN_FLAG = ErrorType(
    "aspace-unknown-flag",
    "looks like the publish flag of a note, and ignoring it could publish that note; give it its "
    "note's code, as p_odd has n_odd's. Only if it is no such flag, leave it out with "
    "--map '{heading}='",
)
BLANK_PUBLISH = WarningType(
    "aspace-blank-publish",
    "Rows with nothing under publish: {count}. They are withheld, as ArchivesSpace would not "
    "publish them. Write TRUE there to publish one.",
)
PUBLISH_UNUSED = WarningType(
    "aspace-publish-unused",
    "No row has a value under publish, so that column withholds nothing. Write FALSE there for "
    "a row that is not to be public.",
)
FLAGGED = WarningType(
    "aspace-restrictions-apply",
    "Rows whose flag says that restrictions apply: {count}. They are withheld, with all below "
    "them. If only the materials are restricted, and not their description, write FALSE there.",
)

_RESOURCE = ("ead#1", "res_uri#1", "collection_id#1")
_HIERARCHY = "hierarchy#1"
_IDENTIFIERS = {"unit_id#1": IDENTIFIER, "ref_id#1": SOURCE_ID}


def is_archival_objects(names: set[str]) -> bool:
    return _HIERARCHY in names and not names.isdisjoint((codes.MARKER, *_RESOURCE[:2]))


def archival_objects_source(source: Source, profile: Profile, stored: StoredUnits) -> Source:
    def fields(names: set[str]) -> list[str]:
        tree_fields = [KEY, PARENT, POSITION, *_IDENTIFIERS.values()]
        return [*tree_fields, *codes.FIELDS, *codes.access_fields(names)]

    table = TemplateTable(source, profile, codes.code_name, fields)
    read = table.as_source(_ArchivalObjects(table, stored).rows())
    for heading in read.table.columns:
        if codes.heading_words(heading)[0] == "p" and fold_heading(heading) not in read.renames:
            problem = UNKNOWN_FLAG(heading=heading)
            raise Refusal(problem.at(read.table.file, read.table.header_row, heading))
    return read


def data_rows(table: TemplateTable) -> Iterator[tuple[Row, Cells]]:
    """Yield (row, cells) for each row, skipping the row of labels that follows the header."""
    for index, row in enumerate(table.source.table.rows):
        cells = table.cells(row)
        marker = cells.pop(codes.MARKER, "")
        hierarchy = cells.get(_HIERARCHY, "")
        is_label = marker.lower().startswith("field name") or "Hierarch" in hierarchy
        if marker and not is_label:
            row = row._replace(problems=[*row.problems, HEADER_ROW().at(column="A")])
        if not (is_label and index == 0):
            yield row, cells


def read_row(table: TemplateTable, cells: Cells, stored: StoredUnit | None) -> Fields:
    """Convert an ArchivesSpace row's cells to fields, removing the used ones from `cells`.

    Unpublished notes are left out, and counted in `table.losses`. If a note's publish flag is
    blank, it stays unpublished if it was so in `stored`, the unit from the previous load.
    """
    parts = stored.field_values.get(INTERNAL_PARTS, "").split() if stored else ()
    fields = codes.read_codes(cells, parts)
    internal = (part.rpartition("_") for part in fields.get(INTERNAL_PARTS, "").split())
    headings = (table.heading(f"{code}#{number}") for code, _, number in internal)
    table.losses.setdefault(INTERNAL, Counter()).update(headings)
    return fields


class _ArchivalObjects:
    """Converts a sheet of archival objects into rows with keys, parents and positions."""

    def __init__(self, table: TemplateTable, stored: StoredUnits) -> None:
        self._table, self._stored = table, stored
        self._outline = Outline(Spool())
        self._typed = Spool()
        self._tickets: dict[int, int] = {}
        self._row_problems: dict[int, list[Problem]] = {}
        self._resources: dict[str, int] = {}  # the node of each, by name
        self._hashes: set[int] = set()
        self._uses_publish = False
        self._counts: Counter[str] = Counter()

    def rows(self) -> Iterator[Row]:
        self._read()
        problems = []
        for name, top in self._resources.items():
            key, old = self._fonds(name)
            if old is None:
                problems.append(STAND_IN(key=key))
            # A fonds that is there keeps its description, and --replace must not withdraw it.
            if old is None or (self._table.source.replace and old.feed == self._table.source.feed):
                line, fields, _ = self._outline[top]
                blank = Row(line, [""] * len(self._table.source.table.columns))
                yield self._table.row(blank, (old.field_values if old else fields) | {KEY: key}, {})
            yield from self._rows_below(top, key)
        if self._counts["blank"]:
            is_used = self._uses_publish
            problems.append(
                BLANK_PUBLISH(count=self._counts["blank"]) if is_used else PUBLISH_UNUSED()
            )
        if self._counts["flagged"]:
            problems.append(FLAGGED(count=self._counts["flagged"]))
        self._table.finish(*problems)

    def _read(self) -> None:
        """Build the outline from the sheet's rows.

        Refuse the whole file if a row cannot be placed. That row's children would otherwise go
        below another row, which may lack its restriction.
        """
        path: list[int] = []
        resource: list[str] = []
        for row, cells in data_rows(self._table):
            named = [nfkc(cells[name]) for name in _RESOURCE if name in cells]
            if named and set(named).isdisjoint(resource):
                resource, path = named, [self._resource(named[0], cells, row.number)]
            if not path:
                raise Refusal(NO_RESOURCE().at(row=row.number, column="ead"))
            depth = plain_number(cells.get(_HIERARCHY, ""))
            if depth not in map(str, range(1, len(path) + 1)):
                problem = BAD_HIERARCHY(value=depth[:40])
                raise Refusal(problem.at(row=row.number, column="hierarchy"))
            self._uses_publish |= codes.PUBLISH in cells
            fields = _identifiers(cells) | codes.read_codes(cells)
            node = self._outline.add()
            self._outline[node] = Component(row.number, fields)
            self._outline.attach(node, path[int(depth) - 1])
            path[int(depth) :] = [node]
            self._hashes.update(_match_hashes(fields))
            self._tickets[node] = self._typed.put(list(row.cells))
            if row.problems:
                self._row_problems[node] = list(row.problems)

    def _resource(self, name: str, cells: Cells, line: int) -> int:
        if name not in self._resources:
            node = self._resources[name] = self._outline.add()
            fields = {TITLE: name, IDENTIFIER: cells.get(_RESOURCE[2], name), LEVEL: "collection"}
            self._outline[node] = Component(line, fields)
        return self._resources[name]

    def _fonds(self, name: str) -> tuple[str, StoredUnit | None]:
        """Return (key, stored unit) for the fonds of the ArchivesSpace resource `name`.

        The unit is None if it is new or withdrawn. It may have been loaded from a finding aid.
        """
        key = slug(name) or digest(name)
        # A finding aid's feed is named by its EAD ID.
        old = next((unit for unit in self._stored.children(None) if unit.feed == name), None)
        if old is None or old.feed == self._table.source.feed:
            old = self._stored.get(key)
        return (old.key, old) if old and old.feed else (key, None)

    def _may_match(self, unit: StoredUnit) -> bool:
        """Tell whether a stored unit may be an earlier version of one of this sheet's rows.

        It must be in the same feed. Without `--replace` it must also resemble one of the rows,
        since otherwise it probably came from another sheet.
        """
        source = self._table.source
        is_named = source.replace or not self._hashes.isdisjoint(_match_hashes(unit.field_values))
        return unit.feed == source.feed and is_named

    def _rows_below(self, top: int, key: str) -> Iterator[Row]:
        keyed = iter(
            ComponentKeys(self._outline, top, key, self._stored, self._may_match, whole=False)
        )
        next(keyed)  # the resource itself
        for parent, group in groupby(keyed, lambda pair: pair[1].fields[PARENT]):
            olds = {unit.key: unit for unit in self._stored.children(parent)}
            children = [(node, _tree_fields(component.fields)) for node, component in group]
            # New rows follow those that an earlier sheet put here.
            is_new = not any(fields[KEY] in olds for _, fields in children)
            positions = (position_of(unit.field_values) for unit in olds.values())
            last = max(positions, default=0) if is_new else 0
            for node, fields in children:
                fields[POSITION] = str(int(fields[POSITION]) + last)
                old = olds.get(fields[KEY]) or self._stored.get(fields[KEY])
                yield self._row(node, fields, old)

    def _row(self, node: int, tree_fields: Fields, old: StoredUnit | None) -> Row:
        typed = self._typed.get(self._tickets[node])
        row = Row(self._outline[node].line, typed, self._row_problems.get(node, ()))
        cells = self._table.cells(row)
        for name in (*_RESOURCE, _HIERARCHY, codes.MARKER):
            cells.pop(name, None)
        fields = _identifiers(cells) | read_row(self._table, cells, old) | tree_fields
        if codes.PUBLISH in self._table.names and access.PUBLICATION_STATUS not in fields:
            self._counts["blank"] += 1
            fields[access.PUBLICATION_STATUS] = access.DRAFT if self._uses_publish else ""
        self._counts["flagged"] += fields.get(access.BROWSING) == access.CLOSED
        return self._table.row(row, fields, cells)


def _identifiers(cells: Cells) -> Fields:
    return {field: cells.pop(name) for name, field in _IDENTIFIERS.items() if name in cells}


def _tree_fields(fields: Fields) -> Fields:
    return {name: fields[name] for name in (KEY, PARENT, POSITION)}


def _match_hashes(fields: Fields) -> Iterator[int]:
    """Yield hashes by which to recognise a row when it is loaded again.

    They are of its name and container, of its date and container, and of each identifier.
    """
    yield hash((name_of(fields), fields.get(CONTAINER)))
    if DATE in fields and CONTAINER in fields:
        yield hash((fields[DATE], fields[CONTAINER]))
    yield from (hash((name, fields[name])) for name in _IDENTIFIERS.values() if name in fields)
