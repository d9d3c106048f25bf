"""The exports for others to read. Each holds only what harvesters are given."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain

from loaders.catalogue import REPUBLISH_DUE
from mappings.formats import all_formats, dacatalog, marc21
from mappings.formats.base import STAMP_DIGITS, schema_location
from mappings.problems import ErrorType, Refusal, WarningType
from mappings.site import UNION_SET, quote_key
from mappings.text import escape
from mappings.units import Unit
from provider.export.destination import DestinationType, Files
from provider.export.file_names import distinct_names, safe_name
from provider.export.missing import missing_with_fields
from provider.export.published import dublin_core, in_union
from provider.export.run import NO_SUCH_SET, ExportRun
from provider.export.spreadsheets import write_csv
from provider.oai import datestamps
from store.published import exports, oai_queries, publications
from store.published.exports import ExportRow
from store.temp.queues import DiskList
from store.units import StoredUnit

WITHDRAWN_FILE = "withdrawn.csv"
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'

NO_LINK = ErrorType(
    "no-link",
    "the union catalogue needs a link back to each record of {collection}; in fondsfeed.toml, set "
    '`base_url`, or `record_url = "https://…/{{key}}"` under [collections."{collection}"]',
)
LEFT_OUT = WarningType("left-out", "{key} is left out, for it has no {lacking}")
RESTRICTED_SINCE = ErrorType(
    "restricted-since-published",
    "the profile of {collection} now withholds records that are still published; run `fondsfeed "
    "republish` first",
)
FORMAT_OFF = ErrorType(
    "format-off",
    "the records are not published as {prefix}, which this export is made from; have it among "
    "`formats` in fondsfeed.toml, and run `fondsfeed republish`",
)
FORMAT_NOT_OFFERED = WarningType(
    "format-not-offered", "{collection} is left out, for its profile does not offer {prefix}"
)
NOT_ONE_FONDS = ErrorType(
    "not-one-fonds",
    "one file holds one finding aid, and this export is not exactly one; name a folder or a .zip, "
    "or choose a fonds with --set",
)


class _RecordFiles:
    """Names each record's file, and lists those that the receiver should delete."""

    def __init__(self, job: ExportRun, files: Files, *, tops_only: bool = False) -> None:
        self._job = job
        self._files = files
        self._namesakes = exports.ids_with_repeated_keys(
            job.connection, job.only, tops_only=tops_only
        )
        self._gone = DiskList()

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


def write_union(job: ExportRun, files: Files, shape: DestinationType) -> None:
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
                        for element, fields in missing_with_fields(entry, unit.profile, unit.level)
                    )
                    problem = LEFT_OUT(key=f"{collection}/{unit.key}", lacking=lacking)
                    job.outcome.report.add(problem.at(file, row))
                    job.outcome.left_out += 1
    records.list_withdrawn()


def _link(job: ExportRun, unit: Unit) -> str:
    settings = job.home.settings.collections.get(unit.collection.name)
    if settings and settings.record_url:
        return settings.record_url.replace("{key}", quote_key(unit.key))
    if not unit.page:
        raise Refusal(NO_LINK(collection=unit.collection.name))
    return unit.page


def write_ead(job: ExportRun, files: Files, shape: DestinationType) -> None:
    collections, fonds = _offering(job, "oai_ead"), _RecordFiles(job, files, tops_only=True)
    outcome, spec = job.outcome, job.request.spec
    for collection in collections:
        for stored, listing, entry, *_ in _each(job.scan(collection, "oai_ead", tops_only=True)):
            if not (listing and entry):
                continue
            sets = listing.past_sets if entry.deleted else listing.sets
            # A set below the fonds chooses the whole finding aid that it is part of.
            holds_set = spec and any(spec.startswith(f"{part}:") for part in sets.split())
            if not (job.selects(sets) or holds_set):
                continue
            if entry.deleted:
                fonds.withdraw(stored, "withdrawn")
            elif shape == "file" and outcome.written:
                raise Refusal(NOT_ONE_FONDS())
            else:
                pieces = datestamps.metadata(job.connection, entry, "oai_ead", job.now)
                large = listing.records_below > 10_000
                fonds.write(stored, chain([_DECLARATION], pieces, [b"\n"]), large=large)
    if shape != "file":
        fonds.list_withdrawn()
    elif outcome.withdrawn or not outcome.written:
        raise Refusal(NOT_ONE_FONDS())


def write_marc(job: ExportRun, files: Files, shape: DestinationType) -> None:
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


def _marc_records(job: ExportRun, collection: str) -> Iterator[bytes]:
    for stored, listing, entry, *_ in _each(job.scan(collection, "marc21")):
        if not (listing and entry):
            continue
        if not entry.deleted and job.selects(listing.sets):
            job.outcome.written += 1
            yield b"".join(datestamps.metadata(job.connection, entry, "marc21", job.now)) + b"\n"
        elif entry.deleted and job.request.since is not None and job.selects(listing.past_sets):
            job.outcome.withdrawn += 1
            deletion = (  # the leader's d is MARC's own word for a withdrawal
                "<record><leader>00000dp aa22000007u 4500</leader>"
                f'<controlfield tag="001">{escape(f"{collection}/{stored.key}")}</controlfield>'
                f'<controlfield tag="005">{STAMP_DIGITS}</controlfield></record>\n'
            )
            yield datestamps.stamped(deletion.encode(), entry.stamp or job.now)


def _each(batches: Iterable[list[ExportRow]]) -> Iterator[ExportRow]:
    return chain.from_iterable(batches)


def _offering(job: ExportRun, prefix: str) -> list[str]:
    """Check that the export can be made, and return the chosen collections that have the format."""
    connection, catalogue, spec = job.connection, job.catalogue, job.request.spec
    if prefix not in catalogue.published_formats(connection):
        raise Refusal(FORMAT_OFF(prefix=prefix))
    if spec and spec != UNION_SET:
        known = publications.set_name(connection, spec) or oai_queries.has_entries(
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
        published = oai_queries.has_entries(connection, prefix, name)
        if published or compile_crosswalk(catalogue.profile(connection, profile)):
            found.append(name)
        else:
            job.outcome.report.add(FORMAT_NOT_OFFERED(collection=name, prefix=prefix))
    return found
