"""What all exports share: the request, the snapshot that is read, and the final report."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Literal

from loaders.catalogue import NO_SUCH_COLLECTION, REPUBLISH_DUE
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Progress
from mappings.formats import all_formats
from mappings.problems import ErrorType, Refusal, WarningType
from mappings.site import UNION_SET
from mappings.text import xml_safe
from provider.home import Home
from store.database import Connection
from store.published import exports, oai_queries, publications
from store.published.exports import ExportRow
from store.published.oai_queries import Entry
from store.units import StoredUnit

ExportEncoding = Literal["utf-8", "big5"]

NO_SUCH_SET = ErrorType(
    "no-such-set", "there is no set “{spec}” in what is to be exported; ListSets names them"
)
FORMAT_OFF = ErrorType(
    "format-off",
    "the records are not published as {prefix}, which this export is made from; have it among "
    "`formats` in fondsfeed.toml, and run `fondsfeed republish`",
)
FORMAT_NOT_OFFERED = WarningType(
    "format-not-offered", "{collection} is left out, for its profile does not offer {prefix}"
)


@dataclass(frozen=True, kw_only=True)
class ExportRequest:
    """Which records to export, and in what encoding."""

    collection: str | None = None
    spec: str | None = None
    since: int | None = None  # Unix time, in seconds
    encoding: ExportEncoding = "utf-8"
    progress: Progress = lambda step, subject, share: None


@dataclass
class ExportReport:
    """The result of an export: counts of records written, left out and withdrawn, and problems."""

    as_of: int  # the snapshot's time; give it as the next export's `since` to miss nothing
    written: int = 0
    left_out: int = 0
    withdrawn: int = 0
    collections: dict[str, str] = field(default_factory=dict)  # collection name to profile name
    report: Report = field(default_factory=Report)  # warnings, and the records left out


class ExportRun:
    """The state of one running export: its request, its database snapshot and its report."""

    def __init__(self, home: Home, connection: Connection, request: ExportRequest) -> None:
        self.home = home
        self.catalogue = home.catalogue
        self.connection = connection
        self.request = request
        self.now = home.store.now(connection)
        self.catalogue.check_repository_id(connection)
        stored = self.catalogue.collections(connection)
        self.only = self._one_collection(list(stored))
        self.collections = [self.only] if self.only else list(stored)
        profiles = {name: stored[name].profile for name in self.collections}
        self.outcome = ExportReport(self.now, collections=profiles)
        first, last = oai_queries.load_range(
            connection, oai_queries.Selection("", since=request.since), self.now
        )
        # The first load since `request.since`, or an id above all loads if there was none.
        self.first_load = first if first <= last else 2**31 - 1

    def scan(
        self,
        collection: str,
        prefix: str = "",
        *,
        tops_only: bool = False,
        with_images: bool = False,
    ) -> Iterator[list[ExportRow]]:
        """Yield a collection's units in batches, and report the progress.

        Each unit comes with its stored XML in the format `prefix`, or with None if that has not
        changed since `request.since`. `tops_only` yields only top-level units. With `with_images`,
        a change of images counts as a change.
        """
        total, done = exports.count_units(self.connection, collection), 0
        for batch in exports.scan(
            self.connection,
            collection,
            prefix,
            first_load=self.first_load,
            tops_only=tops_only,
            with_images=with_images,
        ):
            yield batch
            done += len(batch)
            self.request.progress("exporting", collection, None if tops_only else done / total)

    def entries(self, collection: str, prefix: str) -> Iterator[tuple[StoredUnit, Entry]]:
        """Yield (unit, its stored XML in the format `prefix`) for each record to export.

        Deleted records are included only if the request has `since`.
        """
        for unit, publication, entry, *_ in chain.from_iterable(self.scan(collection, prefix)):
            if not (publication and entry) or (entry.deleted and self.request.since is None):
                continue
            if self.selects(publication.past_sets if entry.deleted else publication.sets):
                yield unit, entry

    def selects(self, sets: str) -> bool:
        """Tell whether any of the space-separated setSpecs is the requested set or lies below it.

        Always true if no set was requested.
        """
        spec = self.request.spec
        return not spec or any(f"{set_spec}:".startswith(f"{spec}:") for set_spec in sets.split())

    def offering(self, prefix: str) -> list[str]:
        """Return the names of the collections to export that offer the metadata format `prefix`.

        Warn of the other collections, and of any that is due for a republish. Raise `Refusal` if
        the format is not published or the requested set is unknown.
        """
        connection, catalogue, spec = self.connection, self.catalogue, self.request.spec
        if prefix not in catalogue.published_formats(connection):
            raise Refusal(FORMAT_OFF(prefix=prefix))
        if spec and spec != UNION_SET:
            known = publications.set_name(connection, spec) or oai_queries.has_entries(
                connection, "oai_dc", spec
            )
            if not known:
                raise Refusal(NO_SUCH_SET(spec=spec))
        if due := [
            name for name in catalogue.due_for_republish(connection) if name in self.collections
        ]:
            self.outcome.report.add(REPUBLISH_DUE(names=", ".join(due)))
        found = []
        compile_crosswalk = all_formats()[prefix].record or all_formats()[prefix].whole_fonds
        assert compile_crosswalk
        for name, profile in self.outcome.collections.items():
            published = oai_queries.has_entries(connection, prefix, name)
            if published or compile_crosswalk(catalogue.profile(connection, profile)):
                found.append(name)
            else:
                self.outcome.report.add(FORMAT_NOT_OFFERED(collection=name, prefix=prefix))
        return found

    def _one_collection(self, names: list[str]) -> str | None:
        """Return the one collection that the request's name or set selects, or None for all."""
        name, spec = self.request.collection, self.request.spec
        if name is not None and name not in names:
            raise Refusal(NO_SUCH_COLLECTION(name=xml_safe(name), names=", ".join(names) or "-"))
        if spec in (None, UNION_SET):
            return name
        owner = (spec or "").partition(":")[0]
        if owner not in names or name not in (None, owner) or spec != xml_safe(spec or ""):
            raise Refusal(NO_SUCH_SET(spec=xml_safe(spec or "")))
        return owner
