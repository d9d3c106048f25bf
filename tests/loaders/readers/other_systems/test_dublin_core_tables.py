"""Tables of Dublin Core."""

import pytest

from tests.support.finding_aids import codes, everything_served, saved
from tests.support.other_systems import report_text
from tests.support.rows import counts


def test_every_spelling_of_the_headings_gives_the_same_record(sqlite_archive):
    for headings in (
        "identifier,title,creator,date,subject,subject",
        "dc:identifier,dc:title,dc:creator,dc:date,dc:subject,dc:subject",
        "dcterms:identifier,dcterms:title @en,dcterms:creator,dcterms:created,Subject 1,Subject 2",
        "dc.identifier,dc.title[en_US],dc.contributor.author,dc.date.issued,dc.subject,dc.subject.lcsh",
        ",".join(f"Dublin Core:{n}" for n in ("Identifier", "Title", "Creator", "Date", "Subject"))
        + ",tags",
    ):
        text = f"{headings}\nA1,Harbour,Li||Wu,1950,Ports; Ships,Salt\n"
        report = sqlite_archive.load(saved(sqlite_archive, text, "table.csv"))
        assert not codes(report) and not report.counts["changed"]
        [record] = sqlite_archive.live().values()
        shown = [record.dc(name) for name in ("title", "creator", "date", "subject")]
        assert shown == [["Harbour"], ["Li", "Wu"], ["1950"], ["Ports", "Ships", "Salt"]]
    assert list(sqlite_archive.live()) == ["dc/A1"]


def test_dspace_keeps_its_log_private_and_withdraws(sqlite_archive):
    item = {"id": "7", "collection": "1/2", "dc.title[en]": "This | that"}
    item |= {"dc.description.provenance[en]": "By SECRET", "dc.creator": "Li::a-1::600"}
    assert "dc.description.provenance[en] ×1" in report_text(sqlite_archive.load([item]))
    record = sqlite_archive.record("dc/7")
    assert (record.dc("title"), record.dc("creator")) == (["This | that"], ["Li"])
    assert "SECRET" not in everything_served(sqlite_archive)
    sqlite_archive.load([item | {"action": "withdraw"}], allow={"withdraw"})
    assert sqlite_archive.record("dc/7").deleted


def test_omekas_annotations_and_linked_items_are_not_values(sqlite_archive):
    item = {
        "o:id": "1",
        "dcterms:title:literal": "Harbour",
        "dcterms:title:literal 0 dcterms:description:literal": "Supplied by the archivist",
        "dcterms:subject:literal": "Boats|Ports",
        "dcterms:subject:resource": "77",
    }
    assert "dcterms:subject:resource" in report_text(sqlite_archive.load([item]))
    record = sqlite_archive.record("dc/1")
    assert (record.dc("title"), record.dc("subject")) == (["Harbour"], ["Boats", "Ports"])


@pytest.mark.parametrize(
    "cells",
    [
        {"public": "0"},
        {"o:is_public": ""},
        {"discoverable": ""},
        {"dcterms:accessRights": "Restricted"},
        {"dcterms:accessRights:literal": "Restricted"},
        {"瀏覽限制": "限閱"},
    ],
)
def test_a_row_that_is_not_public_is_withheld(sqlite_archive, cells):
    row = {"dc:identifier": "A1", "dc:title": "SECRET"}
    assert counts(sqlite_archive.load([row | cells])) == {"withheld": 1}
    sqlite_archive.load([row])
    assert "SECRET" not in everything_served(sqlite_archive)


def test_other_columns_are_guarded_and_can_be_mapped(sqlite_archive):
    row = {"dc.title": "Harbour", "dc.identifier": "A1", "maker": "Li"}
    assert sqlite_archive.try_load([row | {"dc.date.embargo": "2050"}]).refused
    assert sqlite_archive.try_load([row | {"dc.description": "不開放"}]).refused
    assert sqlite_archive.try_load([row | {"hidden": "1"}], renames={"hidden": "publish"}).refused
    sqlite_archive.load([row], renames={"maker": "creator"})
    assert sqlite_archive.record("dc/A1").dc("creator") == ["Li"]


def test_rows_with_no_identifier_keep_their_keys_in_any_order(sqlite_archive):
    rows = [
        {"title": title, "creator": "Li", "dc.identifier.issn": "0378-5955"}
        for title in ("Harbour", "Salt")
    ]
    assert codes(sqlite_archive.load(rows)) == ["made-keys"]
    assert counts(sqlite_archive.load(rows[::-1])) == {"unchanged": 2}


def test_the_first_row_under_qualified_headings_is_a_record(sqlite_archive):
    row = {"dc.title": "Harbour", "dc.date.issued": "1950", "dc.contributor.author": "Li"}
    assert counts(sqlite_archive.load([row])) == {"added": 1}
