"""An operator's slips in tables: unread columns, twins, skipped rows and stale files."""

import json

import openpyxl
import pytest
from openpyxl.comments import Comment

from loaders.pipeline.republish import republish
from loaders.pipeline.transaction import Options
from loaders.undo import undo
from tests.support.finding_aids import codes, everything_served
from tests.support.rows import counts, drawing, folder, problems, volume, volume_name, volumes

SECRET = "機要人員考核"
CLOSED, OPEN = {"瀏覽限制": "不開放"}, {"瀏覽限制": "開放"}


def errors(report):
    return [code for code, _, _ in problems(report, "error")]


def is_served(archive):
    return SECRET in everything_served(archive)


@pytest.fixture
def closed_record(sqlite_archive):
    sqlite_archive.load([volume(1), volume(2, 題名=SECRET, **CLOSED)], "imh")
    return sqlite_archive


@pytest.fixture
def closed_series(sqlite_archive):
    row = volume(2, 系列名="臺籍人事", **{"系列-瀏覽限制": "不開放"})
    sqlite_archive.load([volume(1), row], "imh")
    return sqlite_archive


@pytest.mark.parametrize(("heading", "column"), [("狀態", "狀態"), ("", "I")])
def test_an_unread_column_of_access_values_is_refused_until_it_is_mapped(
    sqlite_archive, heading, column
):
    archive = sqlite_archive
    rows = [volume(1, **{heading: ""}), volume(2, 題名=SECRET, **{heading: "不開放"})]
    report = archive.try_load(rows, "imh", skip_invalid=True)
    assert problems(report, "error") == [("unread-access-values", 3, column)]
    for name in {heading, column}:
        assert archive.load(rows, "imh", renames={name: "瀏覽限制"}).counts["withheld"] == 1
        assert problems(archive.load(rows, "imh", renames={name: ""})) == []


def test_a_label_merged_over_columns_speaks_for_them(sqlite_archive):
    book = openpyxl.Workbook()
    for row in (["", "", "", "是否公開"], ["館藏號", "題名", "全宗名", "目錄", "影像"]):
        book.active.append(row)
    book.active.append(["1-1-1", SECRET, "部", "N", "N"])
    book.active.merge_cells("D1:E1")
    book.save(file := sqlite_archive.folder / "merged.xlsx")
    report = sqlite_archive.try_load(file, "imh")
    assert problems(report, "error") == [("near-access-column", 2, "是否公開-目錄")]


def test_a_shifted_restriction_is_caught_under_map_too(sqlite_archive):
    file = sqlite_archive.folder / "short.csv"
    file.write_text(
        "館藏號,題名,全宗名,備註,狀態\n1-1-1,甲,部,,開放\n1-1-2,乙,部,不開放\n", "utf-8"
    )
    report = sqlite_archive.try_load(file, "imh", renames={"狀態": "瀏覽限制"})
    assert errors(report) == ["table-stray-restriction"]


@pytest.mark.parametrize(
    "cells",
    [
        {"備註": "本件不開放（涉個資）", "密等": "普通"},
        {"題名": "【不開放】人事案"},
        {"備註": "機密", "密等": ""},
    ],
)
def test_a_restriction_in_an_ordinary_column(sqlite_archive, cells):
    rows = [
        volume(1, 備註="機密，民國40年核定"),
        volume(2, 題名="機密", 使用限制="不開放", 備註="原列機密，已銷毀"),
    ]
    assert problems(sqlite_archive.load(rows)) == [("misplaced-restriction", 2, "備註")]
    assert errors(sqlite_archive.load([volume(1, **cells)], skip_invalid=True)) == [
        "misplaced-restriction"
    ]
    assert sqlite_archive.record(volume_name(1)).deleted


@pytest.mark.parametrize(
    ("slip", "code"),
    [
        (lambda book: setattr(book.active, "title", "不開放"), "table-restricted-title"),
        (
            lambda book: [book.active.cell(*at) for at in ((1, 1, "不公開"), (2, 4, "瀏覽限制"))],
            "table-restricted-title",
        ),
        (
            lambda book: book.create_sheet("不開放清單").append(["1-1-1"]),
            "sheet-holds-restrictions",
        ),
        (lambda book: book.active.cell(1, 1, "機密　不開放檔案清冊"), "table-restricted-title"),
        (
            lambda book: setattr(book.active["B3"], "comment", Comment("不開放", "")),
            "comment-holds-restriction",
        ),
        (
            lambda book: list(
                map(book.create_sheet().append, [["館藏號", "瀏覽限制"], ["1-1-1", "限閱"]])
            ),
            "sheet-holds-restrictions",
        ),
    ],
)
def test_a_restriction_elsewhere_in_a_workbook(sqlite_archive, slip, code):
    book = openpyxl.Workbook()
    for row in (["已解密機密檔案目錄"], ["館藏號", "題名", "全宗名"], ["1-1-1", SECRET, "部"]):
        book.active.append(row)
    book.save(file := sqlite_archive.folder / "book.xlsx")
    assert not sqlite_archive.try_load(file, "imh", dry_run=True).refused
    slip(book)
    book.save(file)
    assert errors(sqlite_archive.try_load(file, "imh")) == [code]


def test_ordinary_unknown_columns_are_only_warned_of(sqlite_archive):
    cells = {
        "Publication date": "1930",
        "Classification": "443.6",
        "公開徵集來源": "捐贈",
        "已數位化": "否",
    }
    assert len(codes(sqlite_archive.load([volume(1, **cells)], "imh"))) == 4


@pytest.mark.parametrize(
    ("heading", "field"), [("副系列瀏覽限制", "副系列-瀏覽限制"), ("圖檔限制", "影像使用限制")]
)
def test_the_advice_names_the_field_that_a_heading_means(sqlite_archive, heading, field):
    [refusal] = sqlite_archive.try_load([folder(1, **{heading: "不開放"})], "nrc").problems()
    assert refusal.values["field"] == field


def test_a_yes_that_means_closed_is_not_read_as_publish(sqlite_archive):
    report = sqlite_archive.try_load([volume(1, 不公開="是")], "imh", renames={"不公開": "publish"})
    assert errors(report) == ["inverted-column"]


def test_a_restricted_level_left_blank_below_its_row(sqlite_archive):
    blank = {"系列名": "", "宗名": ""}
    rows = [
        volume(1, **{"系列-瀏覽限制": "不開放"}),
        volume(2, **blank),
        volume(3, **blank, **OPEN),
    ]
    assert problems(sqlite_archive.try_load(rows)) == [("blank-restricted-level", 3, None)]


def test_a_skipped_restriction_in_the_wrong_collection_fails_the_load(sqlite_archive):
    sqlite_archive.load([volume(1)], "imh", collection="econ")
    report = sqlite_archive.try_load([{"館藏號": "06-21-0001"} | CLOSED], "imh", skip_invalid=True)
    assert (report.refused, errors(report)[-1]) == (True, "restriction-lost")


def test_a_long_title_is_a_twin_despite_one_correction_but_not_with_another_date(sqlite_archive):
    title = f"{SECRET}暨獎懲名冊"
    sqlite_archive.load([volume(1, 題名=title, 時間="1930", **CLOSED)])
    assert sqlite_archive.try_load([volume(2, 題名=title, 頁數="6")]).refused
    assert codes(sqlite_archive.load([volume(2, 題名=title, 時間="1931")])) == ["twin-published"]


def test_a_corrected_key_does_not_open_images(sqlite_archive):
    sqlite_archive.load([folder(1), folder(4, 影像使用限制="限閱")])
    rows = [folder(1), folder(5, 卷名="第4卷", 影像使用限制="")]
    assert errors(sqlite_archive.try_load(rows, replace=True)) == ["twin-of-closed-images"]


def test_publish_false_withholds(sqlite_archive):
    report = sqlite_archive.load([volume(1, publish="TRUE"), volume(2, publish="0")], "imh")
    assert counts(report) == {"added": 2, "withheld": 1}
    assert errors(sqlite_archive.try_load([volume(3, publish="later")])) == ["unknown-access"]


def test_a_first_grade_needs_its_own_declassification(sqlite_archive):
    sqlite_archive.load([volume(1, 解密="已解密")])
    sqlite_archive.load([volume(1, 密等="絕對機密")])
    assert sqlite_archive.record(volume_name(1)).deleted


def test_a_declassification_still_to_come_is_told(sqlite_archive):
    report = sqlite_archive.load([volume(1, 密等="機密", 解密="自2095年1月1日起依第7號函註銷密等")])
    assert (codes(report), counts(report)) == (["not-yet-declassified"], {"withheld": 1})


@pytest.mark.parametrize(
    "place",
    [
        {"系列名": "台籍人事"},
        {"系列名": "臺籍人事類"},
        {"系列名": "臺籍 人事。"},
        {"系列名": "臺籍人事", "副全宗名": ""},
        {"系列名": "臺籍人事", "全宗名": "农工商部"},
        {"系列名": "", "副全宗名": "臺籍人事"},
    ],
)
@pytest.mark.parametrize("whole_sheet", [False, True])
def test_a_closed_series_has_no_open_twin(closed_series, place, whole_sheet):
    others = [volume(1), volume(2, 系列名="臺籍人事")] * whole_sheet
    rows = [row | OPEN for row in (*others, volume(3, 題名=SECRET, **place))]
    report = closed_series.try_load(rows, skip_invalid=True)
    assert (report.refused, set(errors(report))) == (True, {"twin-of-withheld"})


def test_a_mistyped_level_above_a_closed_series_is_refused_unless_both_are_named(closed_series):
    mistyped = volume(3, 副全宗名="水力", 系列名="臺籍人事")
    assert errors(closed_series.try_load([mistyped])) == ["twin-of-withheld"]
    assert codes(closed_series.load([volume(2, 系列名="臺籍人事"), mistyped])) == []


def test_a_twin_series_in_the_first_load_is_refused_too(sqlite_archive):
    rows = [volume(1, 系列名="臺籍", **{"系列-瀏覽限制": "不開放"}), volume(2, 系列名="台籍")]
    assert set(errors(sqlite_archive.try_load(rows))) == {"twin-of-withheld"}


@pytest.mark.parametrize(
    ("cells", "choices"),
    [({"系列-瀏覽限制": "開放"}, {}), ({}, {"allow": ["open"]}), ({}, {"force": True})],
)
def test_a_twin_series_is_opened_explicitly(closed_series, cells, choices):
    report = closed_series.load([volume(3, 系列名="台籍人事", **cells)], **choices)
    assert counts(report) == {"added": 1, "opened": 1, "unchanged": 1}
    assert codes(closed_series.load([volume(4, 系列名="台籍人事")])) == []


def test_one_name_in_two_places_makes_no_twins(closed_series):
    rows = [volume(3, 副全宗名="鐵路", 系列名="臺籍人事"), volume(4, 系列名="臺籍人事費")]
    assert codes(closed_series.load(rows)) == []


@pytest.mark.parametrize(
    ("rows", "choices"),
    [
        ([volume(20, 題名=SECRET)], {}),
        ([volume(20, 題名=SECRET)], {"allow": ["withdraw", "overwrite"]}),
        ([volume(1), volume(20, 題名=SECRET, 頁數="11")], {"replace": True}),
        ([volume(1), volume(20, 題名=f"{SECRET}（一）", 系列名="湖南")], {"replace": True}),
        ([volume(2, 館藏號="06-21-002", 題名=f"另一{SECRET}")], {}),
        ([volume(2, 題名=SECRET)], {"collection": "imh2"}),
        ([volume(1, 題名=SECRET)], {}),
        ([volume(2, 題名="插入的一列"), volume(3, 題名=SECRET)], {}),
        ([volume(20, 題名=SECRET, 密等="普通")], {}),
    ],
)
def test_a_withheld_record_has_no_open_twin(closed_record, rows, choices):
    assert errors(closed_record.try_load(rows, "imh", **choices)) == ["twin-of-withheld"]
    assert closed_record.load(rows, "imh", **choices | {"allow": ["open"]}).counts["opened"] == 1


def test_a_twin_is_known_after_its_withdrawal(archive):
    archive.load([volume(1), volume(2, 題名=SECRET, **CLOSED)])
    archive.load([volume(1)], replace=True)
    assert errors(archive.try_load([volume(20, 題名=SECRET)])) == ["twin-of-withheld"]
    assert codes(archive.load([volume(21, 題名=SECRET, 頁數="99", 宗名="河工")])) == []
    assert archive.load([volume(20, 題名=SECRET, **OPEN)]).counts["opened"] == 1


def test_two_rows_that_share_a_title_are_no_twins(closed_record):
    rows = [volume(2, 題名=SECRET), volume(3, 題名=SECRET)]
    assert codes(closed_record.load(rows)) == []


def test_a_drawing_that_loses_its_scan_number_stays_withheld(sqlite_archive):
    sqlite_archive.load([folder(1), drawing(1, 9, 藍圖名稱=SECRET, **CLOSED)])
    report = sqlite_archive.try_load([drawing(1, 9, 藍圖名稱=SECRET, 藍圖影像掃描號="")])
    assert errors(report) == ["twin-of-withheld"]


def test_a_restriction_that_misses_its_record_names_both(archive):
    archive.load(volumes(2))
    [told] = archive.load([volume(2, 館藏號="06-21-0020", **CLOSED)]).problems()
    assert (told.code, told.severity, told.row) == ("twin-stays-public", "warning", 2)
    assert volume_name(2) in told.message() and volume_name(20) in told.message()


def test_an_undo_does_not_bring_back_the_twin_of_what_was_restricted_since(sqlite_archive):
    archive = sqlite_archive
    archive.load([volume(1), volume(2, 題名=SECRET)])
    archive.load([volume(1)], replace=True)
    archive.load([volume(20, 題名=SECRET, **CLOSED)])
    assert errors(undo(archive.catalogue, 2)) == ["twin-of-withheld"]
    assert undo(archive.catalogue, 2, Options(allow=["open"])).counts["opened"] == 1


def test_a_skipped_row_with_no_key_withholds_its_record(archive):
    archive.load([volume(1), volume(2, 題名=SECRET)])
    archive.load([volume(2, 館藏號="", 題名=SECRET, **CLOSED)], skip_invalid=True)
    assert not is_served(archive)


@pytest.mark.parametrize(
    "row",
    [
        volume(2, 館藏號="", 題名="改過的題名", **CLOSED),
        volume(2, 館藏號="不開放", 題名=""),
        volume(2, 館藏號="06-21-0020", 題名=SECRET, 瀏覽限制="不開方"),
        volume(2, 題名=SECRET, 系列名="", **{"系列-瀏覽限制": "不開放"}),
    ],
)
def test_a_skipped_restriction_that_finds_no_record_fails_the_load(sqlite_archive, row):
    sqlite_archive.load([volume(1), volume(2, 題名=SECRET)])
    report = sqlite_archive.try_load([row], skip_invalid=True)
    assert (report.refused, errors(report)[-1]) == (True, "restriction-lost")


def test_every_report_counts_and_names_what_it_opens(archive):
    def opened(report):
        keys = [found.values["key"] for found in report.problems() if found.code == "opened"]
        assert report.counts["opened"] == len(keys)
        return keys

    archive.load([volume(1), volume(2, **CLOSED), volume(3)])
    archive.load([volume(1), volume(2, **CLOSED)], replace=True)
    assert opened(archive.load([row | OPEN for row in volumes(4)])) == [volume_name(2)]
    archive.load([volume(1, **{"系列-瀏覽限制": "不開放"})])
    assert opened(undo(archive.catalogue)) == list(map(volume_name, (1, 2, 3, 4)))

    archive.write_profile("imh", 'extends = "imh"\nlevels."冊".fields."密等".default = "機密"')
    assert opened(republish(archive.catalogue)) == []
    archive.write_profile("imh", 'extends = "imh"')
    assert len(opened(republish(archive.catalogue, Options(allow=["open"])))) == 4
    assert f"opened: {volume_name(2)}\n" in archive.cli("history", 3).stdout
    assert "4 opened" in archive.cli("history").stdout.splitlines()[0]


def test_allowing_one_thing_allows_no_other(closed_record):
    file = closed_record.folder / "rows.csv"
    assert closed_record.try_load([volume(20, 題名=SECRET)], replace=True).refused

    def refusal(*flags):
        result = closed_record.cli("load", file, "--replace", "--json", *flags)
        found = json.loads(result.stdout)["problems"]
        return [problem["code"] for problem in found if problem["severity"] == "error"]

    assert refusal("--allow", "open") == ["mass-withdrawal"]
    assert refusal("--allow", "withdraw") == ["twin-of-withheld"]
    assert refusal("--allow", "withdraw", "--allow", "open") == []


def test_an_image_restriction_outlives_a_blank_and_a_withdrawal(sqlite_archive):
    archive, scan = sqlite_archive, "/records/nrc/003-010305-0001-0007a"
    archive.configure(collections={"nrc": {"image_url": "https://scans.example.org/{scan}"}})
    archive.load([folder(1), folder(2)], feed="files")
    archive.load([drawing(1, 7)], feed="drawings")
    assert "scans.example.org" in archive.client.get(scan).text
    archive.load([folder(1, 影像使用限制="不開放")], feed="files")
    blank = archive.load([folder(1, 影像使用限制="")], feed="files")
    assert problems(blank) == [("images-stay-closed", 2, "影像使用限制")]
    archive.load([folder(2)], feed="files", replace=True)
    assert "scans.example.org" not in archive.client.get(scan).text


TWO_LEVELS = """
extends = "_archive"
title = "試編目錄"
[levels.fonds]
number = "fid"
key = "{fid}"
images = { first = "fid", restriction = "images" }
fields = { fid = {}, images = {} }
%s
[levels.item]
record = true
name = "title"
key = "{id:digits}"
key_field = "whole"
fields = { id = {}, title = {}, link = {}, whole = { internal = %s } }
[crosswalks.oai_dc.item]
hasFormat = "{link}"
[crosswalks.ead.item]
link = "dao/@href"
"""


def test_an_image_restriction_covers_every_link_below_it(sqlite_archive):
    sqlite_archive.write_profile("own", TWO_LEVELS % ("", "false"))
    for term, linked in (("開放", True), ("不開放", False)):
        row = {"fid": "F", "images": term, "id": "1", "title": "甲", "link": "http://a.example/1"}
        sqlite_archive.load([row], "own")
        served = (
            everything_served(sqlite_archive) + sqlite_archive.client.get("/records/own/1").text
        )
        assert ("a.example" in served) is linked


@pytest.mark.parametrize(
    ("box", "whole", "setting"),
    [
        (
            '[levels.box]\nnumber = "shelf"\nfields = { shelf = { internal = true } }',
            "false",
            "box.number",
        ),
        ("", "true", "item.key_field"),
    ],
)
def test_a_profile_that_would_publish_an_internal_field_is_refused(
    sqlite_archive, box, whole, setting
):
    sqlite_archive.write_profile("own", TWO_LEVELS % (box, whole))
    result = sqlite_archive.cli("profiles", "own")
    assert result.exit_code == 1
    assert f"levels.{setting}" in result.stderr and "is internal" in result.stderr


def test_a_key_that_its_filter_leaves_empty_is_an_error(sqlite_archive):
    sqlite_archive.write_profile("own", TWO_LEVELS % ("", "false"))
    report = sqlite_archive.try_load([{"fid": "F", "id": "未編號", "title": "甲"}], "own")
    assert problems(report) == [("unusable-key", 2, "id")]


@pytest.mark.parametrize("name", ["16 臺籍人事", "03.台籍人事類"])
def test_a_number_before_a_closed_levels_name_does_not_open_it(closed_series, name):
    report = closed_series.try_load([volume(3, 系列名=name, 題名=SECRET)], "imh")
    assert "twin-of-withheld" in errors(report)


def test_a_renamed_closed_level_fails_the_load_and_not_just_its_old_rows(closed_series):
    rows = [volume(2, 系列名="職員"), volume(3, 系列名="職員", 題名=SECRET)]
    assert closed_series.try_load(rows, "imh", skip_invalid=True).refused


@pytest.mark.parametrize("column", ["瀏覽限制", "系列-瀏覽限制"])
def test_a_restriction_is_remembered_after_its_load_is_undone(sqlite_archive, column):
    archive, row = sqlite_archive, volume(2, 題名=SECRET)
    archive.load([row | {column: "不開放"}], "imh")
    undo(archive.catalogue)
    assert "undone-restriction" in errors(archive.try_load([row], "imh"))
    archive.load([row | {column: "開放"}], "imh")
    assert is_served(archive)


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_record_twice_in_one_load_under_two_forms_of_its_key(sqlite_archive, is_stored):
    closed = volume(2, 題名=SECRET, **CLOSED)
    if is_stored:
        sqlite_archive.load([closed], "imh")
    copy = closed | {"館藏號": "6-21-2", "瀏覽限制": ""}
    assert errors(sqlite_archive.try_load([closed, copy], "imh")) == ["twin-of-withheld"]


@pytest.mark.parametrize("title", [f"{SECRET}（不開放）", f"{SECRET}【限閱】第1冊"])
def test_a_label_anywhere_in_a_title_is_a_misplaced_restriction(sqlite_archive, title):
    report = sqlite_archive.try_load([volume(2, 題名=title)], "imh")
    assert errors(report) == ["misplaced-restriction"]


def test_a_namesake_beside_a_withheld_record_is_refused_unless_its_date_differs(sqlite_archive):
    archive = sqlite_archive
    archive.load([volume(2, 題名=SECRET, 頁數="10", 時間="1920", **CLOSED)], "imh")
    report = archive.try_load([volume(3, 題名=SECRET, 頁數="11", 時間="1920")], "imh")
    assert errors(report) == ["twin-of-withheld"]
    report = archive.load([volume(3, 題名=SECRET, 頁數="11", 時間="1921")], "imh")
    assert "twin-published" in [code for code, _, _ in problems(report)]


def test_a_divider_that_restricts_the_rows_below_cannot_be_skipped(sqlite_archive):
    divider = dict.fromkeys(volume(1), "") | {"館藏號": "以下不開放"}
    rows = [volume(1), divider, volume(2, 題名=SECRET)]
    assert sqlite_archive.try_load(rows, "imh", skip_invalid=True).refused


@pytest.mark.parametrize(
    "cells",
    [
        {"備註": "2040年前不開放"},
        {"備註": "家屬要求不得公開"},
        {"系列名": "人事（不開放）"},
        {"備註": "Closed for 75 years"},
        {"備註": "Medical details. Do not publish."},
    ],
)
def test_a_restriction_after_a_reason_or_in_a_levels_name_is_misplaced(sqlite_archive, cells):
    report = sqlite_archive.try_load([volume(2, **cells)], "imh")
    assert errors(report) == ["misplaced-restriction"]


@pytest.mark.parametrize("place", ["comment", "sheet"])
def test_a_comment_or_an_unread_sheet_in_plain_words_refuses_the_file(sqlite_archive, place):
    book, row = openpyxl.Workbook(), volume(1)
    book.active.append(list(row))
    book.active.append(list(row.values()))
    if place == "comment":
        book.active["A2"].comment = Comment("館員:\n這件先不要公開，等家屬回覆", "館員")
    else:
        book.create_sheet("限閱清單").append(["原因"])
    book.save(file := sqlite_archive.folder / "list.xlsx")
    assert sqlite_archive.try_load(file, "imh").refused


def aid_with(folder, component):
    did = "<did><unitid>MS1</unitid><unittitle>Papers</unittitle></did>"
    header = "<eadheader><eadid>MS1</eadid></eadheader>"
    text = f"<ead>{header}<archdesc>{did}<dsc>{component}</dsc></archdesc></ead>"
    (path := folder / "aid.xml").write_text(text, encoding="utf-8")
    return path


def test_an_internal_name_does_not_escape_with_a_key_made_from_the_title(sqlite_archive):
    archive, component = sqlite_archive, "<c><did><unittitle>File of {}</unittitle></did></c>"
    name = f'<persname audience="internal">{SECRET}</persname>'
    archive.load(aid_with(archive.folder, component.format(name)))
    unmarked = aid_with(archive.folder, component.format(f"<persname>{SECRET}</persname>"))
    assert errors(archive.try_load(unmarked)) == ["twin-of-internal-parts"]


def test_a_misspelt_audience_is_an_unknown_mark(sqlite_archive):
    component = f'<c audiance="internal"><did><unittitle>{SECRET}</unittitle></did></c>'
    assert sqlite_archive.try_load(aid_with(sqlite_archive.folder, component)).refused


@pytest.mark.parametrize(
    "cells", [{"題名": "名冊（勿公開）"}, {"館藏號": "各冊暫緩公開", "題名": ""}]
)
def test_other_words_that_forbid_publishing(sqlite_archive, cells):
    report = sqlite_archive.try_load([volume(2, **cells)], "imh", skip_invalid=True)
    assert "misplaced-restriction" in errors(report)
    assert not sqlite_archive.live()


def test_drafting_again_does_not_publish_an_internal_column(sqlite_archive):
    (file := sqlite_archive.folder / "a.csv").write_text(
        f"編號,名稱,附記\nA1,甲案,{SECRET}\n", "utf-8"
    )
    draft = ("draft", file, "--name", "own", "--overwrite")
    sqlite_archive.cli(*draft, "--role", "附記=internal")
    sqlite_archive.load(file, "own")
    assert "--role '附記=" in sqlite_archive.cli(*draft).stderr
    assert sqlite_archive.cli(*draft, "--role", "附記=note").exit_code == 0


def test_english_words_that_may_concern_the_originals_warn_at_most(sqlite_archive):
    rows = [
        volume(1, 題名="Payroll [RESTRICTED]"),
        volume(2, 備註="The mill closed for repairs; the public was restricted to the yard."),
        volume(3, 使用限制="Closed until 2040"),
    ]
    assert problems(sqlite_archive.load(rows, "imh")) == [("misplaced-restriction", 2, "題名")]


@pytest.mark.parametrize(("date", "is_refused"), [("1920-05", True), ("", True), ("1921", False)])
def test_a_long_title_is_a_twin_under_another_profile(sqlite_archive, date, is_refused):
    sqlite_archive.load([volume(2, 題名=SECRET, 時間="1920", 備註="甲", **CLOSED)], "imh")
    row = {"Record key": "x9", "title": SECRET, "date": date, "description": "乙"}
    assert sqlite_archive.try_load([row], "dc").refused == is_refused
