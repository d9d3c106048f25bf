"""Following a partner's list to its end."""

from collections.abc import Callable, Iterator

from loaders.limits import limit
from loaders.oai.client import Partner
from loaders.oai.pages import OAI_ERROR, Page, Record
from mappings.problems import Kind, Refusal

IDLE_PAGES = limit(
    "list-goes-nowhere",
    10,
    en="More than {most:,} pages in a row brought a resumption token and no new record, "
    "so the list would loop for ever. Tell the partner.",
    zh="連續超過 {most:,} 頁只有 resumptionToken 而沒有新紀錄，清單永遠不會結束。請通知對方。",
)
LOOPING_TOKEN = Kind(
    "error",
    "looping-token",
    en="The partner repeated the resumption token “{token}”, so the list would loop for ever. "
    "Tell the partner.",
    zh="對方重複給出 resumptionToken「{token}」，清單永遠不會結束。請通知對方。",
)


class Listing:
    def __init__(self, partner: Partner, progress: Callable[[float | None], None]) -> None:
        self._partner = partner
        self._progress = progress
        # The first page's: a record may change behind the harvest while later pages are read.
        self.response_date = ""
        self.received = 0
        self.promised: int | None = None
        self.dead_end = False  # a token led to noRecordsMatch

    def in_its_granularity(self, moment: str) -> str:
        """Every repository takes days, so a day serves if it does not say."""
        try:
            with self._partner.asking({"verb": "Identify"}) as answer:
                page = Page(*answer, "Identify")
                for _ in page.records():
                    pass
        except Refusal:
            return moment[:10]
        return moment if "hh" in page.granularity else moment[:10]

    def records(self, arguments: dict[str, str]) -> Iterator[Record]:
        tokens: set[str] = set()
        seen: set[int] = set()
        idle = 0
        while True:
            before = len(seen)
            try:
                with self._partner.asking({"verb": "ListRecords", **arguments}) as answer:
                    page = Page(*answer, "ListRecords")
                    for record in page.records():
                        seen.add(hash(record.header.identifier))
                        yield record
                self.received, idle = len(seen), idle + 1 if len(seen) == before else 0
                self._check(page, tokens, idle)
            except Refusal as refusal:
                place = f"{self._partner.base_url} (page {len(tokens) + 1})"
                raise Refusal(refusal.problem.at(place)) from None
            if not tokens:
                self.response_date = page.response_date
            self.promised = page.list_size or self.promised
            self._progress(min(self.received / self.promised, 1) if self.promised else None)
            if not page.token:
                self.dead_end = bool(tokens) and page.matches_nothing and not self.promised
                return
            tokens.add(page.token)
            arguments = {"resumptionToken": page.token}

    def _check(self, page: Page, tokens: set[str], idle: int) -> None:
        if page.token in tokens:
            raise Refusal(LOOPING_TOKEN(token=page.token[:100]))
        if page.token:
            IDLE_PAGES.check(idle)
        if page.matches_nothing and self.received < (self.promised or 0):
            text = f"{self.received} / {self.promised}"
            raise Refusal(OAI_ERROR(code="noRecordsMatch", text=text))
