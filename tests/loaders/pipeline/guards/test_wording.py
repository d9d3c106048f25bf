"""Restrictions in other words and other places than an access column."""

import openpyxl
import pytest
import xlsxwriter

from loaders.drafting import guess_plan
from loaders.pipeline.republish import republish
from mappings.access.columns import field_to_read_as
from mappings.access.other_systems import browsing_of_subfield, is_private_label
from mappings.access.wording import forbids_description, name_restricts
from tests.support.archive import write_csv
from tests.support.finding_aids import c, codes, ead, everything_served, saved
from tests.support.rows import problems, volume

SECRET = "捐贈者家屬要求保留之病歷內容"
CLOSED, OPEN = {"瀏覽限制": "不開放"}, {"瀏覽限制": "開放"}
NOTICE = ["table-restricted-title"]


def errors(report):
    return [code for code, _, _ in problems(report, "error")]


def test_wording_that_keeps_the_description_back():
    forbidding = ["不開放，目錄亦不得上網", "這筆先不要放上網", "請勿放到網站", "本笔不公开"]
    forbidding += ["Closed until 2050. Do not display in catalogue.", "Don't put this online"]
    others = ["不開放", "影像不得上網", "囑其不要公開此事", "Do not publish without permission"]
    others += ["Images may not be displayed online", "Was not published until 1950", "已上網"]
    assert list(filter(forbids_description, forbidding + others)) == forbidding


def test_names_that_restrict():
    files = ["restricted", "Confidential_2024", "do-not-publish", "closed", "勿上網清單"]
    others = ["unrestricted", "private-papers", "closed-2024", "已解密機密檔案目錄"]
    assert [name for name in files + others if name_restricts(name, is_folder=False)] == files
    folders, others = ["不開放", "Restricted files"], ["test_restricted0", "private"]
    assert [name for name in folders + others if name_restricts(name, is_folder=True)] == folders


def test_the_same_wording_in_marc_and_mods():
    assert browsing_of_subfield("590", "  ", "a", "Do not publish") == "不開放"
    assert browsing_of_subfield("506", "1 ", "a", "Do not display in catalogue.") == "不開放"
    assert browsing_of_subfield("506", "1 ", "a", "Closed until 2050.") == ""
    assert browsing_of_subfield("540", "  ", "a", "Do not publish") == ""
    labels = ["Staff only", "不公開", "Do not display", "Administrative history", "Provenance"]
    assert list(filter(is_private_label, labels)) == labels[:3]


def test_the_advice_for_a_yes_or_no_column():
    assert field_to_read_as("上網", "publicationStatus") == "publish"
    assert field_to_read_as("不上網", "publicationStatus") == "瀏覽限制"


def test_a_restriction_in_any_column_is_an_error(sqlite_archive):
    slips = [
        {"使用限制": "不開放，目錄亦不得上網"},
        {"題名": "（密）王某病歷"},
        {"主題": "人事；不開放"},
        {"產生者": "王某【限閱】"},
        {"備註": "這筆先不要放上網"},
        {"備註": "機密"},
    ]
    ordinary = [{"使用限制": "影像不得上網"}, {"主題": "機密；偵查不公開"}, {"題名": "密雲縣"}]
    rows = [volume(number, **cells) for number, cells in enumerate(slips + ordinary, 1)]
    assert problems(sqlite_archive.try_load(rows, "imh")) == [
        ("misplaced-restriction", row, next(iter(cells))) for row, cells in enumerate(slips, 2)
    ]
    sqlite_archive.load([row | OPEN for row in rows], "imh")


def test_an_unread_column_of_mojibake(sqlite_archive):
    heading, cell = (text.encode("cp950").decode("latin-1") for text in ("瀏覽限制", "不開放"))
    report = sqlite_archive.try_load([volume(1) | {heading: cell}], "imh")
    assert errors(report) == ["unread-access-values"]


def workbook(path, row, slip):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, row)
        sheet.write_row(1, 0, row.values())
        slip(book, sheet)
    return path


@pytest.mark.parametrize(
    "slip",
    [
        lambda book, sheet: sheet.set_header("&C&12限閱，不得對外公開"),
        lambda book, sheet: sheet.set_footer("&LConfidential&RPage &P"),
        lambda book, sheet: sheet.insert_textbox("C6", "本表各冊均不開放"),
        lambda book, sheet: book.add_worksheet("說明").write("A1", "紅底者不開放"),
    ],
    ids=["header", "footer", "box", "legend"],
)
def test_a_notice_needs_a_value_in_every_row(sqlite_archive, slip):
    archive, path = sqlite_archive, sqlite_archive.folder / "book.xlsx"
    assert errors(archive.try_load(workbook(path, volume(1), slip), "imh")) == NOTICE
    archive.load(path, "imh", allow=["open"], dry_run=True)
    archive.load(workbook(path, volume(1, **OPEN), slip), "imh")


def test_instructions_for_the_access_column_are_no_notice(sqlite_archive):
    book, row = openpyxl.Workbook(), volume(1, 瀏覽限制="")
    book.active.append(list(row))
    book.active.append(list(row.values()))
    book.create_sheet("說明").append(["瀏覽限制：請填開放或不開放"])
    book.save(path := sqlite_archive.folder / "book.xlsx")
    assert not sqlite_archive.try_load(path, "imh").refused


@pytest.mark.parametrize("name", ["不開放/2024/a.csv", "restricted.csv"], ids=["folder", "file"])
def test_a_name_is_a_notice(sqlite_archive, name):
    path = sqlite_archive.folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    assert errors(sqlite_archive.try_load(write_csv(path, [volume(1)]), "imh")) == NOTICE
    sqlite_archive.load(write_csv(path, [volume(1, **CLOSED)]), "imh")


@pytest.mark.parametrize(
    ("values", "warns"),
    [
        (["開放", "不開放", ""], False),
        (["開放", "不開放", "", ""], True),
        (["不開放", "", "開放", "開放"], True),
        (["", "不開放", "", "", "開放"], False),
        (["不開放", "", "", ""], False),
    ],
)
def test_blanks_that_look_like_merged_cells(sqlite_archive, values, warns):
    rows = [volume(number, 瀏覽限制=value) for number, value in enumerate(values, 1)]
    report = sqlite_archive.load(rows, "imh")
    assert [problem.code for problem in report.problems()] == ["blank-under-restriction"] * warns


def test_an_internal_note_is_known_under_another_title_and_parent(sqlite_archive):
    def aid(series, title, mark, eadid="aid"):
        note = f"<odd {mark}><p>{SECRET}</p></odd>"
        return saved(sqlite_archive, ead(c(series, c(title, notes=note)), c("Other"), eadid=eadid))

    sqlite_archive.load(aid("Letters", "To Wu", 'audience="internal"'))
    report = sqlite_archive.load(aid("Family", "Correspondence", ""), allow=["withdraw"])
    assert "part-mark-gone" in codes(report)
    assert SECRET not in everything_served(sqlite_archive)


def test_an_internal_value_is_known_under_another_heading(sqlite_archive):
    archive, fields = sqlite_archive, 'extends = "imh"\n[levels."冊".fields]\n'
    archive.write_profile("imh", fields + '"捐贈者" = { internal = true }')
    archive.load([volume(1, 捐贈者="王小明")], "imh")
    archive.write_profile("imh", fields + '"來源" = {}')
    republish(archive.catalogue)
    renamed = [volume(1, 來源="王小明")]
    assert errors(archive.try_load(renamed, "imh")) == ["internal-text-reappears"]
    archive.load(renamed, "imh", allow=["open"])


def test_a_note_headed_as_not_public_is_drafted_as_internal(tmp_path):
    rows = [{"編號": f"A{n}", "題名": f"信札{n}", "備註(不對外)": f"家屬來電{n}"} for n in (1, 2)]
    note = guess_plan(write_csv(tmp_path / "a.csv", rows), "own", "館").columns[-1]
    assert (note.role, note.hidden) == ("note", True)
