"""`check`."""

import json

import openpyxl

from provider.export.readiness import ReadyCount, tallies
from tests.support.finding_aids import c, ead, saved
from tests.support.rows import folder, volume, volumes


def causes(archive):
    return [
        (cause["severity"], cause["column"], [(row["row"], row["value"]) for row in cause["rows"]])
        for collection in json.loads(archive.cli("check", "--json").stdout)["collections"]
        for cause in collection["causes"]
    ]


def test_it_passes_when_all_are_ready_and_does_not_count_fonds(sqlite_archive):
    assert sqlite_archive.cli("check").exit_code == 0
    sqlite_archive.load([*volumes(2), volume(3, 主題="", 瀏覽限制="不開放")], "imh")
    result = sqlite_archive.cli("check")
    assert (result.exit_code, result.stdout.split()[-4:]) == (0, ["imh", "2", "2", "0"])


def test_lacks_are_grouped_commonest_first_with_their_rows(archive):
    rows = [volume(9, 頁數=""), volume(2), volume(3, 主題=""), volume(1, 頁數="")]
    archive.load(rows, "imh")
    archive.load([folder(1)], "nrc")
    assert causes(archive) == [
        ("error", "頁數", [(2, "第9冊"), (5, "第1冊")]),
        ("error", "主題", [(4, "第3冊")]),
    ]
    table, as_json = archive.cli("check"), archive.cli("check", "--json")
    assert (table.exit_code, as_json.exit_code) == (1, 1)
    assert "2 no format: fill in 頁數 rows.csv, rows 2, 5" in " ".join(table.stdout.split())
    assert json.loads(as_json.stdout).items() >= {"records": 5, "ready": 2, "not_ready": 3}.items()
    assert archive.cli("check", "--collection", "nrc").exit_code == 0
    with archive.home.store.reading() as connection:
        assert tallies(archive.catalogue, connection) == [
            ReadyCount("imh", "近代史研究所檔案", 4, 1),
            ReadyCount("nrc", "資源委員會檔案", 1, 1),
        ]


def test_rows_follow_the_latest_file(sqlite_archive):
    sqlite_archive.load([volume(1, 主題="")], "imh")
    sqlite_archive.load([volume(2), volume(1, 主題="")], "imh")
    assert causes(sqlite_archive) == [("error", "主題", [(3, "第1冊")])]


def test_bad_dates_and_unlisted_values_are_told_but_do_not_fail_it(sqlite_archive):
    rows = [
        folder(1, **{"時間-起": "19470230"}),
        folder(2, **{"時間-起": "19480101", "時間-迄": "19470101"}),
        folder(3, 語文="中文、火星文", **{"時間-起": "民國36年"}),
        folder(4, 副系列號="77", 副系列名="新"),
    ]
    sqlite_archive.load(rows, "nrc")
    assert sorted(causes(sqlite_archive)) == [
        ("warning", "副系列號", [(5, "77")]),
        ("warning", "時間-起", [(2, "19470230")]),
        ("warning", "時間-迄", [(3, "19480101～19470101")]),
        ("warning", "語文", [(4, "火星文")]),
    ]
    assert sqlite_archive.cli("check").exit_code == 0


def test_the_spreadsheet_has_every_finding_and_no_formula(sqlite_archive, tmp_path):
    sqlite_archive.load(volumes(30, 題名="=1+1", 主題=""), "imh")
    result = sqlite_archive.cli("check", "--out", tmp_path / "check.xlsx")
    assert (result.exit_code, "10 more" in result.stdout) == (1, True)
    findings, summary = (
        list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "check.xlsx")
    )
    assert len(findings) == 31
    first = ("imh", "yes", "no subject: fill in 主題", "rows.csv", 2, "06-21-0001", "'=1+1")
    assert (findings[1], summary[1]) == (first, ("imh", "近代史研究所檔案", 30, 0, 30))
    sqlite_archive.cli("check", "--out", tmp_path / "check.csv")
    assert (tmp_path / "check.csv").read_text("utf-8").count('"\'=1+1"') == 30


def test_records_from_one_line_of_xml_are_told_apart_by_their_keys(sqlite_archive):
    sqlite_archive.load(saved(sqlite_archive, ead(c("A", code="1"), c("B", code="2"))))
    assert "aid.xml, rows 1 (aid_1), 1 (aid_2)" in sqlite_archive.cli("check").stdout
