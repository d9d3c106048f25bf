"""Sources that change day by day and misbehave on given days. Each knows what it really holds."""

import os
import time
from itertools import count

from tests.support.archive import write_csv
from tests.support.partners import DC, page, record, response
from tests.support.rows import volume

HOUR, DAY = 3600, 86_400
_PAGE_SIZE = 12


class Source:
    """Numbered titles, of which a few are changed, added and deleted each day."""

    def __init__(self, random, clock, troubles):
        """`troubles` gives the days of each kind of trouble."""
        self.random, self.clock, self._troubles = random, clock, troubles
        self.today = set()  # today's troubles
        self.titles, self.deleted_at = {}, {}
        self._numbers, self._versions = count(1), count(1)
        for _ in range(20):
            self.write(next(self._numbers), clock.seconds - 100 * DAY)

    def write(self, number, moment):
        self.titles[number] = f"Title {number}, version {next(self._versions)}"

    def delete(self, number, moment):
        del self.titles[number]
        self.deleted_at[number] = moment

    def live_a_day(self, day, *, deleting):
        self.today = {trouble for trouble, days in self._troubles.items() if day in days}
        early, other, doomed = self.random.sample(sorted(self.titles), 3)
        yesterday = self.clock.seconds - DAY
        self.write(early, yesterday + 60)  # just after a harvest, where a wrong `from` loses it
        self.write(other, yesterday + self.random.randrange(DAY))
        self.write(next(self._numbers), yesterday + self.random.randrange(DAY))
        if deleting:
            self.delete(doomed, yesterday + self.random.randrange(DAY))

    def offered(self):
        """The numbers that can be seen from outside today."""
        size = 0 if "empty" in self.today else 4 if "shrunken" in self.today else None
        return sorted(self.titles)[:size]


class Spreadsheet(Source):
    """An export that is written anew each day. Every seventh number is restricted from day 15."""

    path = None

    def live_a_day(self, day, *, deleting):
        super().live_a_day(day, deleting=deleting)
        self._restricted = {number for number in self.titles if day >= 15 and number % 7 == 0}
        rows = [self._row(number) for number in self.offered()]
        if "bad row" in self.today:
            rows[0]["瀏覽限制"] = "不知道"
        os.utime(write_csv(self.path, rows), (0, 0))
        if "missing" in self.today:
            self.path.unlink()

    def _row(self, number):
        access = "不開放" if number in self._restricted else "開放"
        return volume(number, 題名=self.titles[number], 瀏覽限制=access)

    def expected_state(self):
        if "missing" in self.today:
            return "failed"
        return "held" if self.today else "loaded"

    def expected_titles(self, mirrored):
        public = self.titles.keys() - self._restricted
        return {number: self.titles[number] for number in public}


class Repository(Source):
    """An OAI-PMH partner. Its datestamps and its responseDate may each be off by some seconds."""

    def __init__(self, *arguments, deletions, stamps_off=0, date_off=0, by_day=False):
        self._deletions, self._by_day = deletions, by_day
        self._stamps_off, self._date_off = stamps_off, date_off
        self._stamps, self._spoiled = {}, set()
        self._has_stumbled = self._gave_whole_list = False
        super().__init__(*arguments)

    def write(self, number, moment):
        super().write(number, moment)
        self._stamp(number, moment)

    def delete(self, number, moment):
        super().delete(number, moment)
        self._stamp(number, moment)

    def _stamp(self, number, moment):
        # A late commit is stamped before the last harvest, though it shows only after it.
        lateness = 3 * HOUR if "late commits" in self.today else 0
        stamp = self._time(moment + self._stamps_off - lateness)
        self._stamps[number] = stamp[:10] if self._by_day else stamp

    def _time(self, seconds):
        jump = 400 * DAY if "clock ahead" in self.today else 0
        return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds + jump))

    def live_a_day(self, day, *, deleting):
        super().live_a_day(day, deleting=deleting)
        self._has_stumbled = self._gave_whole_list = False
        if "bad records" not in self.today:
            self._spoiled = set()  # mended without a new datestamp
        elif not self._spoiled:
            self._spoiled = {min(self.titles), max(self.titles)}  # an old record, and a new one
            for number in sorted(self._spoiled):
                self.write(number, self.clock.seconds - HOUR)

    def expected_state(self):
        if self.today & {"down", "cut off"}:
            return "failed"
        # Only a whole list can show that records have vanished.
        has_shrunk = self._gave_whole_list and self.today & {"empty", "shrunken"}
        return "held" if has_shrunk else "loaded"

    def expected_titles(self, mirrored):
        """What a mirror must hold after today's harvest, given what it held before."""
        sound = set(self.offered()) - self._spoiled
        titles = {number: self.titles[number] for number in sound}
        shows_deletions = self._gave_whole_list or (self._deletions != "no" and self.offered())
        for number in mirrored.keys() - sound:
            if number in self.titles or not shows_deletions:
                titles[number] = mirrored[number]
        return titles

    def answer(self, query):
        if "down" in self.today:
            return 503, {"Retry-After": "0"}, "Down for repairs"
        date = self._time(self.clock.seconds + self._date_off)
        if query["verb"] == "Identify":
            granularity = "YYYY-MM-DD" if self._by_day else "YYYY-MM-DDThh:mm:ssZ"
            facts = f"<deletedRecord>{self._deletions}</deletedRecord>"
            facts += f"<granularity>{granularity}</granularity>"
            return response(f"<Identify>{facts}</Identify>", date)
        if "stumbles" in self.today and not self._has_stumbled:
            self._has_stumbled = True
            return 500, {"Retry-After": "0"}, "Try again"
        if query["verb"] == "GetRecord":
            number = int(query["identifier"].rpartition(":")[2])
            if number not in self._listed(""):
                return response('<error code="idDoesNotExist"/>', date)
            return response(f"<GetRecord>{self._record(number)}</GetRecord>", date)
        assert query["verb"] == "ListRecords"
        body = self._list_page(query, date)
        return body[:-30] if "cut off" in self.today else body

    def _list_page(self, query, date):
        start, _, since = query.get("resumptionToken", f"0/{query.get('from', '')}").partition("/")
        if self._by_day and "T" in since:
            return response('<error code="badArgument"/>', date)
        self._gave_whole_list |= not since
        if not (numbers := self._listed(since)):
            return response('<error code="noRecordsMatch"/>', date)
        end = int(start) + _PAGE_SIZE
        token = f"{end}/{since}" if end < len(numbers) else ""
        records = map(self._record, numbers[int(start) : end])
        return page(*records, token=token, size=len(numbers), date=date)

    def _listed(self, since):
        if "empty" in self.today:  # as while its index is rebuilt
            return []
        numbers = [*self.offered(), *(self.deleted_at if self._deletions != "no" else ())]
        return sorted(number for number in numbers if self._stamps[number] >= since)

    def _record(self, number):
        title = self.titles.get(number, "") + (" <b>R&D" if number in self._spoiled else "")
        metadata, stamp = DC.format(f"<title>{title}</title>"), self._stamps[number]
        return record(number, metadata, stamp=stamp, deleted=number not in self.titles)
