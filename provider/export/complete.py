"""The operator's own copy: everything as it is stored, in rows that load back unchanged."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from loaders.checking.columns import FEED_HEADING, NO_FEED
from loaders.checking.keys import WholeKey
from mappings.access import changes
from mappings.levels import Level
from mappings.problems import Kind, Refusal
from mappings.site import UNION_SET
from provider.export.destination import Files, Shape
from provider.export.headings import heading_of
from provider.export.job import NO_SUCH_SET, Job
from provider.export.names import distinct_names
from provider.export.sheets import workbook, write_csv
from store import units
from store.exports import Held
from store.units import StoredUnit

HOLDS_RESTRICTED = Kind(
    "warning",
    "holds-restricted",
    en="this is your own complete copy: it includes restricted rows and internal fields, "
    "so do not publish it",
    zh="這是供內部使用的完整副本，含有限制公開的紀錄與內部欄位，請勿對外提供",
)
ONLY_A_PART = Kind(
    "warning",
    "only-a-part",
    en="it holds only the chosen rows, so do not load it with --replace",
    zh="此檔只含選定的列，請勿以 --replace 載入",
)
FIELD_GONE = Kind(
    "warning",
    "field-gone",
    en="{collection} still stores values of {field}, which its profile no longer has; "
    "they are not in the copy",
    zh="{collection} 仍存有「{field}」的值，但描述檔已無此欄位；副本不含這些值",
)
NOT_ONE_COLLECTION = Kind(
    "error",
    "not-one-collection",
    en="one CSV file holds one collection; name a folder or a .zip, "
    "or give --collection one of: {names}",
    zh="一個 CSV 檔只能存放一個館藏；請改指定資料夾或 .zip，或以 --collection 選擇：{names}",
)


def write_csv_copy(job: Job, files: Files, shape: Shape) -> None:
    if shape == "file" and len(job.collections) != 1:
        raise Refusal(NOT_ONE_COLLECTION(names=", ".join(job.collections) or "-"))
    for collection, name in distinct_names(job.collections).items():
        with files.create(f"{name}.csv", True) as file:
            write_csv(file, _Table(job, collection).rows(), job.request.encoding)
    _conclude(job)


def write_xlsx_copy(job: Job, files: Files, shape: Shape) -> None:
    sheets = distinct_names(job.collections, longest=31)
    each_alone = {name: [each] for each, name in distinct_names(job.collections).items()}
    for name, chosen in ({"": job.collections} if shape == "file" else each_alone).items():
        with files.create(f"{name}.xlsx", False) as file, workbook(file, files.scratch) as book:
            book.book.set_properties({"comments": HOLDS_RESTRICTED().message("zh")})
            for collection in chosen:
                book.add_sheet(sheets[collection], _Table(job, collection).rows())
    _conclude(job)


def _conclude(job: Job) -> None:
    spec, since = job.request.spec, job.request.since
    if spec not in (None, UNION_SET) and since is None and not job.outcome.written:
        raise Refusal(NO_SUCH_SET(spec=spec or ""))
    job.outcome.report.add(HOLDS_RESTRICTED())
    if spec not in (None, job.only) or since is not None:
        job.outcome.report.add(ONLY_A_PART())


class _Above(NamedTuple):
    """What a row says of its ancestors."""

    cells: list[str]
    last_load: int
    undescribed: list[StoredUnit]  # in a nesting profile, where only a row can name them


class _Table:
    def __init__(self, job: Job, collection: str) -> None:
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
        job, named = self._job, set()
        for batch in job.scan(self._collection):
            self._tree.prepare(held.unit.parent_key for held in batch)
            for held in batch:
                unit = held.unit
                if unit.feed is None:
                    continue
                above = self._above(unit.parent_key, unit.level)
                if max(unit.load_id, above.last_load) < job.first_load or not self._in_set(held):
                    continue
                for each in above.undescribed:
                    if each.id not in named:
                        named.add(each.id)
                        yield self._row(each, above)
                job.outcome.written += 1
                yield self._row(unit, above)

    def _stored_names(self) -> dict[str, set[str]]:
        names: dict[str, set[str]] = {name: set() for name in self._tree.profile.levels}
        for held in chain.from_iterable(self._job.scan(self._collection)):
            names[self._tree.level(held.unit.level).name].update(units.decode(held.unit.fields))
        return names

    def _in_set(self, held: Held) -> bool:
        if self._job.request.spec in (None, self._collection):
            return True
        listed = held.listing.sets if held.listing else ""
        return self._job.selects(f"{self._tree.unit(held.unit).set_spec} {listed}")

    def _row(self, unit: StoredUnit, above: _Above) -> list[str]:
        cells = above.cells.copy()
        self._fill(cells, unit.level, units.decode(unit.fields))
        cells[-1] = unit.feed or NO_FEED
        whole = self._whole_keys.get(unit.level)
        if whole and self._agrees(whole, unit.key, cells):
            position = self._positions[unit.level][whole.field.name]
            cells[position] = cells[position] or unit.key  # not stored, but people look for it
        return cells

    def _agrees(self, whole: WholeKey, key: str, cells: list[str]) -> bool:
        """Whether a load would take the key apart into the values that the row has."""
        levels, parts = (*whole.level.above, whole.level), whole.parts(key)
        return parts is not None and all(
            cells[self._positions[levels[field.depth].name][field.name]] == value
            for field, value in parts.items()
        )

    def _describe_ancestors(self, parent_key: str | None, level_name: str) -> _Above:
        level, ancestors = self._tree.level(level_name), self._tree.chain(parent_key)
        cells = [""] * len(self._header)
        last_load = max((each.load_id for each in ancestors), default=0)
        if level.parent:
            return _Above(cells, last_load, [each for each in ancestors if each.feed is None])
        present = {each.level: each for each in ancestors}
        for above in level.above:
            self._fill(cells, above.name, _stated(above, present.get(above.name)))
        return _Above(cells, last_load, [])

    def _fill(self, cells: list[str], level_name: str, fields: Mapping[str, str]) -> None:
        positions = self._positions[level_name]
        for name, value in fields.items():
            if name in positions:
                cells[positions[name]] = value


def _stated(level: Level, ancestor: StoredUnit | None) -> dict[str, str]:
    """An ancestor with a row of its own is only named; one with none is given in full."""
    if ancestor is None:
        skips = level.number and level.text.placeholder
        return {level.number.name: skips} if level.number and skips else {}
    fields = units.decode(ancestor.fields)
    return fields if ancestor.feed is None else changes.fields_kept_on_withdrawal(level, fields)
