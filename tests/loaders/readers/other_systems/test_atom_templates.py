"""AtoM's events, and its templates other than ISAD(G)."""

import pytest

from tests.support.finding_aids import codes, everything_served
from tests.support.other_systems import report_text
from tests.support.rows import counts

FONDS = {"legacyId": "1", "parentId": "", "identifier": "F1", "title": "Papers"}


def test_only_the_actor_of_a_creation_is_a_creator(sqlite_archive):
    events = {
        "eventActors": "Town library|Li|Wu",
        "eventTypes": "Custody|Création|NULL",
        "eventDates": "1990|1930|NULL",
    }
    sqlite_archive.load([FONDS | events])
    record = sqlite_archive.record("isad/F1")
    assert (record.dc("creator"), record.dc("date")) == (["Li", "Wu"], ["1930"])
    assert record.dc("description") == ["Custody: Town library, 1990"]


def test_rad_columns_are_kept_and_unused_ones_are_named(sqlite_archive):
    cells = {"generalNote": "Worn", "radEdition": "2nd", "radNoteRights": "Crown", "slug": "papers"}
    report = sqlite_archive.load([FONDS | cells])
    assert codes(report) == ["ead-left-out"] and "slug ×1" in report_text(report)
    record = sqlite_archive.record("isad/F1")
    assert (record.dc("description"), record.dc("rights")) == (["Worn", "Edition: 2nd"], ["Crown"])


def test_an_accession_is_withheld_until_published_and_never_names_its_donor(sqlite_archive):
    row = {"accessionNumber": "2010/45", "title": "Gift", "acquisitionDate": "2010-01-30"}
    row |= {"donorName": "Mrs SECRET", "creators": "Li", "eventTypes": "Creation"}
    assert counts(sqlite_archive.load([row])) == {"withheld": 1}
    assert sqlite_archive.load([row | {"publish": "TRUE"}]).counts["opened"] == 1
    assert counts(sqlite_archive.load([row])) == {"unchanged": 1}
    assert sqlite_archive.record("accessions/2010-45").dc("creator") == ["Li"]
    assert "SECRET" not in everything_served(sqlite_archive)


@pytest.mark.parametrize(
    ("headings", "name"),
    [
        ("culture typeOfEntity authorizedFormOfName history", "authority records"),
        ("legacyId eventActorName eventType culture", "events"),
        ("location_building location_coordinate_1_label", "locations"),
    ],
)
def test_a_template_without_descriptions_is_refused_by_name(sqlite_archive, headings, name):
    report = sqlite_archive.try_load([dict.fromkeys(headings.split(), "x")])
    assert report.refused and f"“{name}”" in report_text(report)
