import json
import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
from lxml import etree

from loaders.harvest.run import HarvestRequest, harvest
from loaders.pipeline.transaction import Options
from provider.export.readiness import check
from tests.support import partners
from tests.support.archive import ROOT
from tests.support.finding_aids import c, codes, ead, everything_served, keys_by_title, saved, trees
from tests.support.partners import DC, page, record, response
from tests.support.shared import SHARED, needs_shared

OAI = SHARED / "corpus" / "oai"
NOTHING = response('<error code="noRecordsMatch"/>', "2020-02-02T00:00:00Z")


@pytest.fixture
def waits(monkeypatch):
    asked = []
    monkeypatch.setattr(time, "sleep", asked.append)
    return asked


def attempt(archive, partner, *answers, dry_run=False, force=False, **request):
    partner.answers = list(answers)
    if archive.clock:
        archive.clock.tick(86_400)
    request = HarvestRequest(**{"url": partner.url, "collection": "p", **request})
    return harvest(archive.catalogue, request, Options(dry_run=dry_run, force=force))


def pull(*arguments, **keywords):
    report = attempt(*arguments, **keywords)
    assert not report.refused, [str(problem) for problem in report.problems()]
    return +report.counts


def origins(archive, prefix="oai_dc"):
    pages = archive.pages("ListRecords", metadataPrefix=prefix)
    found = (each for page in pages for each in page.iterfind(".//{*}originDescription"))
    return [[each.text for each in origin[:4]] for origin in found]


@needs_shared
@pytest.mark.parametrize(
    ("name", "live"),
    [("dspace-eur", 81 - 2), ("dataverse", 19 - 15), ("bepress-calpoly", 208), ("eprints", 98 - 1)],
)
def test_real_lists_give_their_counts(sqlite_archive, partner, name, live):
    pages = [path.read_bytes() for path in sorted(OAI.glob(f"{name}*-listrecords*"))]
    assert pull(sqlite_archive, partner, *pages) == {"added": live}
    assert len(sqlite_archive.harvest()) == live
    assert pull(sqlite_archive, partner, *pages) == {"unchanged": live}


@needs_shared
def test_the_malformed_list_gives_its_sound_records(sqlite_archive, partner):
    partner.answers = [text := (OAI / "pucrio-listrecords-malformed.xml").read_bytes()]
    bad = sum(b"\x0b" in found for found in text.split(b"<record>"))
    result = sqlite_archive.cli("harvest", partner.url, "--collection", "p", "--json")
    report = json.loads(result.stdout)
    assert (report["added"], report["skipped"]) == (text.count(b"<record>") - bad, bad)
    assert "oai:MAXWELL" in report["problems"][0]["message"]
    assert "Char value 11" in report["problems"][0]["message"]


@needs_shared
@pytest.mark.parametrize("name", ["atom", "archivesspace"])
def test_other_systems_finding_aids(sqlite_archive, partner, name):
    text = (OAI / f"{name}-getrecord-oai_ead.xml").read_bytes()
    public = "//*[*[local-name()='did']][not(ancestor-or-self::*[@audience='internal'])]"
    pull(sqlite_archive, partner, text.replace(b"GetRecord", b"ListRecords"), prefix="oai_ead")
    assert len(sqlite_archive.live("ead")) == len(etree.fromstring(text).xpath(public))


def test_dublin_core_passes_through_with_its_provenance(archive, partner):
    values = ["a; b、c", "line\n\nbreak | bar \\", "<&>"]
    subjects = "<subject>a; b、c</subject><subject>line\n\nbreak | bar \\</subject>"
    body = DC.format(f"{subjects}<subject>&lt;&amp;></subject><date>1950-60</date>")
    pull(archive, partner, page(record("1", body)))
    (found,) = archive.live().values()
    assert (found.dc("subject"), found.dc("date"), found.dc("title")) == (values, ["1950-60"], [])
    namespace = "http://www.openarchives.org/OAI/2.0/oai_dc/"
    assert origins(archive) == [[partner.url, "oai:p:1", "2019-01-01", namespace]]


@pytest.mark.parametrize(
    ("granularity", "since"),
    [("YYYY-MM-DD", "2019-12-31"), ("YYYY-MM-DDThh:mm:ssZ", "2019-12-31T15:04:05Z")],
)
def test_the_next_harvest_starts_36_hours_before_the_first_pages_date(
    sqlite_archive, partner, granularity, since
):
    partner.granularity = granularity
    later = page(record("2"), date="2020-01-03T00:00:00Z")
    pull(sqlite_archive, partner, page(record("1"), token="t"), later)
    pull(sqlite_archive, partner, NOTHING, dry_run=True)
    pull(sqlite_archive, partner, NOTHING)
    assert partner.asked[-1] == {"verb": "ListRecords", "metadataPrefix": "oai_dc", "from": since}


def test_what_comes_again_unchanged_is_not_restamped(sqlite_archive, partner):
    sqlite_archive.freeze_time()
    pull(sqlite_archive, partner, page(record("1")))
    before = sqlite_archive.harvest()
    again = page(record("1", stamp="2020-01-02"))
    assert pull(sqlite_archive, partner, again, full=True) == {"unchanged": 1}
    assert sqlite_archive.harvest() == before


def test_any_number_of_deletions_become_tombstones(sqlite_archive, partner):
    pull(sqlite_archive, partner, page(*map(record, range(40))))
    deletions = page(record(0), *(record(n, deleted=True) for n in range(41)))
    assert pull(sqlite_archive, partner, deletions) == {"withdrawn": 40}
    assert [each.deleted for each in sqlite_archive.harvest().values()] == [True] * 40


def test_full_withdraws_only_this_partners_set(sqlite_archive, partner):
    pull(sqlite_archive, partner, page(record("a1", spec="a:x"), record("a2")), spec="a")
    pull(sqlite_archive, partner, page(record("b1", spec="ab")), spec="ab")
    pull(sqlite_archive, partner, page(record("other")), spec="a", url=f"{partner.url}2")
    short = attempt(sqlite_archive, partner, page(record("a2"), size=2), spec="a", full=True)
    assert codes(short) == ["short-list"]
    assert codes(attempt(sqlite_archive, partner, NOTHING, spec="a", full=True)) == [
        "shrunken-list"
    ]
    pull(sqlite_archive, partner, NOTHING, spec="a", full=True, force=True)
    assert keys_by_title(sqlite_archive).keys() == {"b1", "other"}


@pytest.mark.parametrize(
    "answers", [[page(record("1"), size=2)], [page(record("1"), token="t"), NOTHING]]
)
def test_a_list_that_ends_early_is_told_and_withdraws_nothing(sqlite_archive, partner, answers):
    pull(sqlite_archive, partner, page(record("1"), record("2")))
    assert codes(attempt(sqlite_archive, partner, *answers)) == ["list-may-be-short"]
    assert codes(attempt(sqlite_archive, partner, *answers, full=True)) == ["short-list"]
    assert keys_by_title(sqlite_archive).keys() == {"1", "2"}


def test_one_partner_cannot_touch_anothers_record(sqlite_archive, partner):
    pull(sqlite_archive, partner, page(record("1")))
    moved = f"{partner.url}2"
    assert pull(sqlite_archive, partner, page(record("1", deleted=True)), url=moved) == {}
    assert codes(attempt(sqlite_archive, partner, page(record("1")), url=moved)) == [
        "other-partner"
    ]
    pull(sqlite_archive, partner, page(record("1")), url=moved, force=True)
    assert origins(sqlite_archive)[0][0] == moved


@pytest.mark.parametrize(
    ("answers", "code"),
    [
        ([page(record("3"), record("4"))[:-120]], "page-malformed"),
        ([""], "page-malformed"),
        (["<!DOCTYPE html><html><p>OAI-PMH is down<br></html>"], "page-not-oai"),
        ([response("<Identify/>")], "page-not-oai"),
        ([page(record("3"), token="t")], "looping-token"),
        ([page(record("2"), token=n + 1) for n in range(20)], "list-goes-nowhere"),
        ([response('<error code="badResumptionToken"/>')], "partner-error"),
        ([page('<error code="cannotDisseminateFormat"/>')], "partner-error"),
        ([NOTHING], "partner-error"),
        ([(500, {}, page(record("3")))] * 6, "http-status"),
        ([(503, {}, "")] * 6, "http-status"),
        ([(503, {"Retry-After": "86400"}, "")], "retry-too-late"),
        ([(200, {"Content-Length": "9999"}, page())] * 6, "no-answer"),
        ([(200, {"Content-Length": str(1 << 40)}, "")], "response-too-large"),
        ([(302, {"Location": "/oai"}, "")] * 12, "too-many-redirects"),
        ([(302, {"Location": "ftp://127.0.0.1/oai"}, "")], "bad-redirect"),
    ],
)
def test_a_failure_changes_nothing_and_keeps_the_bookmark(
    sqlite_archive, partner, waits, answers, code
):
    pull(sqlite_archive, partner, page(record("1")))
    before = sqlite_archive.harvest()
    first = page(record("1", deleted=True), record("2"), token="t", size=9, date="2021-01-01")
    assert codes(attempt(sqlite_archive, partner, first, *answers)) == [code]
    assert sqlite_archive.harvest() == before
    pull(sqlite_archive, partner, NOTHING)
    assert partner.asked[-1]["from"] == "2019-12-31T15:04:05Z"


def test_retry_after_is_honoured_in_both_forms(sqlite_archive, partner, waits):
    date = format_datetime(datetime.now(UTC) + timedelta(minutes=10), usegmt=True)
    busy = [(503, {"Retry-After": "7"}, "busy"), (429, {"Retry-After": date}, "")]
    assert pull(sqlite_archive, partner, *busy, page(record("1"))) == {"added": 1}
    assert waits == [7, pytest.approx(600, abs=60)]


def test_the_query_and_password_reach_the_partner_and_nothing_else(sqlite_archive, partner):
    url = partner.url.replace("//", "//me:SECRET@") + "?site=a&api_key=SECRET&verb=Identify"
    with partners.serving() as elsewhere:
        elsewhere.answers = [page(record("1"))]
        partner.answers = [(404, {}, ""), (301, {"Location": elsewhere.url}, "")]
        results = [sqlite_archive.cli("harvest", url, "--collection", "p") for _ in range(2)]
    assert [each.exit_code for each in results] == [1, 0]
    assert (
        partner.asked[0].items() > {"site": "a", "api_key": "SECRET", "verb": "ListRecords"}.items()
    )
    assert partner.headers[0]["Authorization"] == "Basic bWU6U0VDUkVU"
    assert elsewhere.headers[0]["Authorization"] is None
    said = [each.output for each in (*results, sqlite_archive.cli("history"))]
    assert "SECRET" not in repr(said)
    assert origins(sqlite_archive)[0][0] == f"{partner.url}?site=a"


@pytest.mark.parametrize("prefix", ["ead", "oai_ead"])
def test_whole_finding_aids_with_their_deletions(sqlite_archive, partner, prefix):
    sqlite_archive.freeze_time()
    hidden = c("SECRET", attributes='audience="internal"')
    first = record("1", ead(c("A", c("a")), c("B"), hidden, title="Li"))
    pull(sqlite_archive, partner, page(first, record("2", ead(c("C"), title="Wu"))), prefix=prefix)
    assert "SECRET" not in everything_served(sqlite_archive)
    assert [origin[1] for origin in origins(sqlite_archive, "oai_ead")] == ["oai:p:1", "oai:p:2"]
    revised = page(record("1", ead(c("New"), c("B"), title="Li"), stamp="2020-01-03"))
    counts = pull(sqlite_archive, partner, revised, prefix=prefix)
    assert counts == {"added": 1, "unchanged": 2, "withdrawn": 2}
    pull(sqlite_archive, partner, page(record("1", deleted=True)), prefix=prefix)
    assert keys_by_title(sqlite_archive).keys() == {"Wu", "C"}
    assert pull(sqlite_archive, partner, NOTHING, prefix=prefix, full=True, force=True) == {
        "withdrawn": 2
    }


def test_an_ancestor_that_becomes_a_record_keeps_its_children(sqlite_archive, partner):
    chain = [record("f", ead()), record("i", ead(c("Series", c("Item"))))]
    assert pull(sqlite_archive, partner, page(*chain), prefix="ead") == {"added": 2}
    before = trees(sqlite_archive)
    for change in (record("s", ead(c("Series"))), record("s", deleted=True), chain[1]):
        pull(sqlite_archive, partner, page(change), prefix="ead")
        assert trees(sqlite_archive) == before
    assert keys_by_title(sqlite_archive).keys() == {"Papers", "Item"}


def volume(number, title, series="交通", **more):
    names = {"全宗名": "經濟部門", "副全宗名": "實業部", "系列名": series}
    return {**names, "館藏號": f"17-01-{number:03}", "題名": title, **more}


@pytest.mark.parametrize("prefix", ["oai_dc", "ead", "oai_ead"])
def test_one_fondsfeed_mirrors_another(new_archive, partner, prefix):
    source, mirror = new_archive(), new_archive(repository_id="mirror.example.org")
    source.freeze_time()
    source.reopen(page_size=3)
    mirror.freeze_time()
    partner.archive = source

    def contents(archive):
        if prefix == "oai_dc":
            return sorted(each.xml for each in archive.live().values())
        counted = len(archive.live()) if prefix == "ead" else None
        return trees(archive, ordered=prefix == "oai_ead"), counted

    def follow():
        source.clock.tick(60)
        pull(mirror, partner, prefix=prefix)
        assert contents(mirror) == contents(source)
        before = mirror.harvest()
        assert pull(mirror, partner, prefix=prefix, full=True).keys() <= {"unchanged"}
        assert mirror.harvest() == before

    for path in sorted((ROOT / "provider" / "examples").glob("nrc*.csv")):
        source.load(path, "nrc")
    source.load([volume(1, "一"), volume(2, "二"), volume(3, "三", "農業")], "imh")
    source.load(saved(source, ead(c("Box", c("a")), c("Box", c("b")))))
    follow()
    source.load([volume(1, "壹"), volume(4, "四", "礦業"), volume(3, "三")], "imh", replace=True)
    source.load(saved(source, ead(c("Box", c("a")), c("Box", c("b"), c("c")), title="Files")))
    follow()
    assert mirror.cli("undo").exit_code == 0
    assert contents(mirror) != contents(source)
    follow()
    source.load([volume(1, "壹", 瀏覽限制="不開放")], "imh")
    source.load(saved(source, ead(c("Box", c("a")), title="Files", top='audience="internal"')))
    follow()


def test_a_mirror_of_a_mirror_nests_the_provenance(new_archive, partner):
    first, second = new_archive(), new_archive(repository_id="second.example.org")
    pull(first, partner, page(record("1")))
    with first.serving() as address:
        assert second.cli("harvest", f"{address}/oai", "--collection", "p").exit_code == 0
    assert [each[:2] for each in origins(second)] == [
        [f"{address}/oai", "oai:test.example.org:p/oai:p:1"],
        [partner.url, "oai:p:1"],
    ]


BAD = {
    "a control character": DC.format("<title>two\x0blines</title>"),
    "a bare ampersand": DC.format("<title>this & that</title>"),
    "an unclosed tag": DC.format("<title>a<br>b</title>"),
    "an unknown entity": DC.format("<title>a&nbsp;b</title>"),
    "another format": "<other/>",
}


@pytest.mark.parametrize("fault", BAD)
@pytest.mark.parametrize("gives_single_records", [True, False])
def test_a_bad_record_is_set_aside_and_tried_again(
    sqlite_archive, partner, fault, gives_single_records
):
    archive, stamp = sqlite_archive, "2019-06-01"
    pull(archive, partner, page(record("a"), record("b")))
    first = page(record("c"), record("b", BAD[fault], stamp=stamp), token="t&amp;1")
    report = attempt(archive, partner, first, page(record("a"), record("d")), full=True)
    assert +report.counts == {"added": 2, "unchanged": 1, "skipped": 1}
    assert ["oai:p:b" in problem.message() for problem in report.problems()] == [True]
    assert keys_by_title(archive).keys() == set("abcd")
    mended = record("b", DC.format("<title>mended</title>"), stamp=stamp)
    partner.single_records = {"oai:p:b": mended} if gives_single_records else {}
    pull(archive, partner, NOTHING if gives_single_records else page(mended))
    assert (partner.asked[-1]["from"] < stamp) != gives_single_records
    assert "mended" in keys_by_title(archive)
    pull(archive, partner, NOTHING)
    assert [query["verb"] for query in partner.asked[-2:]] == ["Identify", "ListRecords"]


def test_a_finding_aid_with_an_unknown_audience_holds_up_no_other(sqlite_archive, partner):
    def aid(name, audience):
        did = f"<did><unittitle>{name}</unittitle></did>"
        return record(name, f'<ead xmlns=""><archdesc audience="{audience}">{did}</archdesc></ead>')

    both = page(aid("good", "external"), aid("odd", "staff"))
    report = attempt(sqlite_archive, partner, both, prefix="anything")
    assert keys_by_title(sqlite_archive).keys() == {"good"}
    assert any("oai:p:odd is set aside" in problem.message() for problem in report.problems())


def test_the_newer_of_two_entries_wins(sqlite_archive, partner):
    new = {"stamp": "2019-05-01T00:00:00Z"}
    entries = (record("a", **new), record("b", deleted=True, **new), record("a", deleted=True))
    pull(sqlite_archive, partner, page(*entries, record("b")))
    assert keys_by_title(sqlite_archive).keys() == {"a"}


def test_a_partner_without_deletions_is_checked_weekly_and_told_who_asks(
    sqlite_archive, partner, waits
):
    archive, clock, partner.deleted_record = sqlite_archive, sqlite_archive.freeze_time(), "no"
    pull(archive, partner, (500, {}, ""), page(record("a"), record("b")), contact="a@example.org")
    assert partner.headers[-1]["From"] == "a@example.org"
    assert "a@example.org" in partner.headers[-1]["User-Agent"]
    assert codes(attempt(archive, partner, NOTHING)) == ["deletions-not-reported"]
    clock.tick(5 * 86_400)
    assert pull(archive, partner, page(record("a"))) == {"unchanged": 1, "withdrawn": 1}


@pytest.mark.parametrize(
    "metadata",
    [
        '<q xmlns="urn:q" xmlns:t="http://purl.org/dc/terms/"><t:title>Tides: a table</t:title>'
        "<t:creator>Lin, A.</t:creator><t:dateCopyrighted>1950</t:dateCopyrighted></q>",
        '<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>Tides</title><subTitle>a table'
        "</subTitle></titleInfo><name><namePart>Lin, A.</namePart><role><roleTerm>aut</roleTerm>"
        '</role></name><note type="admin">paid 5</note><originInfo><dateIssued>1950</dateIssued>'
        "</originInfo></mods>",
        '<record xmlns="http://www.loc.gov/MARC21/slim"><leader>00000nam a2200000 a 4500</leader>'
        '<datafield tag="100"><subfield code="a">Lin, A.</subfield></datafield><datafield '
        'tag="245"><subfield code="a">Tides: a table</subfield></datafield><datafield tag="260">'
        '<subfield code="c">1950</subfield></datafield></record>',
    ],
)
def test_the_reader_is_chosen_by_the_record_and_not_the_prefix(sqlite_archive, partner, metadata):
    pull(sqlite_archive, partner, page(record("1", metadata)), prefix="local")
    (found,) = sqlite_archive.live().values()
    values = [found.dc(name) for name in ("title", "creator", "date", "description")]
    assert values == [["Tides: a table"], ["Lin, A."], ["1950"], []]


@needs_shared
def test_a_real_marc_list(sqlite_archive, partner):
    text = (OAI / "tind-berkeley-listrecords-marc-ja.xml").read_bytes()
    assert pull(sqlite_archive, partner, text, page(), prefix="marcxml") == {"added": 5}


def test_a_new_identifier_escapes_only_what_the_scheme_says(sqlite_archive, partner):
    name, archive = "p/oai:p:a/b&c'(d)%20%25%23", sqlite_archive
    pull(archive, partner, page(record("a/b&amp;c'(d) %#")))
    assert list(archive.live()) == [name]
    assert archive.record(name).dc("title") == ["a/b&c'(d) %#"]
    pull(archive, partner, page(record("a/b&amp;c'(d) %#", deleted=True)))
    assert [found.deleted for key, found in archive.harvest().items() if key == name] == [True]


def test_fixed_and_fallback_values_make_a_partners_records_ready(sqlite_archive, partner):
    archive, own = sqlite_archive, "<title>a</title><subject>tides</subject><rights>?</rights>"
    pull(archive, partner, page(record("a", DC.format(own))))
    lacking = [cause.problem.values["element"] for cause in check(archive.catalogue)[0].causes]
    assert lacking == ["identifier", "publisher", "format"]
    assert "fallback for format" in archive.cli("check").output
    fallback = {"identifier": "{key}", "publisher": "P", "format": "text", "subject": "other"}
    archive.configure(collections={"p": {"fallback": fallback, "fixed": {"rights": "CC0"}}})
    archive.cli("republish")
    (found,) = archive.live(set="union").values()
    values = [found.dc(name) for name in ("identifier", "subject", "rights")]
    assert values == [["oai:p:a"], ["tides"], ["CC0"]]


def test_harvesting_our_own_copies_forms_no_loop(sqlite_archive, partner):
    archive = partner.archive = sqlite_archive
    archive.configure(base_url=partner.url)
    archive.load([{"Record key": "1", "title": "Ours"}], "dc")
    assert pull(archive, partner) == {"added": 1}
    assert codes(attempt(archive, partner)) == ["own-records"]
    assert len(archive.live()) == 2
