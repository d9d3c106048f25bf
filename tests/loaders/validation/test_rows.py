"""Keys, levels and columns, by the rules in the manual."""

import pytest

from tests.support.rows import counts, drawing, folder, problems, volume, volume_name

FOLDER = "nrc/0030103050004"
NHD_PARTS = {"副全宗號": "1", "系列號": "5", "副系列號": "103", "卷號": "0", "件號": "1"}
TITLED = {"題名": "題", "全文內容": "文", "副系列": "名詞解釋"}


@pytest.fixture
def archive(sqlite_archive):
    return sqlite_archive


@pytest.mark.parametrize(
    ("profile", "row", "name"),
    [
        ("nrc", folder(4, 副全宗號="1", 系列號="3.0", 副系列號="５"), FOLDER),
        ("nrc", {"典藏號": "0030103050004", "卷名": "名"}, FOLDER),
        ("nrc", {"典藏號": "30103050004", "卷名": "名"}, FOLDER),
        ("nrc", folder(4, 典藏號="0030103050004"), FOLDER),
        ("nrc", folder(4, 系列號="", 系列名="業務"), FOLDER),
        ("nrc", folder(4, 系列號="07", 副系列號=""), "nrc/0030107000004"),
        ("nhd", NHD_PARTS | TITLED, "nhd/9010105103000001"),
        ("nhd", NHD_PARTS | TITLED | {"館藏號": "9.0101E+15"}, "nhd/9010105103000001"),
        ("nhd", NHD_PARTS | TITLED | {"館藏號": "9010105103000000"}, "nhd/9010105103000001"),
        ("cck-photos", {"典藏號": "503020600001016"}, "cck-photos/00503020600001016"),
        ("monopoly", {"新冊號": "166", "件號": "1", "件名": "名"}, "monopoly/00100166001"),
        ("imh", volume(1, 館藏號="０６－２１－０００１"), volume_name(1)),
    ],
)
def test_keys(archive, profile, row, name):
    archive.load([row], profile)
    assert name in archive.live()


@pytest.mark.parametrize(
    ("profile", "row", "code", "column"),
    [
        ("imh", volume(1, 館藏號=""), "no-key", "館藏號"),
        ("imh", volume(1, 館藏號="06-21"), "malformed-key", "館藏號"),
        ("imh", volume(1, 全宗名=""), "no-key", "全宗名"),
        ("imh", volume(1, 題名=""), "no-title", "題名"),
        ("imh", volume(1, 系列名="同上"), "ditto", "系列名"),
        ("nrc", folder(4, 卷號="12345"), "malformed-key", "卷號"),
        ("nrc", folder(4, 卷號="四"), "malformed-key", "卷號"),
        ("nrc", folder(4, 副系列號=""), "no-key", "副系列號"),
        ("nrc", folder(4, 典藏號="0030103050005"), "key-disagrees", "卷號"),
        ("nrc", folder(4, 典藏號="0030104050004"), "key-disagrees", "系列號"),
        ("nrc", {"典藏號": "003010305004", "卷名": "名"}, "malformed-key", "典藏號"),
        ("nrc", {"典藏號": "0040103050004", "卷名": "名"}, "malformed-key", "全宗號"),
        ("nrc", drawing(4, 1), "no-parent", "卷號"),
        ("nhd", TITLED | {"館藏號": "9.0101E+15"}, "rounded-key", "館藏號"),
        ("nhd", TITLED | {"館藏號": "9010105103000000"}, "rounded-key", "館藏號"),
        ("nhd", NHD_PARTS | TITLED | {"卷-密等": "密"}, "restricted-placeholder", "卷-密等"),
    ],
)
def test_rows_that_cannot_be_trusted(archive, profile, row, code, column):
    report = archive.try_load([row], profile)
    assert report.refused
    assert problems(report, "error")[0] == (code, 2, column)


@pytest.mark.parametrize(
    ("cells", "code", "column"),
    [
        ({"版本": "原本"}, "near-code", "版本"),
        ({"內容描述": "〃"}, "ditto", "內容描述"),
        ({"內容描述": ""}, "required-empty", "內容描述"),
        ({"時間-起": "19471340"}, "date-impossible", "時間-起"),
        ({"時間-起": "19480101", "時間-迄": "19470101"}, "date-backwards", "時間-迄"),
        ({"系列名": "雜務"}, "other-name", "系列名"),
        ({"備註": "甲\x0b乙"}, "forbidden-character", "備註"),
    ],
)
def test_warnings_keep_the_row(archive, cells, code, column):
    assert problems(archive.load([folder(4, **cells)], "nrc")) == [(code, 2, column)]
    assert "資源委員會-資源委員會及國內附屬機構-業務-權益" in archive.record(FOLDER).dc("relation")


def test_a_drawing_is_keyed_by_scan_number_then_drawing_number_then_name(archive):
    rows = [
        {"藍圖名稱": "甲", "藍圖影像掃描號": "003-010305-0004-0035a"},
        drawing(4, 1, 藍圖影像掃描號="36"),
        drawing(4, 1, 藍圖影像掃描號="", 藍圖圖號="SHP-WD-010"),
        drawing(4, 1, 藍圖影像掃描號="", 藍圖名稱="無號圖"),
        folder(4),
    ]
    assert problems(archive.load(rows, "nrc")) == [("key-from-name", 5, "藍圖影像掃描號")]
    names = set(archive.live()) - {"nrc/003", FOLDER}
    known = {"nrc/003-010305-0004-0035a", "nrc/003-010305-0004-0036a", f"{FOLDER}-SHP-WD-010"}
    [by_name] = names - known
    assert known < names
    assert by_name.startswith(FOLDER) and "%" not in by_name


def test_a_child_of_a_skipped_new_parent_is_an_orphan(archive):
    report = archive.load([folder(4, 卷名=""), drawing(4, 1), folder(5)], skip_invalid=True)
    assert problems(report) == [("no-title", 2, "卷名"), ("no-parent", 3, "卷號")]
    assert counts(report) == {"added": 2, "skipped": 2}


def test_repeated_keys(archive):
    rows = [volume(1), volume(2), volume(1), volume(2, 題名="別的")]
    report = archive.load(rows, skip_invalid=True)
    assert problems(report) == [
        ("key-twice", 3, "館藏號"),
        ("repeated-row", 4, "館藏號"),
        ("key-twice", 5, "館藏號"),
    ]
    assert counts(report) == {"added": 2, "skipped": 2}


def photograph(number, folder_name):
    return {"典藏號": f"00503020600001{number:03}", "卷名": folder_name, "內容描述": "合影"}


@pytest.mark.parametrize(
    ("names", "faulty"),
    [
        (["甲", "乙", "甲"], [3]),
        (["乙", "甲", "甲"], [2]),
        (["甲", "乙"], [2, 3]),
        (["", "甲"], []),
    ],
)
def test_rows_must_agree_on_an_ancestor(archive, names, faulty):
    rows = [photograph(number, name) for number, name in enumerate(names, 1)]
    report = archive.load(rows, "cck-photos", skip_invalid=True)
    assert problems(report, "error") == [("ancestor-differs", row, "卷名") for row in faulty]
    relations = [record.dc("relation") for name, record in archive.live().items() if len(name) > 20]
    assert [related[0].rsplit("-")[-1] for related in relations] == ["甲"] * (
        len(names) - len(faulty)
    )


def test_headings_in_any_spelling(archive):
    row = folder(4) | {"Date - Start": "19470826", " 時間－迄": "19470901"}
    row["影像-掃瞄號-最後頁次"] = row.pop("最後頁次")
    row["檔案附屬層級-卷名"] = row.pop("卷名")
    row["ｐｈｙｓｉｃａｌ  CONDITION"] = "輕度破損"
    assert problems(archive.load([row], "nrc")) == []
    record = archive.record(FOLDER)
    assert record.dc("date") == ["1947-08-26～1947-09-01"]
    assert "保存狀況：輕度破損" in record.dc("description")


def test_unknown_and_duplicate_columns_are_reported(archive):
    row = volume(1, 內容描敘="摘要", Title="第1冊", zzz="x")
    report = archive.load([row], "imh")
    assert problems(report) == [
        ("misspelt-column", 1, "內容描敘"),
        ("duplicate-column", 1, "Title"),
        ("unknown-column", 1, "zzz"),
    ]
    assert "內容描述" in next(report.problems()).message()
    assert (
        problems(archive.try_load([row | {"Title": "別的"}], "imh"), "error")[0][0]
        == "columns-differ"
    )


def test_map_reads_foreign_headings(archive):
    row = volume(1)
    row["Ref"], row["Caption"] = row.pop("館藏號"), row.pop("題名")
    assert problems(archive.load([row], renames={"Ref": "館藏號", "caption": "題名"})) == []
    assert archive.record(volume_name(1)).dc("title") == ["第1冊"]
    assert problems(archive.try_load([row], "imh", renames={"Ref": "無此欄"}))[0][0] == "bad-map"


@pytest.mark.parametrize(
    ("choices", "code"),
    [
        ({"profile": "nonesuch"}, "no-such-profile"),
        ({"collection": "union"}, "bad-collection"),
        ({"collection": "a b"}, "bad-collection"),
        ({"feed": " "}, "bad-feed"),
        ({"profile": "imh", "collection": "nrc"}, "other-profile"),
        ({"profile": "monopoly", "renames": dict.fromkeys(volume(1), "")}, "no-known-column"),
    ],
)
def test_refusals_of_the_whole_load(archive, choices, code):
    archive.load([folder(4)])
    report = archive.try_load([volume(1)], **choices, skip_invalid=True)
    assert (report.refused, problems(report)[0][0]) == (True, code)


def test_headings_that_fit_several_profiles_need_a_choice(archive):
    assert problems(archive.try_load([{"題名": "甲"}])) == [("no-profile-fits", None, None)]


def test_a_short_correction_goes_to_the_one_fitting_profile_in_use(archive):
    archive.load([volume(1)])
    archive.load([{"館藏號": "06-21-0001", "瀏覽限制": "不開放"}])
    assert archive.record(volume_name(1)).deleted


NESTED = """
title = "Nested"
[levels.unit]
key = "{id}"
name = "title"
parent = "parent"
fields = { id = {}, title = {}, parent = {} }
"""


def nested(*pairs):
    return [{"id": key, "title": f"Unit {key}", "parent": parent} for key, parent in pairs]


def test_a_child_may_precede_its_parent_but_orphans_and_cycles_are_errors(archive):
    archive.write_profile("nested", NESTED + '[crosswalks.oai_dc.unit]\ntitle = "{title}"')
    rows = nested(
        ("c", "b"), ("b", "a"), ("a", ""), ("x", "gone"), ("y", "x"), ("p", "q"), ("q", "p")
    )
    report = archive.load(rows, "nested", skip_invalid=True)
    assert [problem[:2] for problem in problems(report)] == [
        ("no-parent-key", 5),
        ("no-parent-key", 6),
        ("cycle", 7),
        ("cycle", 8),
    ]
    assert set(archive.live()) == {"nested/a", "nested/b", "nested/c"}
    assert problems(archive.try_load(nested(("a", "c")), "nested")) == [("cycle", 2, "parent")]


def test_the_child_of_a_faulty_row_is_not_told_that_its_parent_is_missing(archive):
    archive.write_profile("nested", NESTED + '[crosswalks.oai_dc.unit]\ntitle = "{title}"')
    rows = nested(("a", ""), ("a", ""), ("b", "a"))
    rows[0]["title"] = "Another unit with the same key"
    assert problems(archive.try_load(rows, "nested"))[-1] == ("faulty-ancestor", 4, "parent")
