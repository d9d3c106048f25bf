"""ListRecords, ListIdentifiers and ListSets: paging, dates and sets."""

import calendar
import itertools
import time

import pytest
from lxml import etree

from provider.oai import verbs
from store.published import entry_ranges
from tests.support.archive import NS, error_of, identifier, records_of, token_of
from tests.support.rows import folder, volume, volume_name, volumes
from tests.support.shared import valid


def names(page):
    return [name for name, _ in records_of(page)]


@pytest.mark.parametrize("verb", ["ListRecords", "ListIdentifiers"])
def test_page_boundaries(archive, verb):
    archive.load(volumes(5))  # and their fonds
    for page_size, sizes in {7: [6], 6: [6], 5: [5, 1], 3: [3, 3], 1: [1] * 6}.items():
        archive.reopen(page_size)
        pages = list(archive.pages(verb, metadataPrefix="oai_dc"))
        assert [len(names(page)) for page in pages] == sizes
        tokens = [page.find(".//oai:resumptionToken", NS) for page in pages]
        if len(pages) == 1:
            assert tokens == [None]
            continue
        assert [bool(token.text) for token in tokens] == [True] * (len(pages) - 1) + [False]
        assert {token.get("completeListSize") for token in tokens} == {"6"}
        assert [int(token.get("cursor")) for token in tokens] == list(range(0, 6, page_size))


def test_a_thousand_records_of_one_second_each_come_once_despite_a_reload(archive):
    rows = [volume(number, 宗名=f"宗{number % 150}") for number in range(1000)]
    archive.load(rows)
    archive.reopen(page_size=7)
    seen = []
    for index, page in enumerate(archive.pages("ListIdentifiers", metadataPrefix="oai_dc")):
        seen += names(page)
        if index == 20:
            early, late = (
                seen[0],
                next(name for name in map(volume_name, range(1000)) if name not in seen),
            )
            edited = {name.removeprefix("imh/") for name in (early, late)}
            archive.load([row | {"題名": "改"} if row["館藏號"] in edited else row for row in rows])
    assert len(set(seen)) == 1001
    assert (len(seen), seen.count(early), seen.count(late)) == (1002, 2, 1)


def test_paged_equals_unpaged_for_every_mix_of_filters(archive):
    archive.freeze_time()
    for start in (0, 4, 8):
        archive.load(
            [volume(number, 系列名=f"系{number % 2}") for number in range(start, start + 6)]
        )
    everything = archive.harvest()
    _, middle, _ = sorted({record.datestamp for record in everything.values()})
    series = everything[volume_name(1)].sets[0].rsplit(":", 1)[0]
    archive.reopen(page_size=2)
    for start, end, spec in itertools.product(
        [None, middle], [None, middle], [None, "imh", series]
    ):
        expected = {
            name: record
            for name, record in everything.items()
            if (start or "") <= record.datestamp <= (end or "9")
            and f"{record.sets[0]}:".startswith(f"{spec or 'imh'}:")
        }
        assert archive.harvest(from_=start, until=end, set=spec) == expected != {}
        first = archive.oai(
            "ListRecords", metadataPrefix="oai_dc", from_=start, until=end, set=spec
        )
        sizes = first.xpath("//@completeListSize")
        assert sizes == [str(len(expected))] * (len(expected) > 2)


def test_a_token_works_twice_after_a_restart_and_a_year_later(archive):
    clock = archive.freeze_time()
    archive.load(volumes(5))
    archive.reopen(page_size=2)
    first, second, _ = archive.pages("ListRecords", metadataPrefix="oai_dc")
    assert token_of(first) != token_of(second)
    clock.tick(365 * 86400)
    archive.reopen()
    for _ in range(2):
        again = archive.oai("ListRecords", resumptionToken=token_of(first))
        assert records_of(again) == records_of(second)


@pytest.fixture
def _taipei(monkeypatch):
    monkeypatch.setenv("TZ", "Asia/Taipei")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.usefixtures("_taipei")
def test_a_day_covers_its_first_and_last_second_in_utc(archive):
    clock, midnight = archive.freeze_time(), calendar.timegm((2024, 3, 1, 0, 0, 0))
    for number, offset in enumerate([-1, 0, 86399, 86400]):
        clock.seconds = midnight + offset - 60
        archive.load([volume(number)])
    day = archive.harvest(from_="2024-03-01", until="2024-03-01")
    assert {name: record.datestamp for name, record in day.items()} == {
        volume_name(1): "2024-03-01T00:00:00Z",
        volume_name(2): "2024-03-01T23:59:59Z",
    }
    for name, record in archive.harvest().items():
        assert name in archive.harvest(from_=record.datestamp, until=record.datestamp)
    earliest = archive.oai("Identify").findtext(".//oai:earliestDatestamp", namespaces=NS)
    assert earliest == "2024-02-29T23:59:59Z"


def test_sets_are_numbered_named_in_chinese_and_hold_their_descendants(archive):
    archive.load([folder(4), folder(5, 副系列號="10")])
    assert archive.sets() == {
        "nrc": "資源委員會檔案",
        "nrc:003": "資源委員會",
        "nrc:003:01": "資源委員會及國內附屬機構",
        "nrc:003:01:03": "業務",
        "nrc:003:01:03:05": "權益",
        "nrc:003:01:03:10": "合作",
        "union": "聯合目錄",
    }
    assert archive.record("nrc/0030103050004").sets == ("nrc:003:01:03:05", "union")
    assert set(archive.harvest(set="nrc:003:01")) == {"nrc/0030103050004", "nrc/0030103100005"}
    assert archive.harvest(set="nrc:003:01:03:1") == {}


def test_sets_of_one_name_are_each_listed_once(archive):
    archive.load([volume(number, 系列名=f"系{number}", 宗名="同名") for number in range(200)])
    archive.reopen(page_size=30)
    pages = list(archive.pages("ListSets"))
    specs = [spec.text for page in pages for spec in page.iterfind(".//oai:setSpec", NS)]
    assert len(specs) == len(set(specs)) == 404
    assert list(archive.sets().values()).count("同名") == 200
    assert token_of(pages[-1]) == ""


@pytest.mark.parametrize("verb", ["ListRecords", "ListIdentifiers"])
def test_a_page_is_the_same_whether_or_not_the_database_joins_it(archive, monkeypatch, verb):
    def pages():
        found = archive.pages(verb, metadataPrefix="oai_dc")
        return [etree.tostring(page.find(f"oai:{verb}", NS)) for page in found]

    rows = [volume(number, 宗名=f"宗{number % 3}") for number in range(1, 10)]
    rows[4]["題名"] = "長" * 20_000  # which is stored compressed
    archive.load(rows)
    archive.load(rows[:-1], replace=True)  # a second load, with a tombstone
    archive.reopen(page_size=4)
    joined = pages()
    monkeypatch.setattr(entry_ranges, "joined", lambda *_, **__: None)
    assert len(joined) == 3 and joined == pages()


@pytest.mark.parametrize(("limit", "size", "more"), [(3, 3, True), (4, 4, False), (5, 4, False)])
def test_a_joined_range_tells_its_size_its_end_and_whether_more_follow(archive, limit, size, more):
    archive.load(volumes(3))  # four records, with their fonds
    span = entry_ranges.Range(None, entry_ranges.Position(load_id=1), last_group=99)
    with archive.home.store.reading() as connection:
        rows = entry_ranges.rows(connection, "oai_dc", span, size, with_body=False)
        joined = entry_ranges.joined(
            connection, "oai_dc", span, limit, with_body=False, between=b"|"
        )
    assert joined == (b"|".join(row[2] for row in rows), size, (1, *rows[-1][:2]), more)


def test_a_record_withdrawn_before_a_format_was_added_has_no_tombstone_in_it(new_archive):
    """In OAI-PMH a record is an item in one format, and one that never existed is not deleted."""
    archive = new_archive(formats=["oai_dc"])
    archive.load(volumes(2))
    archive.load(volumes(1), replace=True)
    archive.configure(formats=["oai_dc", "oai_mods"])
    archive.cli("republish")
    item = identifier(volume_name(2))
    [(_, record)] = records_of(archive.oai("GetRecord", identifier=item, metadataPrefix="oai_dc"))
    assert record.deleted
    page = archive.oai("GetRecord", identifier=item, metadataPrefix="oai_mods")
    assert error_of(page) == "cannotDisseminateFormat"
    page = archive.oai("ListMetadataFormats", identifier=item)
    assert page.xpath("//oai:metadataPrefix/text()", namespaces=NS) == ["oai_dc"]
    listed = names(archive.oai("ListIdentifiers", metadataPrefix="oai_mods"))
    assert volume_name(1) in listed and volume_name(2) not in listed


def test_pages_are_capped_by_bytes(archive, monkeypatch):
    archive.load(volumes(6, 題名="長" * 1000))
    monkeypatch.setattr(verbs, "PAGE_BYTES", 6000)
    pages = list(archive.pages("ListRecords", metadataPrefix="oai_dc", set="union"))
    assert [len(names(page)) for page in pages] == [2, 2, 2]


@pytest.mark.parametrize(("prefix", "schema"), [("oai_dc", "oai-pmh-all.xsd"), ("ead", "ead.xsd")])
def test_a_record_cut_out_of_a_page_stands_alone(sqlite_archive, prefix, schema):
    sqlite_archive.load(volumes(1))
    page = sqlite_archive.client.get(f"/oai?verb=ListRecords&metadataPrefix={prefix}").text
    root = valid(page.split("<metadata>")[1].split("</metadata>")[0], schema)
    formats = sqlite_archive.oai("ListMetadataFormats")
    [(_, location, namespace)] = formats.xpath(f"//*[oai:metadataPrefix='{prefix}']", namespaces=NS)
    assert etree.QName(root).namespace == namespace.text
    declared = root.get("{http://www.w3.org/2001/XMLSchema-instance}schemaLocation")
    assert declared == f"{namespace.text} {location.text}"
