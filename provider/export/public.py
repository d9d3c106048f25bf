"""The exports for others to read. Each holds only what harvesters are given."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain

from loaders.pipeline.catalogue import REPUBLISH_DUE
from mappings.formats import all_formats, dacatalog, marc21
from mappings.formats.base import STAMP_DIGITS, schema_location
from mappings.problems import Kind, Refusal
from mappings.site import UNION_SET, quote_key
from mappings.text import escape
from mappings.units import Unit
from provider.export.destination import Files, Shape
from provider.export.job import NO_SUCH_SET, Job
from provider.export.lacks import lacks
from provider.export.names import distinct_names, safe_name
from provider.export.published import dublin_core, in_union
from provider.export.sheets import write_csv
from provider.oai import stamping
from store import exports, harvest, listings
from store.exports import Held
from store.scratch import Journal
from store.units import StoredUnit

WITHDRAWN_FILE = "withdrawn.csv"
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'

NO_LINK = Kind(
    "error",
    "no-link",
    en="the union catalogue needs a link back to each record of {collection}; in fondsfeed.toml, "
    'set `base_url`, or `record_url = "https://…/{{key}}"` under [collections."{collection}"]',
    zh="聯合目錄需要連回 {collection} 每筆紀錄的網址；請在 fondsfeed.toml 設定 base_url，"
    '或在 [collections."{collection}"] 之下設定 record_url = "https://…/{{key}}"',
)
LEFT_OUT = Kind(
    "warning",
    "left-out",
    en="{key} is left out, for it has no {lacking}",
    zh="{key} 未匯出，因為缺少 {lacking}",
)
RESTRICTED_SINCE = Kind(
    "error",
    "restricted-since-published",
    en="the profile of {collection} now withholds records that are still published; "
    "run `fondsfeed republish` first",
    zh="{collection} 的描述檔現已限制部分仍在發布中的紀錄；請先執行 `fondsfeed republish`",
)
FORMAT_OFF = Kind(
    "error",
    "format-off",
    en="the records are not published as {prefix}, which this export is made from; "
    "have it among `formats` in fondsfeed.toml, and run `fondsfeed republish`",
    zh="此匯出取自 {prefix} 格式，但紀錄未以該格式發布；"
    "請確認 fondsfeed.toml 的 formats 含有它，再執行 `fondsfeed republish`",
)
FORMAT_NOT_OFFERED = Kind(
    "warning",
    "format-not-offered",
    en="{collection} is left out, for its profile does not offer {prefix}",
    zh="{collection} 未匯出，因為其描述檔不提供 {prefix} 格式",
)
NOT_ONE_FONDS = Kind(
    "error",
    "not-one-fonds",
    en="one file holds one finding aid, and this export is not exactly one; "
    "name a folder or a .zip, or choose a fonds with --set",
    zh="一個檔案只能存放一份檢索工具，但此次匯出並非恰好一份；"
    "請改指定資料夾或 .zip，或以 --set 選擇一個全宗",
)


class _RecordFiles:
    """Names each record's file, and lists those that the receiver should delete."""

    def __init__(self, job: Job, files: Files, *, tops_only: bool = False) -> None:
        self._job = job
        self._files = files
        self._namesakes = exports.later_namesakes(job.connection, job.only, tops_only=tops_only)
        self._gone = Journal()

    def write(self, unit: StoredUnit, pieces: Iterable[bytes], *, large: bool = False) -> None:
        with self._files.create(self._name(unit), large) as file:
            file.writelines(pieces)
        self._job.outcome.written += 1

    def withdraw(self, unit: StoredUnit, reason: str) -> None:
        if self._job.request.since is not None:
            self._gone.add((unit.collection, unit.key, self._name(unit), reason))
            self._job.outcome.withdrawn += 1

    def list_withdrawn(self) -> None:
        if self._job.request.since is not None:
            with self._files.create(WITHDRAWN_FILE, False) as file:
                write_csv(file, chain([("collection", "key", "file", "reason")], self._gone))

    def _name(self, unit: StoredUnit) -> str:
        return safe_name(unit.key, unit.collection, taken=unit.id in self._namesakes) + ".xml"


def write_union(job: Job, files: Files, shape: Shape) -> None:
    collections, records = _offering(job, "oai_dc"), _RecordFiles(job, files)
    today = datetime.fromtimestamp(job.now, UTC).date()
    for collection in collections:
        tree = job.catalogue.tree(job.connection, collection)
        for batch in job.scan(collection, "oai_dc"):
            tree.prepare(held.unit.parent_key for held in batch if held.entry)
            for stored, listing, entry, file, row in batch:
                if not (listing and entry):
                    continue
                dropped = in_union(listing.past_sets) and not in_union(listing.sets)
                if dropped and job.selects(f"{listing.sets} {listing.past_sets}"):
                    records.withdraw(stored, "withdrawn" if entry.deleted else "not ready")
                if entry.deleted or not job.selects(f"{listing.sets} {UNION_SET}"):
                    continue
                unit = tree.unit(stored)
                if unit.withheld:
                    raise Refusal(RESTRICTED_SINCE(collection=collection))
                if in_union(listing.sets):
                    xml = dacatalog.render(
                        unit,
                        dublin_core(entry),
                        link=_link(job, unit),
                        generated=today,
                        encoding=job.request.encoding,
                    )
                    records.write(stored, [xml])
                elif not unit.is_fonds:
                    lacking = ", ".join(
                        f"{element} ({fields})" if fields else element
                        for element, fields in lacks(entry, unit.profile, unit.level)
                    )
                    problem = LEFT_OUT(key=f"{collection}/{unit.key}", lacking=lacking)
                    job.outcome.report.add(problem.at(file, row))
                    job.outcome.left_out += 1
    records.list_withdrawn()


def _link(job: Job, unit: Unit) -> str:
    settings = job.home.settings.collections.get(unit.collection.name)
    if settings and settings.record_url:
        return settings.record_url.replace("{key}", quote_key(unit.key))
    if not unit.page:
        raise Refusal(NO_LINK(collection=unit.collection.name))
    return unit.page


def write_ead(job: Job, files: Files, shape: Shape) -> None:
    collections, fonds = _offering(job, "oai_ead"), _RecordFiles(job, files, tops_only=True)
    outcome, spec = job.outcome, job.request.spec
    for collection in collections:
        for stored, listing, entry, *_ in _each(job.scan(collection, "oai_ead", tops_only=True)):
            if not (listing and entry):
                continue
            sets = listing.past_sets if entry.deleted else listing.sets
            # A set below the fonds chooses the whole finding aid that it is part of.
            holds_set = spec and any(spec.startswith(f"{each}:") for each in sets.split())
            if not (job.selects(sets) or holds_set):
                continue
            if entry.deleted:
                fonds.withdraw(stored, "withdrawn")
            elif shape == "file" and outcome.written:
                raise Refusal(NOT_ONE_FONDS())
            else:
                pieces = stamping.metadata(job.connection, entry, "oai_ead", job.now)
                large = listing.records_below > 10_000
                fonds.write(stored, chain([_DECLARATION], pieces, [b"\n"]), large=large)
    if shape != "file":
        fonds.list_withdrawn()
    elif outcome.withdrawn or not outcome.written:
        raise Refusal(NOT_ONE_FONDS())


def write_marc(job: Job, files: Files, shape: Shape) -> None:
    collections = _offering(job, "marc21")
    each_alone = {name: [collection] for collection, name in distinct_names(collections).items()}
    location = schema_location(marc21.NAMESPACE, marc21.SCHEMA)
    for name, chosen in ({"": collections} if shape == "file" else each_alone).items():
        with files.create(f"{name}.xml", True) as file:
            file.write(
                _DECLARATION + f'<collection xmlns="{marc21.NAMESPACE}" {location}>\n'.encode()
            )
            for collection in chosen:
                file.writelines(_marc_records(job, collection))
            file.write(b"</collection>\n")


def _marc_records(job: Job, collection: str) -> Iterator[bytes]:
    for stored, listing, entry, *_ in _each(job.scan(collection, "marc21")):
        if not (listing and entry):
            continue
        if not entry.deleted and job.selects(listing.sets):
            job.outcome.written += 1
            yield b"".join(stamping.metadata(job.connection, entry, "marc21", job.now)) + b"\n"
        elif entry.deleted and job.request.since is not None and job.selects(listing.past_sets):
            job.outcome.withdrawn += 1
            deletion = (  # the leader's d is MARC's own word for a withdrawal
                "<record><leader>00000dp aa22000007u 4500</leader>"
                f'<controlfield tag="001">{escape(f"{collection}/{stored.key}")}</controlfield>'
                f'<controlfield tag="005">{STAMP_DIGITS}</controlfield></record>\n'
            )
            yield stamping.stamped(deletion.encode(), entry.stamp or job.now)


def _each(batches: Iterable[list[Held]]) -> Iterator[Held]:
    return chain.from_iterable(batches)


def _offering(job: Job, prefix: str) -> list[str]:
    """The chosen collections that have the format, once it is sure that the export can be made."""
    connection, catalogue, spec = job.connection, job.catalogue, job.request.spec
    if prefix not in catalogue.published_formats(connection):
        raise Refusal(FORMAT_OFF(prefix=prefix))
    if spec and spec != UNION_SET:
        known = listings.set_name(connection, spec) or harvest.has_entries(
            connection, "oai_dc", spec
        )
        if not known:
            raise Refusal(NO_SUCH_SET(spec=spec))
    if due := [name for name in catalogue.due_for_republish(connection) if name in job.collections]:
        job.outcome.report.add(REPUBLISH_DUE(names=", ".join(due)))
    found = []
    compile_crosswalk = all_formats()[prefix].record or all_formats()[prefix].whole_fonds
    assert compile_crosswalk
    for name, profile in job.outcome.collections.items():
        published = harvest.has_entries(connection, prefix, name)
        if published or compile_crosswalk(catalogue.profile(connection, profile)):
            found.append(name)
        else:
            job.outcome.report.add(FORMAT_NOT_OFFERED(collection=name, prefix=prefix))
    return found
