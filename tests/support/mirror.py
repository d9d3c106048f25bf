"""A model harvester, which takes one page at a time."""

from tests.support.archive import NS, error_of, records_of, token_of


class Mirror:
    def __init__(self, ask, prefix="oai_dc", verb="ListRecords", date_from="first", spec=None):
        """`ask(verb, **arguments)` gives a page. Harvesters differ in whose date they keep."""
        self.records = {}
        self.prefix, self.spec = prefix, spec
        self.received = ""  # all that it was ever sent
        self._ask, self._verb, self._date_from = ask, verb, date_from
        self._since = self._began = self._token = None

    def take_page(self):
        if self._token:
            page = self._ask(self._verb, resumptionToken=self._token)
        else:
            page = self._ask(
                self._verb, metadataPrefix=self.prefix, from_=self._since, set=self.spec
            )
        assert error_of(page) is None or (error_of(page), self._token) == ("noRecordsMatch", None)
        date = page.findtext("oai:responseDate", namespaces=NS)
        for name, record in records_of(page):
            assert record.datestamp >= self.records.get(name, record).datestamp
            self.records[name] = record
            self.received += record.xml
            if self.spec and not any(
                f"{each}:".startswith(f"{self.spec}:") for each in record.sets
            ):
                del self.records[name]
        self._began = self._began if self._token else date
        self._token = token_of(page) or None
        if not self._token:
            self._since = self._began if self._date_from == "first" else date

    def catch_up(self):
        """Finish the harvest under way, and make one more."""
        while self._token:
            self.take_page()
        self.take_page()
        while self._token:
            self.take_page()
        return self.records
