"""What finding aids and partners' records can restrict, and what they cannot open."""

import pytest

from loaders.harvest.run import HarvestRequest, harvest
from loaders.pipeline.transaction import Options
from loaders.undo import undo
from tests.support import partners
from tests.support.finding_aids import c, codes, ead, everything_served, saved
from tests.support.partners import page, record
from tests.support.staff import Clerk, add_accounts, stored

SECRET = "Staff appraisals"
INTERNAL, EXTERNAL = 'audience="internal"', 'audience="external"'


def odd(kind, text, attributes=""):
    return f'<odd type="{kind}" {attributes}><p>{text}</p></odd>'


def aid(archive, title=SECRET, code="2", eadid="aid", **component):
    return saved(
        archive, ead(c("Minutes", code="1"), c(title, code=code, **component), eadid=eadid)
    )


def is_served(archive):
    return SECRET in everything_served(archive)


@pytest.mark.parametrize(
    "component",
    [
        {"attributes": 'publish="false"'},
        {"notes": odd("publicationStatus", "Draft")},
        {
            "notes": odd("publicationStatus", " draft ", INTERNAL)
            + odd("publicationStatus", "published")
        },
    ],
)
def test_the_peers_marks_withhold(sqlite_archive, component):
    assert sqlite_archive.load(aid(sqlite_archive, **component)).counts["withheld"] == 1
    assert not is_served(sqlite_archive)


@pytest.mark.parametrize(
    ("component", "code"),
    [
        ({"attributes": 'audience="staff"'}, "unknown-mark"),
        ({"notes": '<odd audience="intern"><p>x</p></odd>'}, "unknown-mark"),
        ({"notes": odd("publicationStatus", "Brouillon")}, "unknown-access"),
    ],
)
def test_an_unknown_mark_is_an_error_and_withholds_if_skipped(sqlite_archive, component, code):
    sqlite_archive.load(aid(sqlite_archive))
    report = sqlite_archive.try_load(path := aid(sqlite_archive, **component))
    assert report.refused and code in codes(report)
    sqlite_archive.load(path, skip_invalid=True)
    assert not is_served(sqlite_archive)


def test_atoms_description_control_is_internal(sqlite_archive):
    kinds = ("statusDescription", "levelOfDetail", "descriptionIdentifier", "institutionIdentifier")
    sqlite_archive.load(
        aid(sqlite_archive, "A", notes="".join(odd(kind, SECRET) for kind in kinds))
    )
    assert list(stored(sqlite_archive, "isad", "aid_2").values()).count(SECRET) == 4
    assert not is_served(sqlite_archive)


@pytest.mark.parametrize(
    ("marked", "explicit"),
    [
        ({"attributes": INTERNAL}, {"attributes": EXTERNAL}),
        (
            {"notes": odd("publicationStatus", "Draft")},
            {"notes": odd("publicationStatus", "published")},
        ),
    ],
)
def test_a_lost_mark_is_told_and_opens_nothing(archive, marked, explicit):
    for opening, choices in ((explicit, {}), ({}, {"allow": ["open"]})):
        archive.load(aid(archive, **marked))
        assert codes(archive.load(aid(archive))) == ["mark-gone"]
        assert not is_served(archive)
        assert archive.load(aid(archive, **opening), **choices).counts["opened"] == 1


def test_an_internal_note_that_loses_its_mark_stays_out(sqlite_archive):
    def load(mark, **choices):
        notes = f"<scopecontent {mark}><p>{SECRET}</p></scopecontent>"
        return codes(sqlite_archive.load(aid(sqlite_archive, "A", notes=notes), **choices))

    for mark, choices in ((EXTERNAL, {}), ("", {"allow": ["open"]})):
        load(INTERNAL)
        assert load("") == load("") == ["part-mark-gone"]
        assert not is_served(sqlite_archive)
        load(mark, **choices)
        assert is_served(sqlite_archive)


@pytest.mark.parametrize("eadid", ["aid", "other"])
def test_an_internal_note_is_known_again_later_and_elsewhere(sqlite_archive, eadid):
    note = f"<acqinfo {{}}><p>{SECRET}</p></acqinfo>"
    sqlite_archive.load(aid(sqlite_archive, "A", notes=note.format(INTERNAL)))
    assert codes(sqlite_archive.load(aid(sqlite_archive, "A"))) == []
    report = sqlite_archive.load(aid(sqlite_archive, "A", eadid=eadid, notes=note.format("")))
    assert (codes(report), is_served(sqlite_archive)) == (["part-mark-gone"], False)


def test_an_undo_tells_of_an_internal_note_that_it_brings_back(sqlite_archive):
    for mark in ("", INTERNAL):
        sqlite_archive.load(aid(sqlite_archive, "A", notes=odd("note", SECRET, mark)))
    assert codes(undo(sqlite_archive.catalogue)) == ["parts-opened"]


def test_an_internal_did_withholds_its_component(sqlite_archive):
    text = ead(f"<c><did {INTERNAL}><unittitle>A</unittitle></did>{c(SECRET)}</c>")
    sqlite_archive.load(saved(sqlite_archive, text))
    assert not is_served(sqlite_archive)


def test_a_restriction_made_here_outlives_whatever_the_finding_aid_says(sqlite_archive):
    archive = sqlite_archive
    archive.load(aid(archive))
    archive.load([{"Key": "aid_2", "瀏覽限制": "不開放"}], "isad", feed="aid")
    for mark in ("", INTERNAL, EXTERNAL):
        assert codes(archive.load(aid(archive, attributes=mark), force=True)) == []
        assert not is_served(archive)


@pytest.mark.parametrize(
    "slip", [{"eadid": "other"}, {"code": "7"}, {"code": "", "title": f"{SECRET}."}]
)
def test_a_withheld_component_has_no_open_twin(sqlite_archive, slip):
    sqlite_archive.load(aid(sqlite_archive, attributes=INTERNAL))
    report = sqlite_archive.try_load(aid(sqlite_archive, **slip))
    assert report.refused and "twin-of-withheld" in codes(report)


def test_restricting_under_another_eadid_names_the_public_copy(sqlite_archive):
    sqlite_archive.load(aid(sqlite_archive))
    report = sqlite_archive.load(aid(sqlite_archive, eadid="other", attributes=INTERNAL))
    assert codes(report) == ["twin-stays-public"]


def test_a_usual_title_in_another_finding_aid_is_no_twin(sqlite_archive):
    sqlite_archive.load(aid(sqlite_archive, "Correspondence", attributes=INTERNAL))
    other = ead(c("Correspondence"), eadid="other", title="Harbour board")
    assert codes(sqlite_archive.load(saved(sqlite_archive, other))) == []


def test_a_component_does_not_move_out_from_under_a_restriction(sqlite_archive):
    archive = sqlite_archive
    archive.load(saved(archive, ead(c("Series", c(SECRET, code="2"), code="1"))))
    archive.load([{"Key": "aid_1", "瀏覽限制": "不開放"}], "isad", feed="aid")
    moved = saved(archive, ead(c("Series", code="1"), c(SECRET, code="2")))
    assert codes(archive.try_load(moved)) == ["leaves-restricted-parent"]
    assert archive.load(moved, allow=["open"]).counts["opened"] == 1


def titled(name, title):
    return record(name, partners.DC.format(f"<title>{title}</title>"))


@pytest.mark.parametrize("by_form", [False, True])
def test_a_restriction_made_here_outlives_a_partners_changes_and_holds_up_none(archive, by_form):
    def pull(*records):
        partner.answers = [page(*records)]
        report = harvest(
            archive.catalogue, HarvestRequest(url=partner.url, collection="p"), Options()
        )
        assert not report.refused, list(map(str, report.problems()))
        return report

    with partners.serving() as partner:
        pull(titled("1", SECRET), titled("2", "Minutes"))
        if by_form:
            add_accounts(archive)
            Clerk(archive, "member").edit("p", "oai:p:1").save({"0.瀏覽限制": "不開放"})
        else:
            row = {"Record key": "oai:p:1", "瀏覽限制": "不開放"}
            archive.load([row], collection="p", feed="harvest")
        assert (
            pull(titled("1", f"{SECRET} 1950"), record("2", deleted=True)).counts["withdrawn"] == 1
        )
        renamed = pull(
            record("1", deleted=True), titled("3", f"{SECRET} 1950"), titled("4", "Maps")
        )
        assert (codes(renamed), renamed.counts["added"]) == (["held-back"], 1)
        pull(titled("1", SECRET), titled("3", SECRET))
    assert not is_served(archive)
