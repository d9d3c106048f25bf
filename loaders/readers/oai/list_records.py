"""Fetching every page of a partner's ListRecords response, by its resumption tokens."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

from loaders.readers.limits import limit
from loaders.readers.oai.client import OaiClient
from loaders.readers.oai.response import OAI_ERROR, OaiRecord, OaiResponse
from mappings.problems import ErrorType, Refusal

IDLE_PAGES = limit(
    "list-goes-nowhere",
    10,
    "More than {most:,} pages in a row brought a resumption token and no new record, so the list "
    "would loop for ever. Tell the partner.",
)
LOOPING_TOKEN = ErrorType(
    "looping-token",
    "The partner repeated the resumption token “{token}”, so the list would loop for ever. Tell "
    "the partner.",
)


class RecordList:
    """Fetches all the records of a ListRecords request, following its resumption tokens."""

    def __init__(self, partner: OaiClient, progress: Callable[[float | None], None]) -> None:
        self._client = partner
        self._progress = progress
        # The first page's responseDate, since a record already read may change during later pages.
        self.response_date = ""
        self.received = 0
        self.promised: int | None = None
        self.dead_end = False  # a token led to noRecordsMatch

    @cached_property
    def identity(self) -> OaiResponse | None:
        """The partner's response to Identify, or None if the request fails."""
        with suppress(Refusal), self._client.asking({"verb": "Identify"}) as answer:
            page = OaiResponse(*answer, "Identify")
            list(page.records())
            return page
        return None

    def in_its_granularity(self, moment: str) -> str:
        """Shorten a UTC datestamp to its date, unless the partner supports times to the second."""
        return moment if self.identity and "hh" in self.identity.granularity else moment[:10]

    def one_record(self, identifier: str, prefix: str) -> Iterator[OaiRecord]:
        """Fetch one record with GetRecord, and yield it. Yield nothing if the request fails."""
        query = {"verb": "GetRecord", "identifier": identifier, "metadataPrefix": prefix}
        with suppress(Refusal), self._client.asking(query) as answer:
            found = OaiResponse(*answer, "GetRecord").records()
            yield from (record for record in found if record.header.identifier == identifier)

    def records(self, arguments: dict[str, str]) -> Iterator[OaiRecord]:
        """Yield the records of every page. A list that would never end raises `Refusal`."""
        tokens: set[str] = set()
        seen: set[int] = set()
        idle = 0
        while True:
            before = len(seen)
            try:
                with self._client.asking({"verb": "ListRecords", **arguments}) as answer:
                    page = OaiResponse(*answer, "ListRecords")
                    for record in page.records():
                        seen.add(hash(record.header.identifier or record.fault))
                        yield record
                self.received, idle = len(seen), idle + 1 if len(seen) == before else 0
                self._check(page, tokens, idle)
            except Refusal as refusal:
                location = f"{self._client.base_url} (page {len(tokens) + 1})"
                raise Refusal(refusal.problem.at(location)) from None
            if not tokens:
                self.response_date = page.response_date
            self.promised = page.list_size or self.promised
            self._progress(min(self.received / self.promised, 1) if self.promised else None)
            if not page.token:
                self.dead_end = bool(tokens) and page.matches_nothing and not self.promised
                return
            tokens.add(page.token)
            arguments = {"resumptionToken": page.token}

    def _check(self, page: OaiResponse, tokens: set[str], idle: int) -> None:
        if page.token in tokens:
            raise Refusal(LOOPING_TOKEN(token=page.token[:100]))
        if page.token:
            IDLE_PAGES.check(idle)
        if page.matches_nothing and self.received < (self.promised or 0):
            text = f"{self.received} / {self.promised}"
            raise Refusal(OAI_ERROR(code="noRecordsMatch", text=text))
