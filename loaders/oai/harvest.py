"""A harvest: the whole list is fetched first, and then loaded with its bookmark, or not at all."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from loaders.ead.losses import loss_warnings
from loaders.ead.outline import PROFILE as ISAD
from loaders.oai.bookmarks import Bookmark, Bookmarks
from loaders.oai.chains import serves_chains
from loaders.oai.client import Partner
from loaders.oai.crop import DUBLIN_CORE, Crop
from loaders.oai.listing import Listing
from loaders.oai.mirroring import Mirror
from loaders.oai.origins import Origins, endpoint
from loaders.oai.pages import SECONDS
from loaders.pipeline import load, transaction
from loaders.pipeline.catalogue import Catalogue
from loaders.pipeline.intake import Source
from loaders.pipeline.report import Report
from loaders.pipeline.store_problems import as_refusals
from loaders.pipeline.transaction import OTHER_PROFILE, Options, Transaction
from loaders.rows import Row, Table
from mappings.problems import Kind, Problem, Refusal
from store import facts, history

FEED = "harvest"

SHORT_LIST = Kind(
    "error",
    "short-list",
    en="The list ended after {received} of {promised} records, so what it lacks may not be gone. "
    "Try again, or use --allow withdraw to withdraw that.",
    zh="清單應有 {promised} 筆，卻在 {received} 筆後結束，缺少的紀錄未必已刪除。"
    "請重試，或以 --allow withdraw 撤除。",
)
MAY_BE_SHORT = Kind(
    "warning",
    "list-may-be-short",
    en="The list ended after {received} of {promised} records. If some are missing, "
    "only a harvest with --full will fetch them.",
    zh="清單應有 {promised} 筆，卻在 {received} 筆後結束。若有缺漏，須以 --full 重新擷取。",
)


@dataclass(frozen=True, kw_only=True)
class Request:
    url: str
    collection: str
    prefix: str = DUBLIN_CORE
    spec: str | None = None
    full: bool = False


def harvest(catalogue: Catalogue, request: Request, options: Options | None = None) -> Report:
    options = options or Options()
    try:
        load.check_collection_name(request.collection)
        with Partner(request.url) as partner:
            job = _Harvest(catalogue, request, partner)
            job.fetch(options)
    except Refusal as refusal:
        report = Report()
        report.refuse(refusal.problem)
        return report
    return transaction.run(catalogue, "harvest", options, job.commit)


class _Harvest:
    def __init__(self, catalogue: Catalogue, request: Request, partner: Partner) -> None:
        self._request, self._partner = request, partner
        self._bookmarks = Bookmarks(
            request.collection, endpoint(partner.base_url), request.prefix, request.spec
        )
        self._crop = Crop(request.prefix)
        self._profile = "dc" if request.prefix == DUBLIN_CORE else ISAD
        with as_refusals(), catalogue.store.reading() as connection:
            stored = facts.all_collections(connection).get(request.collection)
            if stored and stored.profile != self._profile:
                name, given = request.collection, self._profile
                raise Refusal(OTHER_PROFILE(collection=name, stored=stored.profile, given=given))
            last = self._bookmarks.read(connection)
            undone = last is not None and self._bookmarks.undone_since(connection, last)
            latest_load = history.next_load_id(connection) - 1
        self._full = request.full or undone
        self._bookmark = (last or Bookmark())._replace(after_load=latest_load)

    def fetch(self, options: Options) -> None:
        request, bookmark, address = self._request, self._bookmark, self._partner.base_url
        listing = Listing(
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
            chains=request.prefix == "ead" and (bookmark.chains or serves_chains(self._crop)),
        )

    def commit(self, change: Transaction) -> None:
        crop, collection, address = self._crop, self._request.collection, self._partner.base_url
        now = time.strftime(SECONDS, time.gmtime(change.started))
        mirror = Mirror(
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
        load.apply(change, [Source(table, self._profile, collection, FEED, has_marks=True)])
        self._bookmarks.save(change.connection, self._bookmark)

    def _rows(self, mirror: Mirror, *, force: bool) -> Iterator[Row]:
        yield from mirror.rows(chains=self._bookmark.chains)
        for row in mirror.unlisted() if self._full else ():
            if not force and (problem := self._shortfall(SHORT_LIST)):
                raise Refusal(problem.at(self._partner.base_url))
            yield row

    def _shortfall(self, kind: Kind) -> Problem | None:
        listing = self._listing
        short = listing.dead_end or listing.received < (listing.promised or 0)
        return kind(received=listing.received, promised=listing.promised or "?") if short else None
