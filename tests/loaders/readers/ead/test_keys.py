import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from loaders.files import load_files
from loaders.readers.ead.component_matching import positions
from loaders.readers.input_file import ReadOptions
from mappings.profile.fields import join_entries, split_entries
from tests.support.finding_aids import c, codes, ead, everything_served, keys_by_title, saved, trees


def load(archive, *components, **more):
    return +archive.load(saved(archive, ead(*components, **more))).counts


def dated(title, year, *children, **more):
    return c(title, *children, did=f"<unitdate>{year}</unitdate>", **more)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ([c("A", c("a")), c("B")], c("New")),
        ([c("A", code="1"), c("B", code="1")], c("New", code="1")),
        ([c("A", code="1")], c("New", code="1")),
        ([dated("Letters", 1950), dated("Letters", 1951)], dated("Letters", 1949)),
        ([c("Letters", notes="<odd>to Li</odd>")], c("Letters", notes="<odd>to Wu</odd>")),
        ([c("Box", c("a")), c("Box", c("b"))], c("Box")),
        ([c("", c("a")), c("", c("b"))], c("")),
    ],
)
def test_an_inserted_sibling_touches_no_other_record(sqlite_archive, old, new):
    sqlite_archive.freeze_time()
    load(sqlite_archive, *old)
    before = sqlite_archive.harvest("ead")
    assert load(sqlite_archive, new, *old) == {"added": 1, "unchanged": len(before)}
    assert before.items() <= sqlite_archive.harvest("ead").items()
    assert load(sqlite_archive, *old) == {"withdrawn": 1, "unchanged": len(before)}


def test_regenerated_ids_mean_nothing(sqlite_archive):
    def numbered(*titles):
        return [c(title, attributes=f'id="ref{n}"') for n, title in enumerate(titles)]

    load(sqlite_archive, *numbered("A", "B", "C"))
    before = keys_by_title(sqlite_archive)
    counts = load(sqlite_archive, *numbered("New", "B2", "A", "B"))
    assert counts == {"added": 2, "withdrawn": 1, "changed": 2, "unchanged": 1}
    assert all(keys_by_title(sqlite_archive)[title] == before[title] for title in "AB")
    assert [title for (title,), _, _ in trees(sqlite_archive)[0][2]] == ["New", "B2", "A", "B"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (c("Old", code="1"), c("New", code="1")),
        (c("Old", attributes='id="x"'), c("New", attributes='id="x"')),
        (c("Old", c("a"), c("b")), c("New", c("a"), c("b"))),
        (dated("A", 1950), dated("A", 1951)),
        (c("A"), c("A", code="1")),
        (c("A", c("a", code="1")) + c("B"), c("A") + c("B", c("a", code="1"))),
    ],
)
def test_an_edit_or_a_move_keeps_the_keys(sqlite_archive, old, new):
    load(sqlite_archive, old)
    before = sqlite_archive.live().keys()
    assert load(sqlite_archive, new).keys() <= {"changed", "unchanged"}
    assert sqlite_archive.live().keys() == before


def test_keys_hold_no_title(sqlite_archive):
    load(sqlite_archive, c("Love letters", code="Love letters"), eadid="", title="Wu papers")
    load(sqlite_archive, eadid="li-papers.xml", title="Li papers")
    assert not [name for name in sqlite_archive.live() if "letters" in name or "papers" in name]


def test_random_revisions_end_as_a_fresh_load_does(new_archive):
    rng, kept = random.Random(34), new_archive()

    def branch(depth):
        children = [branch(depth + 1) for _ in range(rng.randrange(4 - depth))]
        hidden = 'audience="internal"' * (rng.random() < 0.1)
        code, title = rng.choice(["", "", "1", "2", "a/1", "a 1"]), rng.choice("ABC")
        return c(title, *children, code=code, attributes=f'id="i{rng.randrange(4)}" {hidden}')

    for number in range(6):
        path = saved(kept, ead(*(branch(1) for _ in range(4))))
        kept.load(path, force=True)
        assert (+kept.load(path).counts).keys() <= {"unchanged", "withheld"}
        if number % 3 == 2:
            fresh = new_archive()
            fresh.load(path)
            assert trees(kept) == trees(fresh)


@given(st.lists(st.none() | st.integers(0, 40)))
def test_positions_rise(stored):
    found = positions(stored)
    assert len(found) == len(stored)
    assert found == sorted(set(found))


@given(st.lists(st.text("a |｜\\;\n").map(str.strip), min_size=1))
def test_any_texts_share_a_cell(texts):
    assert split_entries(join_entries(texts)) == texts


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (ead(c("A"), title="Li papers", code="1"), ead(c("A"), title="Wu papers", code="2")),
        (ead(c("A"), title="Li papers"), ead(c("B"), title="Harbour board")),
        (ead(c("A"), eadid=""), ead(c("B"), eadid="")),
    ],
)
def test_one_finding_aid_never_replaces_another(sqlite_archive, first, second):
    sqlite_archive.load(saved(sqlite_archive, first))
    before = sqlite_archive.harvest()
    report = sqlite_archive.try_load(saved(sqlite_archive, second))
    (problem,) = report.problems()
    assert "--feed" in problem.message()
    sqlite_archive.load(saved(sqlite_archive, second), feed="other")
    assert before.items() < sqlite_archive.harvest().items()
    assert len(sqlite_archive.live()) == 4


@pytest.mark.parametrize(("second", "feed"), [("aid", None), ("other", "one")])
def test_nor_within_one_load(sqlite_archive, second, feed):
    files = [saved(sqlite_archive, ead()), saved(sqlite_archive, ead(eadid=second), "b.xml")]
    report = load_files(sqlite_archive.catalogue, files, ReadOptions(feed=feed))
    assert codes(report) == ["finding-aid-named-twice"]


def test_names_that_differ_only_in_punctuation_stay_apart(sqlite_archive):
    for eadid in ("MS 1", "MS/1", "MS 1", "MS/1"):
        load(sqlite_archive, c("A", code="1"), eadid=eadid)
    assert len(sqlite_archive.harvest()) == len(sqlite_archive.live()) == 4


def test_a_cut_down_finding_aid_needs_force(sqlite_archive):
    files = [c(f"File {n}") for n in range(30)]
    load(sqlite_archive, *files)
    path = saved(sqlite_archive, ead(*files[:5]))
    assert codes(sqlite_archive.try_load(path)) == ["mass-withdrawal"]
    assert sqlite_archive.load(path, force=True).counts["withdrawn"] == 25


def atom(legacy_id, parent, title, identifier="", status="Published", **more):
    link = {"legacyId": legacy_id, "parentId": parent, "identifier": identifier}
    return link | {"title": title, "publicationStatus": status, **more}


def test_atom_rows_make_a_tree_without_the_drafts(sqlite_archive):
    events = {"eventDates": "NULL|war years", "eventStartDates": "1930-05-00|1937-00-00"}
    rows = [
        atom(
            4, 1, "Item", "1", eventEndDates="|1945-00-00", subjectAccessPoints="a; b|c", **events
        ),
        atom(1, "", "Fonds", "F1"),
        atom(2, 1, "SECRET", status="draft"),
        atom(3, 2, "SECRET child"),
    ]
    assert +sqlite_archive.load(rows).counts == {"added": 2, "withheld": 2}
    assert trees(sqlite_archive) == [(["Fonds"], ["F1"], [(["Item"], ["1"], [])])]
    item = sqlite_archive.record("isad/F1_1")
    assert (item.dc("date"), item.dc("subject")) == (["1930-05", "war years"], ["a; b", "c"])
    assert 'normal="1937/1945"' in sqlite_archive.record("isad/F1_1", "ead").xml
    assert "SECRET" not in everything_served(sqlite_archive)
    assert +sqlite_archive.load(rows).counts == {"unchanged": 2, "withheld": 2}


def test_an_unreadable_atom_date_is_a_warning(sqlite_archive):
    report = sqlite_archive.load([atom(1, "", "Li", eventStartDates="01/02/1950")])
    assert codes(report) == ["date-ambiguous"]


def test_legacy_ids_restart_in_each_export(sqlite_archive):
    sqlite_archive.load([atom(1, "", "Li"), atom(2, 1, "Letters")])
    sqlite_archive.load([atom(1, "", "Wu"), atom(2, 1, "Diary")])
    before = keys_by_title(sqlite_archive)
    assert len(before) == 4
    sqlite_archive.load([atom(1, "", "Li"), atom(2, 1, "Maps"), atom(3, 1, "Letters", "", "Draft")])
    assert sqlite_archive.record(before["Letters"]).deleted
    assert keys_by_title(sqlite_archive).keys() == {"Li", "Wu", "Diary", "Maps"}
    retitled = [atom(1, "", "Wu family"), atom(2, 1, "Diary")]
    assert sqlite_archive.load(retitled).counts["added"] == 0
    assert +sqlite_archive.load(retitled).counts == {"unchanged": 2}
    assert keys_by_title(sqlite_archive)["Wu family"] == before["Wu"]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([atom(2, 1, "Orphan")], "parent-not-in-file"),
        ([atom(2, "", "Elsewhere", qubitParentSlug="a-draft")], "parent-not-in-file"),
        ([atom(1, 2, "A"), atom(2, 1, "B")], "parent-not-in-file"),
        ([atom(1, "", "A"), atom(1, "", "B")], "legacy-id-twice"),
        ([atom(1, "", "Harbour board", "F1"), atom(2, 1, "Maps")], "other-finding-aid"),
    ],
)
def test_atom_rows_that_cannot_be_trusted(sqlite_archive, rows, code):
    sqlite_archive.load([atom(1, "", "Li", "F1"), atom(2, 1, "Letters")])
    report = sqlite_archive.try_load(rows)
    assert report.refused
    assert code in codes(report)
