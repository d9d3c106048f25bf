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
from loaders.pipeline import load, withdrawal
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import OTHER_PROFILE, Options, Transaction, run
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
    """Fetch a partner's changes, and apply them to the collection as one load."""
    options = options or Options()
    try:
        load.check_collection_name(request.collection)
        with OaiClient(request.url, request.contact) as client:
            job = _Harvest(catalogue, request, client)
            job.fetch(options)
    except Refusal as refusal:
        report = Report()
        report.refuse(refusal.problem)
        return report
    # A record with an error is set aside, under the access rules for skipped rows.
    return run(catalogue, "harvest", replace(options, skip_invalid=True), job.commit)


class _Harvest:
    def __init__(self, catalogue: Catalogue, request: HarvestRequest, client: OaiClient) -> None:
        self._request, self._client = request, client
        self._states = HarvestStates(
            request.collection, endpoint(client.base_url), request.prefix, request.spec
        )
        with as_refusals(), catalogue.store.reading() as connection:
            stored = all_collections(connection).get(request.collection)
            self._now = catalogue.store.now(connection)
            last = self._states.read(connection)
            undone = last is not None and self._states.undone_since(connection, last)
            latest_load = history.next_load_id(connection) - 1
        self._records = HarvestedRecords(request.prefix, stored.profile if stored else None)
        self._usual_profile = ISAD if "ead" in request.prefix.lower() else FLAT
        if stored and stored.profile not in (ISAD, FLAT):
            raise self._other_profile(self._usual_profile)
        self._full = request.full or undone
        self._state = (last or HarvestState())._replace(after_load=latest_load)
        self._warnings: list[Problem] = []
        self._own_url = catalogue.site.base_url and f"{endpoint(catalogue.site.base_url)}/"

    def fetch(self, options: Options) -> None:
        request, state, address = self._request, self._state, self._client.base_url
        self._list = record_list = RecordList(
            self._client, lambda share: options.progress("harvesting", address, share)
        )
        if state.since and not self._full:
            self._full = self._is_full_list_due()
        since = self._retry_and_choose_from() if state.since and not self._full else ""
        arguments = {"metadataPrefix": request.prefix, "set": request.spec or "", "from": since}
        for record in record_list.records({name: text for name, text in arguments.items() if text}):
            self._keep(record)
        if self._records.other_profile and not len(self._records):
            raise self._other_profile(self._records.other_profile)
        self._records.check()
        # Cap `since` at our time: a partner's fast clock, once corrected, would hide changes.
        ours = time.strftime(SECONDS, time.gmtime(self._now))
        is_whole = not since and not self._shortfall(MAY_BE_SHORT)
        may_chain = self._records.profile == ISAD and not request.prefix.startswith("oai_ead")
        reached = record_list.response_date or state.since
        if not self._records.listed:
            # A partner that is rebuilding its index also says that nothing has changed.
            reached = min([state.since, *state.set_aside.values()])
        self._state = state._replace(
            since=min(reached, ours),
            checked=self._now if is_whole else state.checked,
            chains=may_chain and (state.chains or serves_single_components(self._records)),
        )

    def commit(self, transaction: Transaction) -> None:
        records, address = self._records, self._client.base_url
        collection = self._request.collection
        now = time.strftime(SECONDS, time.gmtime(transaction.started))
        profile = records.profile or self._usual_profile
        harvested = HarvestRows(
            transaction.writer(collection, profile),
            records,
            Origins(address, self._request.spec, now),
            force=transaction.options.allows("overwrite"),
        )
        table = Table(
            address,
            harvested.columns,
            self._rows(harvested, force=transaction.options.allows("withdraw")),
            problems=[*self._warnings, *loss_warnings(records.losses)],
            fraction_read=lambda: harvested.done / max(len(records), 1),
        )
        table.problems += filter(None, [self._shortfall(MAY_BE_SHORT)])
        source = Source(table, profile, collection, FEED, has_marks=True)
        load.load_sources(transaction, [source], commit=False)
        transaction.report.counts["skipped"] += len(records.set_aside)
        identifiers = records.identifiers()
        for problem in transaction.report.problems():
            if problem.severity == "error" and problem.row:
                records.put_aside(identifiers[problem.row - 1], problem)
        for problem in records.problems:
            transaction.report.add(problem.at(address))
        retries = {identifier: records.listed[identifier] for identifier in records.set_aside}
        self._states.save(transaction.connection, self._state._replace(set_aside=retries))
        transaction.finish()

    def _keep(self, record: OaiRecord) -> None:
        """Keep a record, unless its provenance shows that it is a copy of one of ours."""
        sources = (f"{endpoint(origin.base_url)}/" for origin in record.origins)
        if not (self._own_url and any(source.startswith(self._own_url) for source in sources)):
            self._records.add(record)
        elif OWN_RECORDS() not in self._warnings:
            self._warnings.append(OWN_RECORDS())

    def _is_full_list_due(self) -> bool:
        """Tell whether it is time to fetch the full list, to find records that have disappeared.

        That is every `CHECK_DAYS` days if the partner does not report deletions (a warning is
        added), or if a set is harvested, since a record can leave a set. Otherwise it is every
        `_TRUSTED_CHECK_DAYS`.
        """
        identity = self._list.identity
        keeps_deletions = identity is not None and identity.deleted_record == "persistent"
        if not keeps_deletions:
            self._warnings.append(NO_DELETIONS(days=CHECK_DAYS))
        days = _TRUSTED_CHECK_DAYS if keeps_deletions and not self._request.spec else CHECK_DAYS
        # Half a day early, or a weekly feed that runs a little early would check every other week.
        return self._now - self._state.checked >= (days - 0.5) * 86_400

    def _retry_and_choose_from(self) -> str:
        """Refetch the records that failed last time, and return ListRecords' `from` argument.

        They are fetched with GetRecord. If one cannot be, `from` goes back to its datestamp, so
        that the list includes it. "" means that the whole list must be fetched.
        """
        request, retries = self._request, self._state.set_aside
        if len(retries) <= _MOST_ASKED_SINGLY and not request.spec:
            for identifier in filter(None, retries):
                for record in self._list.one_record(identifier, request.prefix):
                    self._keep(record)
        unasked = (stamp for name, stamp in retries.items() if name not in self._records.listed)
        earliest = min([self._state.since, *unasked])
        if earliest < "1970":  # no datestamp, or an absurd one
            return ""
        moment = datetime.fromisoformat(earliest) - OVERLAP
        return self._list.in_its_granularity(moment.strftime(SECONDS))

    def _rows(self, harvested: HarvestRows, *, force: bool) -> Iterator[Row]:
        yield from harvested.rows(chains=self._state.chains)
        address, count = self._client.base_url, 0
        # If a record had no identifier, withdraw nothing unforced: it may be any missing record.
        is_certain = self._full and (force or "" not in self._records.set_aside)
        for row in harvested.unlisted() if is_certain else ():
            if not force and (problem := self._shortfall(SHORT_LIST)):
                raise Refusal(problem.at(address))
            count += 1
            yield row
        if withdrawal.is_alarming(count, harvested.in_scope) and not force:
            raise Refusal(SHRUNKEN_LIST(count=count, total=harvested.in_scope).at(address))

    def _other_profile(self, given: str) -> Refusal:
        name, stored = self._request.collection, self._records.profile or ""
        return Refusal(OTHER_PROFILE(collection=name, stored=stored, given=given))

    def _shortfall(self, problem_type: ProblemType) -> Problem | None:
        """Return a problem of this type if fewer records arrived than were promised, or None."""
        received, promised = self._list.received, self._list.promised
        is_short = self._list.dead_end or received < (promised or 0)
        return problem_type(received=received, promised=promised or "?") if is_short else None
