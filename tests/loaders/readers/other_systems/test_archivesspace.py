"""ArchivesSpace's import sheets."""

import pytest

from tests.support.finding_aids import c, codes, ead, everything_served, keys_by_title, saved, trees
from tests.support.other_systems import archival_objects, report_text
from tests.support.rows import counts
from tests.support.shared import SHARED, needs_shared


def row(depth, title, **cells):
    return {"hierarchy": str(depth), "title": title, "level": "File", **cells}


def test_rows_nest_below_their_resource(sqlite_archive):
    cells = {
        **{"begin_1": "1930", "end_1": "1945", "number": "2", "extent_type": "Reels"},
        **{"type_1": "Box", "indicator_1": "4", "barcode": "3900", "unit_id": "A1"},
        **{"people_agent_header_1": "Li, Wen", "people_agent_role_1": "Creator"},
        **{"people_agent_header_2": "SECRET donor", "people_agent_role_2": "Source"},
        **{"n_scopecontent": 'On <emph render="italic">salt</emph> <5 tons', "shelf": "x"},
    }
    sheet = archival_objects(row(1, "Letters"), row(2, "To Wu", **cells), row(1, "Maps"))
    said = report_text(sqlite_archive.load(sheet))
    assert "barcode ×1, people_agent_header_2 ×1" in said
    assert "column shelf" in said
    below = [(["Letters"], [], [(["To Wu"], ["A1"], [])]), (["Maps"], [], [])]
    assert trees(sqlite_archive) == [(["papers"], ["papers"], below)]
    item = sqlite_archive.record("isad/papers_A1")
    shown = [item.dc(name) for name in ("date", "creator", "format", "description")]
    assert shown == [["1930/1945"], ["Li, Wen"], ["2 Reels"], ["On salt <5 tons"]]
    assert "SECRET" not in everything_served(sqlite_archive)
    assert counts(sqlite_archive.load(sheet, replace=True)) == {"unchanged": 4}


def test_keys_outlast_corrections_and_other_sheets(sqlite_archive):
    def folder(title, box):
        return row(1, title, indicator_1=box, expression="1950")

    sqlite_archive.load(saved(sqlite_archive, ead(c("Diaries"), eadid="papers")))
    sqlite_archive.load(archival_objects(folder("Leters", "1")))
    key = keys_by_title(sqlite_archive)["Leters"]
    assert counts(sqlite_archive.load(archival_objects(folder("Letters", "1")))) == {"changed": 1}
    assert keys_by_title(sqlite_archive)["Letters"] == key
    assert sqlite_archive.load(archival_objects(folder("Letters", "2"))).counts["added"] == 1
    [(title, _, below)] = trees(sqlite_archive)
    assert (title, [child[0][0] for child in below]) == (
        ["Papers"],
        ["Diaries", "Letters", "Letters"],
    )


@pytest.mark.parametrize(
    "flags", [{"publish": "FALSE"}, {"publish": ""}, {"publish": "1", "restrictions_flag": "t"}]
)
def test_flags_withhold_a_row_with_all_below(sqlite_archive, flags):
    rows = [
        row(1, "Maps", publish="TRUE"),
        row(1, "SECRET", **flags),
        row(2, "SECRET 2", publish="1"),
    ]
    assert counts(sqlite_archive.load(archival_objects(*rows))) == {"added": 2, "withheld": 2}
    sqlite_archive.load(archival_objects(row(1, "SECRET"), row(2, "SECRET 2")))
    assert "SECRET" not in everything_served(sqlite_archive)


def test_an_unpublished_note_or_link_needs_a_yes_to_open(sqlite_archive):
    def load(flag):
        cells = {"n_odd": "SECRET", "p_odd": flag, "rep_file_uri": "http://example.org/SECRET"}
        sqlite_archive.load(archival_objects(row(1, "Maps", **cells, digital_object_publish=flag)))
        return "SECRET" in everything_served(sqlite_archive)

    assert [load(flag) for flag in ("FALSE", "", "perhaps", "TRUE")] == [False, False, False, True]


def test_a_retyped_flag_still_keeps_its_note_out(sqlite_archive):
    sqlite_archive.load(archival_objects(row(1, "Maps", n_odd="SECRET") | {"P Odd": "FALSE"}))
    assert "Maps" in keys_by_title(sqlite_archive)
    assert "SECRET" not in everything_served(sqlite_archive)


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        ({"hierarchy": "3"}, "aspace-hierarchy"),
        ({"hierarchy": ""}, "aspace-hierarchy"),
        ({"n_odd": "Private", "p_od": "FALSE"}, "aspace-unknown-flag"),
        ({"publish": "later"}, "unknown-access"),
        ({"restrictions_flag": "some"}, "unknown-access"),
        ({"digital_object_embargo": "2050"}, "near-access-column"),
        ({"processing_note": "Restricted until 2050"}, "unread-access-values"),
    ],
)
def test_a_doubtful_row_refuses_the_sheet(sqlite_archive, cells, code):
    report = sqlite_archive.try_load(archival_objects(row(1, "Maps"), row(2, "Plan") | cells))
    assert report.refused and code in codes(report)


def test_an_accession_is_withheld_unless_its_row_publishes_it(sqlite_archive):
    def accession(number, title, publish="", restricted=""):
        return {
            **{
                "accession_title": title,
                "accession_number_1": "2021",
                "accession_number_2": number,
            },
            **{"accession_publish": publish, "accession_access_restrictions": restricted},
            **{"accession_provenance": "SECRET donor", "date_1_expression": "1960s"},
        }

    rows = [accession(1, "Files", "1"), accession(2, "SECRET"), accession(3, "SECRET 2", "1", "1")]
    assert counts(sqlite_archive.load(rows)) == {"added": 1, "withheld": 2}
    assert sqlite_archive.record("accessions/2021-1").dc("date") == ["1960s"]
    assert "SECRET" not in everything_served(sqlite_archive)


def test_a_digital_object_holds_its_components(sqlite_archive):
    names = ("id", "title", "publish", "is_component", "component_id")
    rows = [("d1", "Album", "TRUE", "", ""), ("d1", "Page", "TRUE", "TRUE", "p1")]
    headings = [f"digital_object_{name}" for name in names]
    sqlite_archive.load([dict(zip(headings, cells, strict=True)) for cells in rows])
    assert trees(sqlite_archive) == [(["Album"], ["d1"], [(["Page"], ["p1"], [])])]


@needs_shared
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("aspace-box36.xlsx", {"added": 29}),
        ("aspace-bulk-import.xlsx", {"added": 3}),
        ("aspace-bulk-import.csv", {"added": 1, "withheld": 2}),
    ],
)
def test_real_sheets_load(sqlite_archive, name, expected):
    assert counts(sqlite_archive.load(SHARED / "corpus/csv" / name)) == expected
