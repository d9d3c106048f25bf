import csv
import io
from datetime import datetime

import pytest

from provider.web.staff.statistics import holdings
from tests.support.rows import drawing, folder, volume
from tests.support.staff import Clerk, add_accounts, key_of

ADDRESS = "/staff/statistics/"
VOLUMES = [
    volume(1, 時間="1912"),
    volume(2, 時間="1919～1925"),
    volume(3, 時間="1931", 瀏覽限制="不開放"),
    volume(4, 系列名="=機密系列", 時間="1935", 瀏覽限制="不開放"),
    volume(5, 全宗名="外交部"),
]
FINDING_AID = """<ead xmlns="urn:isbn:1-931666-22-9"><eadheader><eadid>a</eadid></eadheader>
<archdesc level="fonds"><did><unittitle>Papers</unittitle><unitdate>1900</unitdate></did><dsc>
<c level="series" id="s"><did><unittitle>Letters</unittitle></did>
<c level="file" id="f"><did><unittitle>Sent</unittitle><unitdate>1905</unitdate></did></c>
<c level="file" id="g" audience="internal"><did><unittitle>Private</unittitle></did></c>
</c></dsc></archdesc></ead>"""


def table(clerk, name, page="", **arguments):
    """A table's rows, read from its CSV file, without the headings."""
    response = clerk.client.get(ADDRESS + page, query_string={"csv": name, **arguments})
    assert response.mimetype == "text/csv"
    return list(csv.reader(io.StringIO(response.data.decode("utf-8-sig"))))[1:]


def figures(rows):
    return [(row[0], int(row[-3]), int(row[-2])) for row in rows]


def test_holdings_by_fonds_series_decade_and_access(archive):
    add_accounts(archive)
    archive.load([*VOLUMES, volume(6, 系列名="撤除")], "imh")
    archive.load(VOLUMES, "imh", replace=True, force=True)
    clerk = Clerk(archive, "assistant")
    # Three public volumes, and the records of the two fonds.
    assert [row[1:] for row in table(clerk, "collections")] == [["5", "2", "7"]]
    assert len(archive.live()) == 5
    assert figures(table(clerk, "series", collection="imh")) == [
        ("農工商部", 3, 2),
        ("水利", 2, 2),
        ("湖北", 2, 1),
        ("堤工", 2, 1),
        ("'=機密系列", 0, 1),
        ("堤工", 0, 1),
        ("外交部", 2, 0),
        ("水利", 1, 0),
        ("湖北", 1, 0),
        ("堤工", 1, 0),
    ]
    decades = [("1910s", 2, 0), ("1920s", 0, 0), ("1930s", 0, 2), ("Undated", 3, 0)]
    assert figures(table(clerk, "decades")) == decades
    series = key_of(archive, "imh", "=機密系列")
    assert figures(table(clerk, "decades", collection="imh", key=series)) == [("1930s", 0, 1)]
    page = clerk.get(ADDRESS, collection="imh").root
    assert page.xpath("//*[@id='series']//tr[th/a][1]//rect/@width") == ["60.0%", "40.0%"]
    assert not page.xpath("//@style")


def test_records_inside_records_are_counted_once(office, member):
    office.load([folder(1)], "nrc")
    office.load([drawing(1, 1), drawing(1, 2)], "nrc", feed="drawings")
    (path := office.folder / "a.xml").write_text(FINDING_AID)
    office.load(path, collection="aids")
    counts = [row[1:] for row in figures(table(member, "series", collection="nrc"))]
    assert counts == [(4, 0), (3, 0), (3, 0), (3, 0)]
    aids = [("Papers", 3, 1), ("Letters", 2, 1)]
    assert figures(table(member, "series", collection="aids")) == aids
    assert figures(table(member, "levels", collection="aids"))[0] == ("file", 1, 1)


@pytest.mark.parametrize("query", ["", "?collection=imh", "?collection=imh&csv=series"])
def test_a_role_that_may_not_see_withheld_records_gets_no_holdings(office, query):
    office.load(VOLUMES, "imh")
    page = Clerk(office, "other").get(ADDRESS + query)
    assert page.status == 403 and "機密系列" not in page.text


def test_an_assistant_sees_neither_colleagues_nor_harvesters(assistant):
    pages = [assistant.get(ADDRESS + page) for page in ("", "cataloguing", "harvesters")]
    assert [page.status for page in pages] == [200, 403, 403]


def test_a_count_follows_each_load_unless_it_was_slow(office, member, monkeypatch):
    office.load([volume(1)], "imh")
    assert figures(table(member, "collections"))[0][1] == 2
    monkeypatch.setattr(holdings, "SLOW_SECONDS", -1)
    office.load([volume(2)], "imh")
    assert figures(table(member, "collections"))[0][1] == 3
    assert "before the latest changes" not in member.get(ADDRESS).text
    office.load([volume(3)], "imh")
    assert figures(table(member, "collections"))[0][1] == 3
    assert "before the latest changes" in member.get(ADDRESS).text


def test_with_search_off_there_are_counts_but_no_decades(office):
    office.configure(search=False)
    office.load(VOLUMES, "imh")
    member = Clerk(office, "member")
    assert figures(table(member, "collections"))[0][1:] == (5, 2)
    assert table(member, "decades") == [] and "turn off" in member.get(ADDRESS).text


def test_cataloguing_by_person_and_month(archive):
    add_accounts(archive)
    clock = archive.freeze_time()
    clock.seconds = int(datetime(2023, 1, 31, 23).timestamp())
    archive.load(VOLUMES[:3], "imh", actor="member")  # and their fonds
    clock.tick(3600)
    archive.load([volume(1, 題名="新"), volume(9)], "imh", actor="@cron")
    archive.load([volume(3, 題名="改", 瀏覽限制="不開放")], "imh", actor="member")
    member = Clerk(archive, "member")
    assert table(member, "work", "cataloguing", year=2023) == [
        ["'@cron", "2023-02", "File load", "1", "1"],
        ["計畫成員甲 (member)", "2023-01", "File load", "4", "0"],
        ["計畫成員甲 (member)", "2023-02", "File load", "0", "1"],
    ]
    months = figures(table(member, "months", "cataloguing", year=2023))
    assert months[:3] == [("2023-01", 4, 0), ("2023-02", 1, 2), ("2023-03", 0, 0)]
    assert table(member, "work", "cataloguing", year=2024) == []


def test_harvesters_are_listed_and_their_text_stays_text(office, member):
    office.load([volume(1)], "imh")
    headers = {"User-Agent": "=1+1 <b>", "From": "a@example.org", "X-Forwarded-For": "10.1.2.3"}
    office.client.get(
        "/oai?verb=ListRecords&metadataPrefix=oai_dc&from=0001-01-01", headers=headers
    )
    (visit,) = table(member, "visits", "harvesters")
    assert visit[:2] == [
        "'=1+1 <b> · a@example.org · 10.1.2.3",
        "ListRecords oai_dc from=0001-01-01T00:00:00Z",
    ]
    assert visit[4:] == ["1", "2", "Finished"]
    assert figures(table(member, "harvests", "harvesters"))[-1][1:] == (1, 0)
    page = member.get(ADDRESS + "harvesters", lang="zh")
    assert "=1+1 <b>" in page.text and "已完成" in page.text
