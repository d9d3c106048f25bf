"""Restrictions that nearly escape: inverted flags, dividers, formats, suffixes and sheets."""

import os
from io import BytesIO
from zipfile import ZipFile

import openpyxl
import pytest

from loaders.authorities.lists import open_list, read_rows
from loaders.drafting import guess_plan
from loaders.harvest.run import HarvestRequest, harvest
from loaders.pipeline.guards.moves import check_new_record
from loaders.readers.spreadsheet.ods import read_ods
from loaders.validation.drafts import UnitDraft
from mappings.access.columns import field_to_read_as, yes_may_mean_closed
from mappings.access.other_systems import browsing_of_rights
from mappings.access.own_words import known_to_open
from mappings.access.wording import is_divider
from tests.support import partners
from tests.support.archive import write_csv
from tests.support.finding_aids import c, codes, ead, saved
from tests.support.rows import problems, volume

TWIN = ["twin-of-withheld"]


def errors(report):
    return [code for code, _, _ in problems(report, "error")]


def workbook(archive, sheets, number_format="General"):
    """Save a sheet for each row in `sheets`, with a number format in its last cell."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, row in sheets.items():
        sheet = book.create_sheet(name)
        sheet.append(list(row))
        sheet.append(list(row.values()))
        sheet.cell(2, len(row)).number_format = number_format
    book.save(path := archive.folder / "book.xlsx")
    return path


def test_publish_is_advised_only_where_yes_means_public():
    positive = ["是否上網", "已發布", "Published?", "isPublished", "上架(Y/N)"]
    negative = ["下架", "草稿", "暫緩上網", "取消發布", "Unpublished", "Do not publish"]
    advised = [
        h for h in positive + negative if field_to_read_as(h, "publicationStatus") == "publish"
    ]
    assert advised == positive
    assert list(filter(yes_may_mean_closed, positive + negative)) == negative


def test_a_blank_is_open_only_where_yes_means_closed():
    closing, opening = (
        ["Restricted", "不公開"],
        ["Unrestricted", "Not confidential", "無限制", "已解密"],
    )
    assert [name for name in closing + opening if known_to_open(name, ["yes", ""])] == closing


def test_a_taken_down_column_is_not_read_as_publish(sqlite_archive):
    report = sqlite_archive.try_load([volume(1, 下架="是")], "imh", renames={"下架": "publish"})
    assert errors(report) == ["inverted-column"]


def test_wording_of_dividers():
    dividers = [
        "以下不開放",
        "── 以下各件均不公开 ──",
        "以上限閱",
        "以下各冊暫緩公開",
        "The following are restricted:",
    ]
    others = ["第五頁以下不開放", "以下空白", "以下不開放港口之交涉", "See below"]
    assert list(filter(is_divider, dividers + others)) == dividers


@pytest.mark.parametrize("column", ["館藏號", "題名", "主題"])
def test_a_divider_in_any_column_refuses_the_load(sqlite_archive, column):
    divider = dict.fromkeys(volume(1), "") | {column: "以下不開放"}
    report = sqlite_archive.try_load([volume(1), divider, volume(2)], "imh", skip_invalid=True)
    assert report.refused
    assert problems(report, "error") == [("restricting-divider", 3, column)]


@pytest.mark.parametrize(
    ("key", "collection"), [("06-21-001", "imh"), ("06-21-0007", "imh"), ("06-21-0001", "other")]
)
def test_a_twin_does_not_open_images(sqlite_archive, key, collection):
    archive, twin = sqlite_archive, volume(1, 館藏號=key)
    archive.load([volume(1, 影像使用限制="不開放")], "imh")
    report = archive.try_load([twin], "imh", collection=collection)
    assert errors(report) == ["twin-of-closed-images"]
    archive.load([volume(2)], "imh", collection=collection)
    archive.load([twin | {"影像使用限制": "開放"}], "imh", collection=collection)


def test_a_number_shown_as_a_restriction_is_refused(sqlite_archive):
    archive, sheets = sqlite_archive, {"目錄": volume(1, 狀態=1)}
    report = archive.try_load(workbook(archive, sheets, '[=1]"不開放";"開放"'), "imh")
    assert errors(report) == ["format-holds-restriction"]
    archive.load(workbook(archive, sheets, '0"冊"'), "imh")


@pytest.mark.parametrize("heading", ["Notes (not for publication)", "Notes - not for publication"])
def test_a_column_not_for_publication_is_drafted_as_internal(tmp_path, heading):
    rows = [{"Ref": f"A{n}", "Title": f"Letter {n}", heading: f"Family rang {n}"} for n in (1, 2)]
    assert guess_plan(write_csv(tmp_path / "a.csv", rows), "own", "Archive").columns[-1].hidden


def test_internal_use_and_a_suffix_are_restrictions(sqlite_archive):
    slips = [{"備註": note} for note in ("僅供內部使用", "内部使用", "僅供內部參考，不對外")]
    slips += [{"題名": f"人事{end}"} for end in (" - 不公開", " 不開放", " - DO NOT PUBLISH")]
    slips += [{"題名": f"{start}人事"} for start in ("不開放：", "〔限閱〕", "RESTRICTED: ")]
    ordinary = [
        {"題名": title}
        for title in ("內部參考", "偵查不公開", "電報 - 機密", "Why we do not publish online")
    ]
    ordinary += [{"備註": "記大樓內部使用情形"}, {"使用限制": "僅供內部使用"}]
    rows = [volume(number, **cells) for number, cells in enumerate(slips + ordinary, 1)]
    assert problems(sqlite_archive.try_load(rows, "imh")) == [
        ("misplaced-restriction", row, next(iter(cells))) for row, cells in enumerate(slips, 2)
    ]


@pytest.mark.parametrize(
    ("name", "is_refused"), [("內部用", True), ("Internal", True), ("Internal Revenue", False)]
)
def test_a_sheet_named_as_internal_is_a_notice(sqlite_archive, name, is_refused):
    path = workbook(sqlite_archive, {"對外": volume(1), name: volume(2)})
    report = sqlite_archive.try_load(path, "imh", sheet="*")
    assert errors(report) == ["table-restricted-title"] * is_refused


def test_an_unread_sheet_of_restrictions_is_named(sqlite_archive):
    review = {"館藏號": "06-21-0001", "瀏覽限制": "不開放"}
    path = workbook(sqlite_archive, {"目錄": volume(1), "審查": review})
    assert errors(sqlite_archive.try_load(path, "imh", sheet="目錄")) == ["table-restricted-title"]
    path = workbook(sqlite_archive, {"目錄": volume(2), "審查": review})
    assert "sheet-restrictions-not-read" in codes(sqlite_archive.load(path, "imh", sheet="目錄"))


def test_a_near_name_of_a_restricted_series_is_refused(sqlite_archive):
    archive, closed = sqlite_archive, {"系列-瀏覽限制": "不開放"}
    first = volume(1, 系列名="人事", **closed)
    assert errors(archive.try_load([first, volume(3, 系列名="人是")], "imh")) == TWIN
    archive.load([first, volume(2, **closed)], "imh")
    assert errors(archive.try_load([volume(3, 系列名="人是")], "imh")) == TWIN
    others = [volume(4, 系列名="湖南"), volume(5, 系列名="軍事")]
    assert codes(archive.load(others, "imh")) == []


def test_a_stale_copy_with_another_key_and_a_near_title_is_refused(sqlite_archive):
    archive = sqlite_archive
    archive.load([volume(2, 題名="漢口商埠人事考核", 瀏覽限制="不開放")], "imh")
    stale = volume(12, 題名="漢口商埠人事考績")
    assert errors(archive.try_load([stale])) == TWIN
    assert codes(archive.load([stale | {"頁數": "11"}])) == []


def test_a_series_image_restriction_follows_its_records(sqlite_archive):
    archive = sqlite_archive
    archive.load([volume(1, 系列名="臺籍", **{"系列-影像使用限制": "不開放"})], "imh")
    slips = volume(1, 館藏號="06-21-001"), volume(1), volume(2, 系列名="台籍")
    for row in slips:
        assert errors(archive.try_load([row])) == ["twin-of-closed-images"]
    archive.load([volume(1, 影像使用限制="開放")])


def test_a_harvested_twin_keeps_the_image_restriction(sqlite_archive, partner):
    def pull(number):
        metadata = partners.DC.format("<title>Payroll of the Hankow customs house</title>")
        partner.answers = [partners.page(partners.record(number, metadata))]
        return harvest(sqlite_archive.catalogue, HarvestRequest(url=partner.url, collection="p"))

    pull(1)
    closed = {"Record key": "oai:p:1", "影像使用限制": "不開放"}
    sqlite_archive.load([closed], collection="p", feed="harvest")
    report = pull(2)
    assert (report.refused, "images-held-back" in codes(report)) == (False, True)


def test_internal_text_under_swapped_headings_in_a_new_row(sqlite_archive):
    archive = sqlite_archive
    archive.write_profile("imh", 'extends = "imh"\n[levels."冊".fields]\n"捐贈者".internal = true')
    archive.load([volume(1, 捐贈者="王小明", 備註="信札")], "imh")
    report = archive.try_load([volume(2, 捐贈者="日記", 備註="王小明")])
    assert errors(report) == ["internal-text-reappears"]
    archive.load([volume(2, 捐贈者="王小明", 產生者="王小明")])


@pytest.mark.parametrize(
    ("note", "below", "code"),
    [
        ("不開放（涉個資）", "同上", "misplaced-restriction"),
        ("本冊及06-21-0002均不開放", "", "note-restricts-other"),
        ("本冊及下一冊均不開放", "", "restricting-divider"),
        ("本冊不開放；參見06-21-0002", "", None),
    ],
)
def test_a_note_that_reaches_another_row(sqlite_archive, note, below, code):
    rows = [volume(1, 備註=note, 瀏覽限制="不開放"), volume(2, 備註=below)]
    assert errors(sqlite_archive.try_load(rows, "imh")) == ([code] if code else [])


def test_other_wordings_in_a_note(sqlite_archive):
    slips = ["不開方", "保密", "Confidential", "暫不上架", "請勿外流", "家屬要求撤下", "不提供閱覽"]
    slips += ["紙張脆弱。本冊因涉及當事人病歷隱私不予公開。另有目次", "Do not publish until 2040"]
    ordinary = ["保密局移交", "函請暫緩發布該項命令", "本冊影像不公開之原因待查", "裝訂不分開"]
    rows = [volume(number, 備註=note) for number, note in enumerate(slips + ordinary, 1)]
    refused = [row for _, row, _ in problems(sqlite_archive.try_load(rows, "imh"))]
    assert refused == list(range(2, len(slips) + 2))


def test_a_restricting_label_in_a_names_note_is_an_error(tmp_path):
    rows = [
        {"name": "王明", "note": "【不公開】曾為線民"},
        {"name": "李華", "note": "著有偵查不公開之研究"},
    ]
    found = []
    with open_list(write_csv(tmp_path / "names.csv", rows), None, None) as table:
        assert [values["name"] for _, values in read_rows(table, found.append)] == ["李華"]
    assert [problem.code for problem in found] == ["authority-restricts"]


def test_restricting_words_in_a_finding_aid_are_an_error(sqlite_archive):
    note = f"<processinfo><p>{'Sorted by date. ' * 20}Do not publish this online.</p></processinfo>"
    aid = ead(
        c("Staff", notes=note),
        c("【不開放】人事"),
        c("Wages", notes="<accessrestrict><p>不開放</p></accessrestrict>"),
        c("Minutes", notes=note, attributes='audience="external"'),
    )
    report = sqlite_archive.try_load(saved(sqlite_archive, aid))
    named = [p.values["component"] for p in report.problems() if p.severity == "error"]
    assert (report.refused, named) == (True, ["Staff", "【不開放】人事"])
    assert "“Do not publish this online.”" in next(iter(report.problems())).message()


@pytest.mark.parametrize(
    "note",
    [
        "Drafts for a second volume (never published) are in this series.",
        "The film was, very likely, never shown.",
        "Transcripts (not to be published, sold, or quoted without permission of the donor).",
    ],
)
def test_history_and_terms_of_use_in_a_finding_aid_are_no_restriction(sqlite_archive, note):
    aid = ead(c("Drafts", notes=f"<scopecontent><p>{note}</p></scopecontent>"))
    assert errors(sqlite_archive.try_load(saved(sqlite_archive, aid))) == []


@pytest.mark.parametrize(("mark", "is_refused"), [("", True), ('audience="internal"', False)])
def test_a_restricting_comment_in_a_finding_aid(sqlite_archive, mark, is_refused):
    aid = ead("<!-- do not publish -->", c("Staff", attributes=mark), "<!-- checked in 2019 -->")
    report = sqlite_archive.try_load(saved(sqlite_archive, aid))
    assert errors(report) == ["ead-restricting-comment"] * is_refused


def test_an_ods_number_is_read_as_the_restriction_that_it_shows():
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    cell = '<table:table-cell office:value-type="float" office:value="1"><text:p>{}</text:p>'
    cells = "".join(f"{cell.format(shown)}</table:table-cell>" for shown in ("不開放", "1冊"))
    with ZipFile(BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        row = f"<table:table-row>{cells}</table:table-row>"
        archive.writestr("content.xml", f"<table:table {spaces}>{row}</table:table>")
        assert list(read_ods(archive)[0].rows()) == [["不開放", "1"]]


def test_a_near_title_is_a_twin_where_there_is_no_other_field(sqlite_archive):
    closed = {"Record key": "1", "title": "Inqest on a pilot", "瀏覽限制": "不開放"}
    sqlite_archive.load([closed], "dc")
    corrected = {"Record key": "2", "title": "Inquest on a pilot"}
    assert errors(sqlite_archive.try_load([corrected], "dc")) == TWIN


@pytest.mark.parametrize(
    ("cells", "code"),
    [({"????": "???"}, "near-access-column"), ({"State": "???"}, "unread-access-values")],
)
def test_an_access_column_lost_to_question_marks(sqlite_archive, cells, code):
    assert errors(sqlite_archive.try_load([volume(1, **cells)], "imh")) == [code]


def test_an_unknown_term_under_access_rights_is_closed():
    closed = ["Restriced", "Restriced until the donor dies", "Campus", "Not available", "校內"]
    others = ["", "Open", "Unrestricted", "No restrictions", "CC BY", "Public domain", "無限制"]
    others += ["原檔使用限制：限閱", "Ask the archivist before you quote from it"]
    assert [text for text in closed + others if browsing_of_rights(text) == "不開放"] == closed


def test_a_restricting_row_with_a_range_of_keys_cannot_be_skipped(sqlite_archive):
    sqlite_archive.load([volume(2), volume(3)], "imh")
    row = volume(2, 館藏號="06-21-0002~0003", 瀏覽限制="不開放")
    report = sqlite_archive.try_load([row], skip_invalid=True)
    assert (report.refused, errors(report)[-1]) == (True, "restriction-lost")


def test_drafting_again_without_the_access_column_is_refused(sqlite_archive):
    rows = [{"編號": "A1", "名稱": "甲案"}, {"編號": "A2", "名稱": "乙案"}]
    file = sqlite_archive.folder / "a.csv"
    write_csv(file, [rows[0] | {"狀態": "開放"}, rows[1] | {"狀態": "不開放"}])
    draft = ("draft", file, "--name", "own", "--overwrite")
    sqlite_archive.cli(*draft)
    sqlite_archive.load(file, "own")
    write_csv(file, rows)
    assert "has no column “狀態”" in sqlite_archive.cli(*draft).stderr


def test_a_restriction_in_a_subfolder_holds_its_feed(sqlite_archive):
    archive, folder = sqlite_archive, sqlite_archive.folder / "ex"
    (folder / "2026").mkdir(parents=True)
    os.utime(write_csv(folder / "a.csv", [volume(1)]), (2000, 2000))
    archive.cli("feed", "add", "ex", folder, "--collection", "imh", "--profile", "imh")
    assert archive.cli("sync").exit_code == 0
    below = write_csv(folder / "2026" / "a.csv", [volume(1, 瀏覽限制="不開放")])
    held = archive.cli("sync")
    assert (held.exit_code, "restricts imh/06-21-0001" in held.stderr) == (1, True)
    os.utime(below, (1000, 1000))  # an old copy only gets a warning
    loaded = archive.cli("sync")
    assert (loaded.exit_code, "is in a subfolder" in loaded.stderr) == (0, True)


def test_a_bare_restriction_under_a_new_key_gets_a_warning(sqlite_archive):
    with sqlite_archive.catalogue.reading() as connection:
        level = sqlite_archive.catalogue.profile(connection, "imh").bottom
    bare = {"館藏號": "06-21-0020", "瀏覽限制": "不開放"}
    drafts = [
        UnitDraft(level, "06-21-0020", None, cells) for cells in (bare, bare | {"題名": "甲"})
    ]
    assert [len(check_new_record(draft)) for draft in drafts] == [1, 0]
