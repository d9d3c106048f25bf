"""Slips for the mirror simulation to make, each around records that hold a marker."""

import re
from itertools import count

from loaders.forms.save import Author, save
from loaders.forms.submission import Submission
from loaders.harvest.run import HarvestRequest, harvest
from loaders.pipeline.transaction import Options
from tests.support import partners
from tests.support.finding_aids import c, ead, saved
from tests.support.rows import volume

CLOSED, OPEN = {"瀏覽限制": "不開放"}, {"瀏覽限制": "開放"}
PLACE = {"全宗名": "海關署", "副全宗名": "總務", "系列名": "工程"}
_MARKER = re.compile(r"zq\d+qz")


def markers_in(text):
    return set(_MARKER.findall(text))


class Slips:
    """Each slip restricts a new marker, and then goes wrong in a way that could publish it."""

    def __init__(self, archive, chance, partner, progress):
        self.archive, self.chance, self.partner = archive, chance, partner
        self.once_public = set()  # only these may ever have reached a mirror
        self._options, self._numbers = {"progress": progress}, count(1)
        self._load(
            [
                self._row(0, "燈塔"),
                self._row(999, "名冊", 系列名="臺籍人事", **{"系列-瀏覽限制": "不開放"}),
            ]
        )

    def all(self):
        return [
            self.heading,
            self.spelling,
            self.key,
            self.lost_key,
            self.stale_file,
            self.form,
            self.finding_aid,
            self.harvest,
        ]

    def heading(self):
        heading, value = self.chance.choice(
            [("", "不開放"), ("狀態", "非公開"), ("Public?", "N"), ("开放", "否")]
        )
        self._load([self._row(*self._new(), **{heading: value})], skip_invalid=True)

    def spelling(self):
        place = self.chance.choice(
            [
                {"系列名": "台籍人事"},
                {"系列名": "臺籍人事", "副全宗名": ""},
                {"系列名": "臺籍　人事"},
            ]
        )
        self._load([self._row(*self._new(), **place, **OPEN)], skip_invalid=True)

    def key(self):
        number, marker = self._new()
        self._load([self._row(number, marker, **CLOSED)], feed=marker)
        choices = self.chance.choice(
            [{}, {"replace": True, "allow": ["withdraw"]}, {"collection": "other"}]
        )
        self._load([self._row(number + 500, marker)], feed=marker, **choices)

    def lost_key(self):
        number, marker = self._new(public=True)
        self._load([self._row(number, marker)])
        self._load([self._row(number, marker, 館藏號="", **CLOSED)], skip_invalid=True)

    def stale_file(self):
        number, marker = self._new(public=True)
        self._load([self._row(number, marker, **CLOSED)])
        assert self._load([self._row(number, marker)]).counts["added"] == 0
        assert self._load([self._row(number, marker, **OPEN)]).counts["opened"] == 1
        self._load([self._row(number, marker, **CLOSED)])

    def form(self):
        number, marker = self._new()
        self._load([self._row(number, marker, **CLOSED)])
        series, key = self.chance.choice([("台籍人事", f"{marker}續"), ("工程", marker)])
        place = {
            "全宗": {"全宗名": "海關署"},
            "副全宗": {"副全宗名": "總務"},
            "系列": {"系列名": series},
        }
        cells = {"館藏號": f"06-21-{number + 500:04}", "題名": key}
        entry = Submission("create", "slips", "imh", "冊", ancestry=place, cells=cells)
        save(
            self.archive.catalogue,
            entry,
            Author("甲", self.chance.random() < 0.5),
            Options(force=True, **self._options),
        )

    def finding_aid(self):
        number, marker = self._new()
        draft = '<odd type="publicationStatus"><p>Draft</p></odd>'
        marks = self.chance.choice([{"attributes": 'audience="internal"'}, {"notes": draft}])
        for eadid, component in ((number, marks), (number, {}), (number + 500, {})):
            text = ead(c(marker, **component), eadid=f"aid{eadid}", title=f"Papers {number}")
            self.archive.try_load(saved(self.archive, text), **self._options)

    def harvest(self):
        number, marker = self._new(public=True)
        metadata = partners.DC.format(f"<title>{marker}</title>")
        self._pull(partners.record(number, metadata))
        self.archive.load(
            [{"Record key": f"oai:p:{number}"} | CLOSED],
            collection="p",
            feed="harvest",
            **self._options,
        )
        self._pull(
            partners.record(number, metadata.replace("</title>", "</title><type>Text</type>"))
        )
        self._pull(partners.record(number, deleted=True), partners.record(f"{number}b", metadata))

    def _pull(self, *records):
        self.partner.answers = [partners.page(*records)]
        request = HarvestRequest(url=self.partner.url, collection="p")
        assert not harvest(self.archive.catalogue, request, Options(**self._options)).refused

    def _new(self, public=False):
        marker = f"zq{(number := next(self._numbers))}qz"
        self.once_public.update([marker] * public)
        return number, marker

    def _row(self, number, title, **cells):
        return volume(number, 題名=title, **PLACE | cells)

    def _load(self, rows, **choices):
        return self.archive.try_load(
            rows, "imh", **{"collection": "slips"} | self._options | choices
        )
