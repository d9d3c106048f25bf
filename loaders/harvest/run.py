"""Running a harvest: fetch the whole list, then load it and save where it ended, or do neither."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from loaders.catalogue import Catalogue
from loaders.harvest.provenance import Origins, endpoint
from loaders.harvest.rows import HarvestRows
from loaders.harvest.single_components import serves_single_components
from loaders.harvest.state import HarvestState, HarvestStates
from loaders.pipeline import load, transaction
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import OTHER_PROFILE, Options, Transaction
from loaders.readers.ead.loss_warnings import loss_warnings
from loaders.readers.ead.outline import PROFILE as ISAD
from loaders.readers.oai.client import OaiClient
from loaders.readers.oai.list_records import RecordList
from loaders.readers.oai.records import DUBLIN_CORE, HarvestedRecords
from loaders.readers.oai.response import SECONDS
from loaders.rows import Row, Source, Table
from loaders.store_errors import as_refusals
from mappings.problems import ErrorType, Problem, ProblemType, Refusal, WarningType
from store import history
from store.collections import all_collections

FEED = "harvest"

SHORT_LIST = ErrorType(
    "short-list",
    "The list ended after {received} of {promised} records, so what it lacks may not be gone. Try "
    "again, or use --allow withdraw to withdraw that.",
)
MAY_BE_SHORT = WarningType(
    "list-may-be-short",
    "The list ended after {received} of {promised} records. If some are missing, only a harvest "
    "with --full will fetch them.",
)


@dataclass(frozen=True, kw_only=True)
class HarvestRequest:
    """What to harvest, and into which collection."""

    url: str
    collection: str
    prefix: str = DUBLIN_CORE
    spec: str | None = None
    full: bool = False


def harvest(
    catalogue: Catalogue, request: HarvestRequest, options: Options | None = None
) -> Report:
    options = options or Options()
    try:
        load.check_collection_name(request.collection)
        with OaiClient(request.url) as partner:
            job = _Harvest(catalogue, request, partner)
            job.fetch(options)
    except Refusal as refusal:
        report = Report()
        report.refuse(refusal.problem)
        return report
    return transaction.run(catalogue, "harvest", options, job.commit)


class _Harvest:
    def __init__(self, catalogue: Catalogue, request: HarvestRequest, partner: OaiClient) -> None:
        self._request, self._partner = request, partner
        self._bookmarks = HarvestStates(
            request.collection, endpoint(partner.base_url), request.prefix, request.spec
        )
        self._crop = HarvestedRecords(request.prefix)
        self._profile = "dc" if request.prefix == DUBLIN_CORE else ISAD
        with as_refusals(), catalogue.store.reading() as connection:
            stored = all_collections(connection).get(request.collection)
            if stored and stored.profile != self._profile:
                name, given = request.collection, self._profile
                raise Refusal(OTHER_PROFILE(collection=name, stored=stored.profile, given=given))
            last = self._bookmarks.read(connection)
            undone = last is not None and self._bookmarks.undone_since(connection, last)
            latest_load = history.next_load_id(connection) - 1
        self._full = request.full or undone
        self._bookmark = (last or HarvestState())._replace(after_load=latest_load)

    def fetch(self, options: Options) -> None:
        request, bookmark, address = self._request, self._bookmark, self._partner.base_url
        listing = RecordList(
            self._partner, lambda share: options.progress("harvesting", address, share)
        )
        arguments = {"metadataPrefix": request.prefix}
        if request.spec:
            arguments["set"] = request.spec
        if bookmark.since and not self._full:
            arguments["from"] = listing.in_its_granularity(bookmark.since)
        for record in listing.records(arguments):
            self._crop.add(record)
        self._crop.check()
        self._listing = listing
        self._bookmark = bookmark._replace(
            since=listing.response_date or bookmark.since,
            chains=request.prefix == "ead"
            and (bookmark.chains or serves_single_components(self._crop)),
        )

    def commit(self, change: Transaction) -> None:
        crop, collection, address = self._crop, self._request.collection, self._partner.base_url
        now = time.strftime(SECONDS, time.gmtime(change.started))
        mirror = HarvestRows(
            change.editor(collection, self._profile),
            crop,
            Origins(address, self._request.spec, now),
            force=change.options.allows("overwrite"),
        )
        table = Table(
            address,
            mirror.columns,
            self._rows(mirror, force=change.options.allows("withdraw")),
            problems=[*crop.problems, *loss_warnings(crop.losses)],
            fraction_read=lambda: mirror.done / max(len(crop), 1),
        )
        table.problems += filter(None, [self._shortfall(MAY_BE_SHORT)])
        self._bookmarks.save(change.connection, self._bookmark)
        load.load_sources(change, [Source(table, self._profile, collection, FEED, has_marks=True)])

    def _rows(self, mirror: HarvestRows, *, force: bool) -> Iterator[Row]:
        yield from mirror.rows(chains=self._bookmark.chains)
        for row in mirror.unlisted() if self._full else ():
            if not force and (problem := self._shortfall(SHORT_LIST)):
                raise Refusal(problem.at(self._partner.base_url))
            yield row

    def _shortfall(self, kind: ProblemType) -> Problem | None:
        listing = self._listing
        short = listing.dead_end or listing.received < (listing.promised or 0)
        return kind(received=listing.received, promised=listing.promised or "?") if short else None
