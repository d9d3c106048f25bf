"""The CSV and XLSX exports: a full copy of the catalogue, in rows that load back unchanged.

The copy includes restricted rows and internal fields, so it is not for publication.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from loaders.authorities.lists import COPY_NAME, download_rows
from loaders.catalogue import authorities
from loaders.readers.limits import CELL_CHARACTERS
from loaders.validation.keys import WholeKey
from mappings.access import changes
from mappings.problems import ErrorType, Refusal, WarningType
from mappings.profile.headings import FEED_HEADING, NO_FEED
from mappings.profile.levels import Level
from mappings.site import UNION_SET
from provider.export.destination import DestinationType, Files
from provider.export.file_names import collections_by_file, distinct_names
from provider.export.headings import heading_of
from provider.export.run import NO_SUCH_SET, ExportRun
from provider.export.spreadsheets import EXCEL_CELL, workbook, write_csv
from store.published.exports import ExportRow
from store.units import StoredUnit

HOLDS_RESTRICTED = WarningType(
    "holds-restricted",
    "this is your own complete copy: it includes restricted rows and internal fields, so do not "
    "publish it",
)
ONLY_A_PART = WarningType(
    "only-a-part", "it holds only the chosen rows, so do not load it with --replace"
)
FIELD_GONE = WarningType(
    "field-gone",
    "{collection} still stores values of {field}, which its profile no longer has; they are not "
    "in the copy",
)
SOURCE_TOO_LONG = WarningType(
    "source-too-long",
    "the source XML of {key} is too long for a cell, so the copy has only its fields; keep the "
    "finding aid too",
)
NO_ROOM_FOR_NAMES = WarningType(
    "no-room-for-names",
    "one CSV file cannot hold the authority file too; name a folder or a .zip to have it",
)
NOT_ONE_COLLECTION = ErrorType(
    "not-one-collection",
    "one CSV file holds one collection; name a folder or a .zip, or give --collection one of: "
    "{names}",
)


def write_csv_copy(job: ExportRun, files: Files, shape: DestinationType) -> None:
    if shape == "file" and len(job.collections) != 1:
        raise Refusal(NOT_ONE_COLLECTION(names=", ".join(job.collections) or "-"))
    for collection, name in distinct_names(job.collections).items():
        with files.create(f"{name}.csv", True) as file:
            write_csv(file, _CollectionRows(job, collection).rows(), job.request.encoding)
    if _has_authority_file(job) and shape == "file":
        job.outcome.report.add(NO_ROOM_FOR_NAMES())
    _add_authority_file(job, files, shape)
    _report_on_copy(job)


def write_xlsx_copy(job: ExportRun, files: Files, shape: DestinationType) -> None:
    sheets = distinct_names(job.collections, longest=31)
    for name, chosen in collections_by_file(job.collections, one_file=shape == "file").items():
        with files.create(f"{name}.xlsx", False) as file, workbook(file, files.scratch) as book:
            book.book.set_properties({"comments": HOLDS_RESTRICTED().message("zh")})
            for collection in chosen:
                rows = _CollectionRows(job, collection, longest_source=EXCEL_CELL // 2).rows()
                book.add_sheet(sheets[collection], rows)
            if _has_authority_file(job) and shape == "file":
                book.add_sheet(COPY_NAME, download_rows(authorities.everything(job.connection)))
    _add_authority_file(job, files, shape)
    _report_on_copy(job)


def _has_authority_file(job: ExportRun) -> bool:
    """Tell whether to include the authority file: there is one, and the export is unfiltered."""
    is_whole = not (job.only or job.request.spec) and job.request.since is None
    return is_whole and next(authorities.everything(job.connection), None) is not None


def _add_authority_file(job: ExportRun, files: Files, shape: DestinationType) -> None:
    if _has_authority_file(job) and shape != "file":
        with files.create(f"{COPY_NAME}.csv", True) as file:
            rows = download_rows(authorities.everything(job.connection))
            write_csv(file, rows, job.request.encoding)


def _report_on_copy(job: ExportRun) -> None:
    spec, since = job.request.spec, job.request.since
    if spec not in (None, UNION_SET) and since is None and not job.outcome.written:
        raise Refusal(NO_SUCH_SET(spec=spec or ""))
    job.outcome.report.add(HOLDS_RESTRICTED())
    if spec not in (None, job.only) or since is not None:
        job.outcome.report.add(ONLY_A_PART())


class _Ancestors(NamedTuple):
    """What the rows under one parent share: ancestors' cells, and their latest load's id."""

    cells: list[str]
    last_load: int
    undescribed: list[StoredUnit]  # ancestors with no row of their own, in a nesting profile


class _CollectionRows:
    """Builds one collection's export table: a header, then the units that have their own row."""

    def __init__(
        self, job: ExportRun, collection: str, longest_source: int = CELL_CHARACTERS.most
    ) -> None:
        self._longest_source = longest_source
        self._job = job
        self._collection = collection
        self._tree = tree = job.catalogue.tree(job.connection, collection)
        self._header: list[str] = []
        self._positions: dict[str, dict[str, int]] = {}
        stored = self._stored_names()
        for level in tree.profile.levels.values():
            positions = self._positions[level.name] = {}
            for name, field in level.fields.items():
                if field.path in level.text.fields or name in stored[level.name]:
                    positions[name] = len(self._header)
                    self._header.append(heading_of(tree.profile, level, field))
            for name in sorted(stored[level.name] - level.fields.keys()):
                job.outcome.report.add(FIELD_GONE(collection=collection, field=name))
        self._header.append(FEED_HEADING)
        self._whole_keys = {
            level.name: WholeKey(level, level.key_field)
            for level in tree.profile.levels.values()
            if level.key_field and level.keys
        }
        self._above = lru_cache(2000)(self._describe_ancestors)

    def rows(self) -> Iterator[list[str]]:
        yield self._header
        job, written_ids = self._job, set()
        for batch in job.scan(self._collection):
            self._tree.prepare(row.unit.parent_key for row in batch)
            for row in batch:
                unit = row.unit
                if not unit.has_row:
                    continue
                above = self._above(unit.parent_key, unit.level)
                if max(unit.load_id, above.last_load) < job.first_load or not self._in_set(row):
                    continue
                for stored in above.undescribed:
                    if stored.id not in written_ids:
                        written_ids.add(stored.id)
                        yield self._row(stored, above)
                job.outcome.written += 1
                yield self._row(unit, above)

    def _stored_names(self) -> dict[str, set[str]]:
        """Return, by level, the names of the fields for which any unit has a value."""
        names: dict[str, set[str]] = {name: set() for name in self._tree.profile.levels}
        for row in chain.from_iterable(self._job.scan(self._collection)):
            names[self._tree.level(row.unit.level).name].update(row.unit.field_values)
        return names

    def _in_set(self, row: ExportRow) -> bool:
        if self._job.request.spec in (None, self._collection):
            return True
        published_sets = row.publication.sets if row.publication else ""
        return self._job.selects(f"{self._tree.unit(row.unit).set_spec} {published_sets}")

    def _row(self, unit: StoredUnit, above: _Ancestors) -> list[str]:
        cells = above.cells.copy()
        fields = unit.field_values
        if len(fields.get(changes.SOURCE_XML, "")) > self._longest_source:
            fields[changes.SOURCE_XML] = changes.SOURCE_NOT_COPIED
            self._job.outcome.report.add(SOURCE_TOO_LONG(key=unit.key))
        self._fill(cells, unit.level, fields)
        cells[-1] = unit.feed or NO_FEED
        whole = self._whole_keys.get(unit.level)
        if whole and self._key_matches(whole, unit.key, cells):
            position = self._positions[unit.level][whole.field.name]
            cells[position] = cells[position] or unit.key  # not stored, but people look for it
        return cells

    def _key_matches(self, whole: WholeKey, key: str, cells: list[str]) -> bool:
        """Tell whether each part of `key`, such as a series number, equals its cell in the row."""
        levels, parts = (*whole.level.above, whole.level), whole.parts(key)
        return parts is not None and all(
            cells[self._positions[levels[field.depth].name][field.name]] == value
            for field, value in parts.items()
        )

    def _describe_ancestors(self, parent_key: str | None, level_name: str) -> _Ancestors:
        level, ancestors = self._tree.level(level_name), self._tree.chain(parent_key)
        cells = [""] * len(self._header)
        last_load = max((unit.load_id for unit in ancestors), default=0)
        if level.parent:
            return _Ancestors(cells, last_load, [unit for unit in ancestors if not unit.has_row])
        present = {unit.level: unit for unit in ancestors}
        for above in level.above:
            self._fill(cells, above.name, _ancestor_fields(above, present.get(above.name)))
        return _Ancestors(cells, last_load, [])

    def _fill(self, cells: list[str], level_name: str, fields: Mapping[str, str]) -> None:
        positions = self._positions[level_name]
        for name, value in fields.items():
            if name in positions:
                cells[positions[name]] = value


def _ancestor_fields(level: Level, ancestor: StoredUnit | None) -> dict[str, str]:
    """Return the field values to write for an ancestor in a descendant's row.

    For an ancestor that has its own row, these are only its identifying and access fields. For an
    ancestor with no row, they are all its fields. For a skipped level (`ancestor` is None), the
    only value is the level's placeholder number, if it has one.
    """
    if ancestor is None:
        placeholder = level.text.placeholder
        return {level.number.name: placeholder} if level.number and placeholder else {}
    fields = ancestor.field_values
    return fields if not ancestor.has_row else changes.fields_kept_on_withdrawal(level, fields)
