"""Tables with headings of their own, drafted and then loaded unedited."""

import csv
import io

import pytest

from loaders.drafting import Plan, guess_plan, profile_toml, sample_record
from mappings.problems import Refusal
from provider.api import Archive


def saved(archive, text):
    path = archive.folder / "own.csv"
    path.write_text(text, encoding="utf-8")
    return path


def drafted(archive, text, **choices):
    """Draft and load, and return the warnings' codes and the public records by key."""
    path = saved(archive, text)
    draft = Archive(archive.home).draft(path, "own", archive="範例館", title="T", **choices)
    archive.load(path, "own")
    live = {name.removeprefix("own/"): record for name, record in archive.live().items()}
    return [warning.code for warning in draft.warnings], live


def by_title(live, element):
    return {record.dc("title")[0]: record.dc(element) for record in live.values()}


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        (
            "藏品编号,藏品名称,制作年代,作者名称,材质\nX1,竹编提篮,1950,林一,竹\nX2,陶罐,1951,林二,陶",
            "key title date creator medium",
        ),
        (
            "請求記号,資料名,資料名よみ,作成年月日,差出\nA-1,覚書,おぼえがき,明治5年,名主",
            "key title note date creator",
        ),
        (
            "refNo,seriesTitle,itemTitle,dateFrom,dateTo\nA1,Letters,To Ann,1901,1902",
            "key level title date end_date",
        ),
        (
            "Sig,Was,Wann,Bild\nK-1,Hafen am Abend,1931-05-02,https://example.org/1.jpg\n"
            "K-2,Salzgarten,1932-06-01,https://example.org/2.jpg",
            "key title date image",
        ),
        ("Title,Date acquired,Date\nHarbour,2001-02-03,1930", "title note date"),
        ("題名,瀏覽階層\n公文,省議會/民政/總綱", "title path"),
    ],
)
def test_roles(tmp_path, text, roles):
    (path := tmp_path / "own.csv").write_text(text + "\n", encoding="utf-8")
    assert [column.role for column in guess_plan(path, "own").columns] == roles.split()


def test_flat_list_reaches_the_union_set(sqlite_archive):
    text = "編號,品名,關鍵字,紋飾,捐贈者,備考欄\nX1,提籃,竹器、民具,回紋,王某,a@example.org\n"
    codes, live = drafted(sqlite_archive, text)
    assert codes == ["draft-internal"] * 2
    assert live["X1"].dc("subject") == ["竹器", "民具"]
    assert live["X1"].dc("description") == ["紋飾：回紋"]
    assert list(sqlite_archive.live(set="union")) == ["own/X1"]


def test_a_column_with_a_telephone_number_is_internal(sqlite_archive):
    phones = ["0912-345-678", "(02) 2345-6789", "02-2345-6789", "07-3456789", "(212) 555-0100"]
    phones += ["+886 2 2345 6789", "請洽02-23456789分機5"]
    others = ["02-2345-6789-01", "06-21-0001", "1947-08-26", "+12"]
    cells = phones + others
    headings = ",".join(f"欄{number}" for number in range(len(cells)))
    path = saved(sqlite_archive, f"編號,品名,{headings}\nX1,提籃,{','.join(cells)}\n")
    draft = Archive(sqlite_archive.home).draft(path, "own")
    assert [
        cell for cell, column in zip(cells, draft.plan.columns[2:], strict=True) if column.hidden
    ] == phones


@pytest.mark.parametrize(
    "text",
    [
        "No,Title,Collection,Series\n1,Letter,Mill,Post\n2,Card,Mill,Post",
        "No,Title,Collection,Series\n1,Letter,Mill,Post\n2,Card,,\n3,Bill,,",
        "No,Title,Hierarchy\n1,Letter,Mill > Post\n2,Card,Mill > Post",
        "ID,Parent,Title\n7,0,Mill\n8,7,Post\n9,8,Letter\n10,8,Card",
        "RefNo,Title\nM/1/2,Card\nM,Mill\nM/1,Post\nM/1/1,Letter",
        "Level,Title\nFonds,Mill\nSeries,Books\nFile,Ledger\nSeries,Post\nFile,Letter\nFile,Card",
    ],
)
def test_hierarchy(sqlite_archive, text):
    relations = by_title(drafted(sqlite_archive, text + "\n")[1], "relation")
    assert relations["Letter"] == relations["Card"] == ["Mill-Post"]


def test_row_cut_off_from_its_outline_is_an_error(sqlite_archive):
    drafted(sqlite_archive, "Level,Title\nSeries,Post\nFile,Letter\n")
    report = sqlite_archive.try_load([{"Level": "File", "Title": "Card"}], "own")
    assert [problem.code for problem in report.problems()] == ["no-row-above"]


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("題名,年,月,日\n甲,1950,3,2", "1950-03-02"),
        ("表題,元号,年,月,日\n甲,昭和,25,3,2", "1950-03-02"),
        ("題名,起始日期,結束日期\n甲,1950,1952", "1950～1952"),
        ("題名,日期\n甲,039/03/02", "1950-03-02"),
    ],
)
def test_dates(sqlite_archive, text, date):
    assert by_title(drafted(sqlite_archive, text + "\n")[1], "date") == {"甲": [date]}


def test_made_keys_outlast_a_new_row_and_a_new_order(sqlite_archive):
    rows = ["Harbour,1930", "Harbour,1930", "Salt pans,1931"]
    codes, live = drafted(sqlite_archive, "\n".join(["Title,Date", *rows, ""]))
    assert (codes, len(live)) == (["draft-key-made"], 3)
    again = saved(sqlite_archive, "\n".join(["Title,Date", "Pier,1929", *reversed(rows), ""]))
    report = sqlite_archive.load(again, "own")
    assert (report.added, report.changed, report.unchanged) == (1, 0, 3)


@pytest.mark.parametrize(
    ("heading", "cells", "open_words", "public"),
    [
        ("公開区分", ["公開", "非公開", ""], [], ""),
        ("公開区分", ["公開", "非公開", ""], ["公開"], "0"),
        ("狀態", ["開放", "不開放"], [], "0"),
        ("瀏覽限制", ["開放", "", "限閱"], [], "01"),
        ("瀏覽限制", ["可", "否"], ["可"], "0"),
        ("上網", ["V", ""], [], ""),
        ("上網", ["V", ""], ["上網=V"], "0"),
        ("Online?", ["yes", "no", ""], [], ""),
        ("Online?", ["yes", "not yet", "ask the donor"], ["yes"], "0"),
        ("Can we show it?", ["Fine to show", "Ask the family"], ["Fine to show"], "0"),
        ("線上", ["可", "暫緩"], ["可"], "0"),
        ("密等/解密紀錄", ["普通", "機密 / 已解密", "機密", "密 / 待解密"], [], "01"),
        ("應用限制", ["禁止翻拍", "不開放", "請註明出處"], [], "02"),
        ("隱私問題", ["有", "無"], [], ""),
        ("Restricted", ["", "yes"], [], "0"),
        ("Status", ["Open", "Closed"], ["Open"], "0"),
        ("Notes", ["Torn", "Restricted until 2050", "Faded"], [], "02"),
        ("備註", ["破損", "不開放（涉個資）", "褪色"], [], "02"),
        ("Is Public Domain", ["True", "False"], [], "01"),
    ],
)
def test_only_a_word_known_to_be_open_opens(sqlite_archive, heading, cells, open_words, public):
    rows = "".join(f"{at},Title {at},{cell}\n" for at, cell in enumerate(cells))
    _, live = drafted(sqlite_archive, f"ID,Title,{heading}\n{rows}", open_words=open_words)
    assert sorted(live) == list(public)


def test_any_of_two_access_columns_withholds(sqlite_archive):
    text = "ID,Title,Public,Embargo\n1,One,yes,no\n2,Two,yes,yes\n3,Three,no,no\n"
    with pytest.raises(Refusal, match="name the column"):
        drafted(sqlite_archive, text, open_words=["yes"])
    _, live = drafted(sqlite_archive, text, open_words=["Public=yes", "Embargo=no"])
    assert list(live) == ["1"]


def test_new_word_is_an_error_and_withholds_if_skipped(sqlite_archive):
    drafted(sqlite_archive, "ID,Title,区分\n1,One,公開\n2,Two,非公開\n", open_words=["公開"])
    later = [{"ID": "1", "Title": "One", "区分": "審査中"}]
    report = sqlite_archive.try_load(later, "own")
    assert [problem.code for problem in report.problems()] == ["unlisted-access-word"]
    sqlite_archive.load(later, "own", skip_invalid=True)
    assert not sqlite_archive.live()


def test_images_are_hidden_where_some_are_restricted(sqlite_archive):
    text = "編號,題名,影像,影像使用限制\n1,甲,https://example.org/1.jpg,不開放\n"
    assert drafted(sqlite_archive, text)[1]["1"].dc("relation") == []


def test_corrected_roles(sqlite_archive):
    roles = {"Thing": "title+subject", "Title": "internal"}
    _, live = drafted(sqlite_archive, "ID,Title,Thing\n1,Mr,Basket\n", roles=roles)
    assert by_title(live, "subject") == {"Basket": ["Basket"]}


def test_plan_survives_json_and_gives_a_sample(tmp_path):
    text = io.StringIO()
    csv.writer(text).writerows([["ID", "Title"], ["1", "Harbour"]])
    (path := tmp_path / "own.csv").write_text(text.getvalue())
    plan = guess_plan(path, "own")
    copy = Plan.model_validate_json(plan.model_dump_json())
    assert profile_toml(copy) == profile_toml(plan)
    assert sample_record(copy).missing == ["publisher", "rights"]
    copy.archive, copy.fixed["subject"] = "Museum", "Ports [old]"
    sample = sample_record(copy)
    assert (sample.missing, sample.elements["subject"]) == ([], ["Ports [old]"])


def test_refusal_gives_a_command_that_works(sqlite_archive):
    path = saved(sqlite_archive, "藏品編號,藏品名稱,紋飾\nX1,竹編提籃,回紋\n")
    assert f"fondsfeed draft {path} --name own" in sqlite_archive.cli("load", path).stderr
    assert "title: 竹編提籃" in sqlite_archive.cli("draft", path, "--name", "own").stdout
    assert "1 added" in sqlite_archive.cli("load", path).stdout
    assert "already a profile" in sqlite_archive.cli("draft", path, "--name", "own").stderr


def test_profile_that_nearly_fits_is_named(sqlite_archive):
    row = dict.fromkeys(["Record key", "title", "coverage", "Glaze", "Kiln"], "x")
    (problem,) = sqlite_archive.try_load([row]).problems()
    assert (problem.values["profile"], problem.values["headings"]) == ("dc", "Glaze, Kiln")


def test_one_column_mapped_to_two_fields(sqlite_archive):
    path = saved(sqlite_archive, "Record key,title,holder\na,One,Museum\n")
    maps = ("--map", "holder=publisher", "--map", "holder=rights")
    sqlite_archive.cli("load", path, "--profile", "dc", *maps)
    record = sqlite_archive.record("dc/a")
    assert record.dc("publisher") == record.dc("rights") == ["Museum"]


@pytest.mark.parametrize(
    ("heading", "field"),
    [("Scope and contnet", "Scope and content"), ("historyArchival", "Archival history")]
    + [(heading, None) for heading in ("Condition", "Collector", "Photographer", "Latitude")],
)
def test_suggested_field(sqlite_archive, heading, field):
    (problem,) = sqlite_archive.load([{"Key": "k", "Title": "T", heading: "x"}], "isad").problems()
    assert problem.values.get("field") == field


def test_a_private_column_is_no_access_column_and_a_series_may_be_named_as_the_parent(
    sqlite_archive,
):
    rows = (f"A{n},文件{n},{'甲乙'[n % 2]}類,{name}先生" for n, name in enumerate("趙錢孫李周吳"))
    text = "\n".join(["編號,題名,所屬系列,捐贈人聯絡（內部）", *rows])
    *_, series, donor = guess_plan(saved(sqlite_archive, text), "own").columns
    assert (series.role, donor.role, donor.hidden) == ("level", "note", True)
