"""The promise itself: whatever is loaded, and whenever it harvests, a mirror ends up right."""

import random
import re
from functools import partial

import pytest

from loaders.pipeline.republish import republish
from loaders.pipeline.transaction import Options
from loaders.undo import undo
from tests.support import partners
from tests.support.mirror import Mirror
from tests.support.rows import drawing, folder, problems, volume, volume_name
from tests.support.slips import Slips, markers_in

SERIES = ["湖北", "湖南", "四川"]
NUMBERS = range(1, 11)
PREFIXES = ["oai_dc", "ead", "oai_ead", "marc21", "oai_mods"]
ACCESS = {False: "開放", True: "不開放"}


def content(record):
    return record.sets, record.deleted, re.sub(r"\d{14}\.0", "", record.xml)


class Simulation:
    """`facts` is the catalogue as the rules say it should be, kept without the store's help."""

    def __init__(self, archive, seed, partner):
        self.archive, self.chance = archive, random.Random(seed)
        self.clock = archive.freeze_time()
        self.publisher = "中央研究院近代史研究所"
        self.facts, self.undoable, self.ever_public, self.published = {}, {}, set(), {}
        anchors = [volume(100 + index, 系列名=name) for index, name in enumerate(SERIES)]
        archive.load(anchors, feed="anchors")
        archive.load([folder(1, 卷名="卷0"), drawing(1, 1)])
        self.facts["folder"] = "卷0"
        self.mirrors = [
            Mirror(archive.oai, prefix, date_from=self.chance.choice(["first", "last"]))
            for prefix in PREFIXES
        ]
        series = archive.record(volume_name(100)).sets[0]
        self.scopes = dict.fromkeys(self.mirrors)
        for spec in ("union", series):
            self.scopes[Mirror(archive.oai, spec=spec)] = None
            self.scopes[Mirror(partial(archive.oai, scope=spec), date_from="last")] = spec
        self.mirrors = list(self.scopes)
        self.harvesting = True
        self.slips = Slips(archive, self.chance, partner, lambda *_: self.interleave())
        self.harvesting = False
        archive.clock = None  # time now passes only by `interleave`
        archive.page_size = 3
        archive.home.store.now = self.now
        self.options = {"force": True, "progress": lambda *_: self.interleave()}

    def now(self, _):
        """A writer asks the time before its commit and after: harvests happen at both points."""
        seconds = self.clock.seconds
        self.interleave()
        return seconds

    def interleave(self):
        if not self.harvesting:
            self.harvesting = True
            self.clock.tick(self.chance.random() < 0.2)
            for mirror in self.chance.sample(self.mirrors, self.chance.randint(0, 3)):
                mirror.take_page()
            self.harvesting = False

    def step(self):
        before = dict(self.facts)
        actions = [
            self.load,
            self.replace,
            self.restrict_series,
            self.rename,
            self.undo,
            self.republish,
        ]
        report = self.chance.choices(actions, [5, 2, 2, 1, 3, 1])[0]()
        if report.load_id:
            names = {
                name for name in before | self.facts if before.get(name) != self.facts.get(name)
            }
            self.undoable[report.load_id] = {name: before.get(name) for name in names}
        self.check()

    def rows(self, feed, **choices):
        chance, rows = self.chance, []
        states_access = chance.random() < 0.5
        for number in chance.sample(NUMBERS[feed::2], chance.randint(1, 4)):
            title, series = f"題{chance.randint(1, 2)}", chance.choice(SERIES)
            row = volume(number, 題名=title, 系列名=series, 主題=chance.choice(["水利", ""]))
            closed = (self.facts.get(number) or [False])[-1]
            if states_access:
                row["瀏覽限制"] = ACCESS[closed := chance.random() < 0.3]
            self.facts[number] = (True, title, series, closed)
            rows.append(row)
        return rows, self.archive.load(rows, "imh", feed=f"feed{feed}", **self.options, **choices)

    def load(self):
        return self.rows(self.chance.randint(0, 1))[1]

    def replace(self):
        feed = self.chance.randint(0, 1)
        for number in NUMBERS[feed::2]:
            if known := self.facts.get(number):
                self.facts[number] = (False, *known[1:])
        return self.rows(feed, replace=True)[1]

    def restrict_series(self):
        name, closed = self.chance.choice(SERIES), self.chance.random() < 0.5
        self.facts[name] = closed or None
        row = volume(100 + SERIES.index(name), 系列名=name, **{"系列-瀏覽限制": ACCESS[closed]})
        return self.archive.load([row], "imh", feed="anchors", **self.options)

    def rename(self):
        self.facts["folder"] = name = f"卷{self.chance.randint(0, 2)}"
        return self.archive.load([folder(1, 卷名=name)], "nrc", **self.options)

    def undo(self):
        load_id = self.chance.choice(sorted(self.undoable)[-3:] or [999])
        report = undo(self.archive.catalogue, load_id, Options(**self.options))
        if report.refused:
            assert problems(report)[0][0] in (
                "built-on",
                "built-on-by-restriction",
                "nothing-to-undo",
                "no-such-load",
            )
        else:
            self.facts |= self.undoable[load_id]
        return report

    def republish(self):
        self.publisher = self.chance.choice([self.publisher, "甲館", "乙館"])
        text = f'extends = "imh"\nlevels."全宗".fields."典藏單位".default = "{self.publisher}"'
        self.archive.write_profile("imh", text)
        return republish(self.archive.catalogue, Options(**self.options))

    def check(self):
        self.harvesting, self.archive.app.config["OAI_PAGE_SIZE"] = True, 100
        published = {prefix: self.archive.harvest(prefix) for prefix in PREFIXES}
        self.harvesting, self.archive.app.config["OAI_PAGE_SIZE"] = False, 3
        for prefix, records in self.published.items():
            for name, old in records.items():
                new = published[prefix][name]
                assert new.datestamp >= old.datestamp
                assert content(new) != content(old) or new.datestamp == old.datestamp
        self.published, dc = published, published["oai_dc"]
        assert not markers_in(repr(published))
        for number in NUMBERS:
            present, title, series, closed = self.facts.get(number) or (False, "", "", False)
            record = dc.get(volume_name(number))
            if present and not closed and not self.facts.get(series):
                self.ever_public.add(number)
                shown = [record.dc(each) for each in ("title", "relation", "publisher")]
                assert shown == [[title], [f"農工商部-水利-{series}-堤工"], [self.publisher]]
            else:
                assert record.deleted if number in self.ever_public else record is None
        assert dc["nrc/003-010305-0001-0001a"].dc("relation")[0].endswith(self.facts["folder"])


@pytest.mark.parametrize("seed", range(2))
def test_every_mirror_ends_equal_to_a_full_harvest_with_nothing_restricted(archive, seed):
    with partners.serving() as partner:
        simulation = Simulation(archive, seed, partner)
        slips = simulation.chance.sample(every := simulation.slips.all(), len(every))
        for step in range(24):
            if step % 3 == 0:
                slips.pop()()
                simulation.published = {}  # a slip's several loads may change a record and back
            simulation.step()
    simulation.harvesting = True
    for mirror, scope in simulation.scopes.items():
        mirrored = {name: content(record) for name, record in mirror.catch_up().items()}
        full = archive.harvest(mirror.prefix, scope=scope, set=mirror.spec)
        assert mirrored == {name: content(record) for name, record in full.items()}
        assert not markers_in(repr(mirrored))
        assert markers_in(mirror.received) <= simulation.slips.once_public
        first_page = archive.oai(
            "ListIdentifiers", scope, metadataPrefix=mirror.prefix, set=mirror.spec
        )
        assert first_page.xpath("//@completeListSize") == [str(len(full))] * (len(full) > 3)
        if scope:
            live = {name for name, record in full.items() if not record.deleted}
            assert live == archive.live(set=scope).keys()
