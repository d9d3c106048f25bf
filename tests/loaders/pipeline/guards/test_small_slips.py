"""Slips of a cell or a few characters: a lost parent, a misspelt heading, a misplaced mark."""

import pytest

from loaders.drafting import guess_plan
from mappings.access import notices
from mappings.access.columns import field_spoken_of
from mappings.access.twins import PathUnit, TwinDescription, TwinDescriptions
from mappings.access.wording import comment_restricts
from provider.status import current_status
from tests.support.archive import write_csv
from tests.support.finding_aids import c, ead, saved
from tests.support.rows import problems, volume

TWIN = ["twin-of-withheld"]
CLOSED_SERIES = {"系列-瀏覽限制": "不開放"}
ATOM = "legacyId,parentId,identifier,title,levelOfDescription,publicationStatus\n"


def errors(report):
    return [code for code, _, _ in problems(report, "error")]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("3,,F1,Jane Hay,File,", TWIN),
        (
            "1,,WES,Mission,Fonds,\n2,1,S1,Cases,Series,Draft\n"
            "4,,B,Bank,Fonds,\n3,4,F1,Jane Hay,File,",
            TWIN,
        ),
        ("4,,B,Bank,Fonds,\n3,4,F1,Jane Hay,File,", []),
        ("3,,H,Jane Hay,Fonds,", []),
    ],
)
def test_a_row_that_leaves_its_draft_parent(sqlite_archive, rows, expected):
    first = "1,,WES,Mission,Fonds,Published\n2,1,S1,Cases,Series,Draft\n3,2,F1,Jane Hay,File,"
    sqlite_archive.load(saved(sqlite_archive, ATOM + first, "a.csv"), "isad")
    report = sqlite_archive.try_load(saved(sqlite_archive, ATOM + rows, "a.csv"), "isad")
    assert errors(report) == expected


def test_a_heading_one_typing_error_from_an_access_word():
    misspelt = ["pubilc", "Supress", "Acess", "Acces", "Clsoed", "Privte", "Publsihed", "Hiden"]
    ordinary = ["Publisher", "Accession", "Process", "Closet", "Interval", "Primate", "Dublin"]
    ordinary += ["Acess points", "Date publised", "Close", "Classifier", "Redated", "Success"]
    assert list(filter(field_spoken_of, misspelt + ordinary)) == misspelt


def test_a_misspelt_flag_refuses_an_omeka_table(sqlite_archive):
    path = saved(sqlite_archive, "dc:identifier,dc:title,pubilc\nP1,Quay,1\nP2,Ward,0", "a.csv")
    assert errors(sqlite_archive.try_load(path, "dc")) == ["near-access-column"]


@pytest.mark.parametrize(("heading", "cells"), [("Supress", "NY"), ("Acess", ["", "Clsoed"])])
def test_a_misspelt_heading_is_drafted_as_access(tmp_path, heading, cells):
    rows = [{"Ref": f"A{n}", "Title": f"Letter {n}", heading: cells[n]} for n in (0, 1)]
    column = guess_plan(write_csv(tmp_path / "a.csv", rows), "own", "Archive").columns[-1]
    assert column.role == "access"
    assert cells[1] not in column.open_words


def test_status_says_how_to_accept_a_changed_profile(sqlite_archive):
    text = 'extends = "imh"\n[levels."冊".fields]\n"瀏覽限制" = { default = "不開放" }'
    sqlite_archive.write_profile("imh", text)
    sqlite_archive.load([volume(1)], "imh")
    sqlite_archive.write_profile("imh", 'extends = "imh"')
    [need] = current_status(sqlite_archive.home).needs()
    assert "republish with --allow open" in need.message()


def test_a_restriction_on_a_continuation_line_cannot_be_skipped(sqlite_archive):
    rest = dict.fromkeys(volume(1), "") | {"內容描述": "（續）含病歷", "瀏覽限制": "不開放"}
    rows = [volume(1, 內容描述="懲戒", 瀏覽限制=""), rest]
    report = sqlite_archive.try_load(rows, "imh", skip_invalid=True)
    assert (report.refused, errors(report)[-1]) == (True, "restriction-lost")


def test_a_comment_that_says_closed():
    closing = [" Closed - GDPR", "Closed", "closed, ask the archivist"]
    others = ["Closed in 1950", "Closed, 1950", "Closed shop", "Enclosed - a map"]
    assert list(filter(comment_restricts, closing + others)) == closing


@pytest.mark.parametrize(
    ("component", "is_refused"),
    [
        ('<c> audience="internal"<did><unittitle>Ward</unittitle></did></c>', True),
        (c("Ward", notes="<odd>publish='false'<p>Names</p></odd>"), True),
        (c(' audience="internal"Ward'), True),
        (c("Ward", notes='<odd><p>We use audience="internal" for drafts.</p></odd>'), False),
    ],
)
def test_a_mark_typed_after_its_tag(sqlite_archive, component, is_refused):
    report = sqlite_archive.try_load(saved(sqlite_archive, ead(component)))
    assert errors(report) == ["ead-mark-in-text"] * is_refused


@pytest.mark.parametrize(
    ("closed", "place", "expected"),
    [
        ("Staff & Welfare", {"系列名": "Staff and Welfare"}, TWIN),
        ("員司懲戒", {"系列名": "员司惩戒科"}, TWIN),
        ("電政", {"系列名": "電政", "全宗名": "農工商部檔案"}, TWIN),
        ("臺籍人事", {"系列名": "臺籍人事費"}, []),
        ("人事", {"系列名": "人事室"}, []),
        ("員司懲戒", {"系列名": "員司懲戒二"}, TWIN),  # its second part
    ],
)
def test_a_closed_series_under_nearly_its_name(sqlite_archive, closed, place, expected):
    sqlite_archive.load([volume(1, 系列名=closed, 宗名="", **CLOSED_SERIES)], "imh")
    assert errors(sqlite_archive.try_load([volume(2, 宗名="", **place)], "imh")) == expected


def test_a_code_is_not_a_serial_number():
    codes = [["01", "開放"], ["02", "不開放"]]
    assert not notices.in_other_sheet("代碼", codes, [["1", "甲案"], ["2", "乙案"]])
    assert notices.in_other_sheet("清單", codes, [["01", "甲案"], ["02", "乙案"]])


def test_twins_among_many_records_of_one_title():
    def record(key, year, pages):
        path = tuple(PathUnit(name, "unit", name, "", {}, False, False) for name in ("fonds", key))
        details = {"date": str(year), "pages": str(pages), "subject": "staff"}
        return TwinDescription("c", "p", "minutesofthestaffcommittee", details, str(year), path)

    index = TwinDescriptions(record(f"old{year}", year, 10) for year in range(1900, 2000))
    assert {twin.key for twin in index.twins_of(record("new", 1950, 11))} == {"old1950"}
    assert not list(index.twins_of(record("new", 2001, 10)))
