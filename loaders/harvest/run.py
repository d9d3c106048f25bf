"""Running a harvest: fetch the records, then load them and save the state in one transaction."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from loaders.catalogue import Catalogue
from loaders.harvest.provenance import Origins, endpoint
from loaders.harvest.rows import HarvestRows
from loaders.harvest.single_components import serves_single_components
from loaders.harvest.state import HarvestState, HarvestStates
from loaders.pipeline import load, transaction, withdrawal
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import OTHER_PROFILE, Options, Transaction
from loaders.readers.ead.loss_warnings import loss_warnings
from loaders.readers.ead.outline import PROFILE as ISAD
from loaders.readers.flat_records import PROFILE as FLAT
from loaders.readers.oai.client import OaiClient
from loaders.readers.oai.list_records import RecordList
from loaders.readers.oai.records import DUBLIN_CORE, HarvestedRecords
from loaders.readers.oai.response import SECONDS, OaiRecord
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
SHRUNKEN_LIST = ErrorType(
    "shrunken-list",
    "The partner's whole list lacks {count} of the {total} records that we hold from it, which "
    "looks like a fault there. Try again later or, if they are gone, use --allow withdraw.",
)
OWN_RECORDS = WarningType(
    "own-records", "Some records are copies of our own, and are passed over so that no loop forms."
)
NO_DELETIONS = WarningType(
    "deletions-not-reported",
    "The partner does not promise to report deletions, so its whole list is checked every {days} "
    "days; --full checks it now.",
)

# How far before the last harvest the next one starts. This allows for the partner's late commits,
# and for a partner that treats both responseDate and `from` as local time.
OVERLAP = timedelta(hours=36)
CHECK_DAYS = 7
_TRUSTED_CHECK_DAYS = 28
_MOST_ASKED_SINGLY = 50


@dataclass(frozen=True, kw_only=True)
class HarvestRequest:
    """What to harvest, and into which collection."""

    url: str
    collection: str
    prefix: str = DUBLIN_CORE
    spec: str | None = None
    full: bool = False
    contact: str = ""  # our e-mail address, for the partner


def harvest(
    catalogue: Catalogue, request: HarvestRequest, options: Options | None = None
) -> Report:
    options = options or Options()
    try:
        load.check_collection_name(request.collection)
        with OaiClient(request.url, request.contact) as partner:
            job = _Harvest(catalogue, request, partner)
            job.fetch(options)
    except Refusal as refusal:
        report = Report()
        report.refuse(refusal.problem)
        return report
    # A record with an error is set aside, under the access rules for skipped rows.
    return transaction.run(catalogue, "harvest", replace(options, skip_invalid=True), job.commit)


class _Harvest:
    def __init__(self, catalogue: Catalogue, request: HarvestRequest, partner: OaiClient) -> None:
        self._request, self._partner = request, partner
        self._bookmarks = HarvestStates(
            request.collection, endpoint(partner.base_url), request.prefix, request.spec
        )
        with as_refusals(), catalogue.store.reading() as connection:
            stored = all_collections(connection).get(request.collection)
            self._now = catalogue.store.now(connection)
            last = self._bookmarks.read(connection)
            undone = last is not None and self._bookmarks.undone_since(connection, last)
            latest_load = history.next_load_id(connection) - 1
        self._crop = HarvestedRecords(request.prefix, stored.profile if stored else None)
        usual = ISAD if "ead" in request.prefix.lower() else FLAT
        if stored and stored.profile not in (ISAD, FLAT):
            raise self._other_profile(usual)
        self._usual_profile = usual
        self._full = request.full or undone
        self._bookmark = (last or HarvestState())._replace(after_load=latest_load)
        self._notes: list[Problem] = []
        self._own = catalogue.site.base_url and f"{endpoint(catalogue.site.base_url)}/"

    def fetch(self, options: Options) -> None:
        request, bookmark, address = self._request, self._bookmark, self._partner.base_url
        self._listing = listing = RecordList(
            self._partner, lambda share: options.progress("harvesting", address, share)
        )
        if bookmark.since and not self._full:
            self._full = self._is_check_due()
        since = self._since() if bookmark.since and not self._full else ""
        arguments = {"metadataPrefix": request.prefix, "set": request.spec or "", "from": since}
        for record in listing.records({name: text for name, text in arguments.items() if text}):
            self._take(record)
        if self._crop.other_profile and not len(self._crop):
            raise self._other_profile(self._crop.other_profile)
        self._crop.check()
        # Cap `since` at our time: a partner's fast clock, once corrected, would hide changes.
        ours = time.strftime(SECONDS, time.gmtime(self._now))
        is_whole = not since and not self._shortfall(MAY_BE_SHORT)
        may_chain = self._crop.profile == ISAD and not request.prefix.startswith("oai_ead")
        reached = listing.response_date or bookmark.since
        if not self._crop.listed:
            # A partner that is rebuilding its index also says that nothing has changed.
            reached = min([bookmark.since, *bookmark.set_aside.values()])
        self._bookmark = bookmark._replace(
            since=min(reached, ours),
            checked=self._now if is_whole else bookmark.checked,
            chains=may_chain and (bookmark.chains or serves_single_components(self._crop)),
        )

    def commit(self, change: Transaction) -> None:
        crop, collection, address = self._crop, self._request.collection, self._partner.base_url
        now = time.strftime(SECONDS, time.gmtime(change.started))
        profile = crop.profile or self._usual_profile
        mirror = HarvestRows(
            change.editor(collection, profile),
            crop,
            Origins(address, self._request.spec, now),
            force=change.options.allows("overwrite"),
        )
        table = Table(
            address,
            mirror.columns,
            self._rows(mirror, force=change.options.allows("withdraw")),
            problems=[*self._notes, *loss_warnings(crop.losses)],
            fraction_read=lambda: mirror.done / max(len(crop), 1),
        )
        table.problems += filter(None, [self._shortfall(MAY_BE_SHORT)])
        source = Source(table, profile, collection, FEED, has_marks=True)
        load.load_sources(change, [source], commit=False)
        change.report.counts["skipped"] += len(crop.set_aside)
        identifiers = crop.identifiers()
        for problem in change.report.problems():
            if problem.severity == "error" and problem.row:
                crop.put_aside(identifiers[problem.row - 1], problem)
        for problem in crop.problems:
            change.report.add(problem.at(address))
        again = {identifier: crop.listed[identifier] for identifier in crop.set_aside}
        self._bookmarks.save(change.connection, self._bookmark._replace(set_aside=again))
        change.finish()

    def _take(self, record: OaiRecord) -> None:
        """Keep a record, unless its provenance shows that it is a copy of one of ours."""
        sources = (f"{endpoint(origin.base_url)}/" for origin in record.origins)
        if not (self._own and any(source.startswith(self._own) for source in sources)):
            self._crop.add(record)
        elif OWN_RECORDS() not in self._notes:
            self._notes.append(OWN_RECORDS())

    def _is_check_due(self) -> bool:
        """Tell whether it is time to fetch the full list, to find records that have disappeared.

        This is due every `CHECK_DAYS` if the partner does not keep deletions, or if a set is
        harvested, since a record can leave a set. Other lists are checked less often, to catch
        changes that the partner showed late.
        """
        identity = self._listing.identity
        keeps_deletions = identity is not None and identity.deleted_record == "persistent"
        if not keeps_deletions:
            self._notes.append(NO_DELETIONS(days=CHECK_DAYS))
        days = _TRUSTED_CHECK_DAYS if keeps_deletions and not self._request.spec else CHECK_DAYS
        # Half a day early, or a weekly feed that runs a little early would check every other week.
        return self._now - self._bookmark.checked >= (days - 0.5) * 86_400

    def _since(self) -> str:
        """Return the `from` argument for ListRecords, or "" to ask for everything.

        First, the records that were set aside last time are requested one by one. For any that is
        not fetched this way, `from` goes back to that record's datestamp.
        """
        request, again = self._request, self._bookmark.set_aside
        if len(again) <= _MOST_ASKED_SINGLY and not request.spec:
            for identifier in filter(None, again):
                for record in self._listing.one_record(identifier, request.prefix):
                    self._take(record)
        unasked = (stamp for name, stamp in again.items() if name not in self._crop.listed)
        earliest = min([self._bookmark.since, *unasked])
        if earliest < "1970":  # no datestamp, or an absurd one
            return ""
        moment = datetime.fromisoformat(earliest) - OVERLAP
        return self._listing.in_its_granularity(moment.strftime(SECONDS))

    def _rows(self, mirror: HarvestRows, *, force: bool) -> Iterator[Row]:
        yield from mirror.rows(chains=self._bookmark.chains)
        address, count = self._partner.base_url, 0
        # If a record had no identifier, withdraw nothing unforced: it may be any missing record.
        is_certain = self._full and (force or "" not in self._crop.set_aside)
        for row in mirror.unlisted() if is_certain else ():
            if not force and (problem := self._shortfall(SHORT_LIST)):
                raise Refusal(problem.at(address))
            count += 1
            yield row
        if withdrawal.is_alarming(count, mirror.in_scope) and not force:
            raise Refusal(SHRUNKEN_LIST(count=count, total=mirror.in_scope).at(address))

    def _other_profile(self, given: str) -> Refusal:
        name, stored = self._request.collection, self._crop.profile or ""
        return Refusal(OTHER_PROFILE(collection=name, stored=stored, given=given))

    def _shortfall(self, kind: ProblemType) -> Problem | None:
        listing = self._listing
        short = listing.dead_end or listing.received < (listing.promised or 0)
        return kind(received=listing.received, promised=listing.promised or "?") if short else None
