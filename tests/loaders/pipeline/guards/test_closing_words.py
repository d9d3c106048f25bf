"""Closing words under `accessRights`, in headings and sheet names, and as names in EAD."""

import pytest

from mappings.access import notices
from mappings.access.columns import field_spoken_of, field_to_read_as
from mappings.access.other_systems import browsing_of_rights
from mappings.access.wording import comment_restricts, sheet_name_restricts
from tests.support.finding_aids import saved
from tests.support.rows import problems, volume


def errors(report):
    return [code for code, _, _ in problems(report, "error")]


def test_a_closing_word_under_access_rights_withholds():
    closed = [
        "???",
        "2040??????",
        "Closed under the Data Protection Act",
        "Closed to all use by order of the court",
        "Not to be made available before 2050",
        "Copyright the Trust. This file is sealed until 2060.",
        "No public access during the donor's lifetime",
        "依個人資料保護法規定不予公開至2050年",
    ]
    others = [
        "Open for research; no access restrictions apply",
        "This collection is not restricted in any way",
        "Open to all (previously closed until 2010)",
        "Reproduction is restricted by copyright law",
        "Not available for commercial use",
        "The originals are closed, as they are fragile",
        "There is no embargo on this item",
        "著作權屬本館所有，歡迎各界利用",
    ]
    assert [text for text in closed + others if browsing_of_rights(text) == "不開放"] == closed


@pytest.mark.parametrize("restricts", [field_spoken_of, sheet_name_restricts, comment_restricts])
def test_headings_sheet_names_and_comments_share_their_closing_words(restricts):
    closing = ["暫緩", "Sealed until", "Withhold", "Hold back", "Take down", "下架清單"]
    ordinary = ["Sealed", "Sealed by", "Seal", "Holdings", "Held by", "Back", "暫緩徵收田賦"]
    assert list(filter(restricts, closing + ordinary)) == closing


def test_a_sheet_of_keys_to_withhold_is_a_notice():
    catalogue = [["P1", "Harbour"], ["P2", "Case notes"]]
    assert len(notices.in_other_sheet("Withhold", [["Ref"], ["P2"]], catalogue)) == 1


def test_a_yes_or_no_column_for_public_items_is_read_as_publish():
    advice = [field_to_read_as(name, "瀏覽限制") for name in ("Item Public?", "Item not public")]
    assert advice == ["publish", "瀏覽限制"]


@pytest.mark.parametrize(
    ("attribute", "element", "is_refused"),
    [
        ('internal="true"', "", True),
        ('published="no"', "", True),
        ("", "<audience>internal</audience>", True),
        ("", "<internal/>", True),
        ('internal="false" public="yes"', "", False),
    ],
)
def test_a_mark_that_ead_does_not_have(sqlite_archive, attribute, element, is_refused):
    text = (
        '<ead><eadheader><eadid>A</eadid></eadheader><archdesc level="fonds"><did>'
        "<unitid>A</unitid><unittitle>Mill</unittitle></did><dsc>"
        f'<c level="file" {attribute}><did><unitid>2</unitid><unittitle>Sickness</unittitle>'
        f"{element}</did></c></dsc></archdesc></ead>"
    )
    path = saved(sqlite_archive, text, "a.xml")
    assert sqlite_archive.try_load(path, "isad").refused == is_refused
    if is_refused:  # only the fonds is published
        assert sqlite_archive.try_load(path, "isad", skip_invalid=True).added == 1


@pytest.mark.parametrize(
    ("withheld", "new", "is_twin"),
    [
        ("人事考核", "人事考核（續）", True),
        ("人事考核（續）", "人事考核", True),
        ("人事", "人事(二)", True),
        ("Staff files", "Staff files (cont.)", True),
        ("人事", "人事室", False),
    ],
)
def test_a_restricted_level_that_is_continued(sqlite_archive, withheld, new, is_twin):
    sqlite_archive.load([volume(1, 系列名=withheld, **{"系列-瀏覽限制": "不開放"})], "imh")
    report = sqlite_archive.try_load([volume(2, 系列名=new)], "imh")
    assert set(errors(report)) == ({"twin-of-withheld"} if is_twin else set())
