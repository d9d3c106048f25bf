"""A scan that fits a record which is restricted only after the scan was matched to another."""

import pytest

from loaders.images import run
from loaders.undo import undo
from mappings.access.images import Audience
from tests.support.rows import drawing, folder
from tests.support.scans import match, paths, put, seen, warned

PAGES = ["A-1-001.jpg", "a_1_002.jpg"]
CLOSED = {"瀏覽限制": "不開放"}


def unit(key, parent="", **cells):
    return {"Key": key, "Parent key": parent, "Title": f"Papers {key}"} | cells


def scanned(archive, files=PAGES):
    archive.load([unit("F"), unit("S", "F"), unit("A-1", "F")], "isad")
    put(archive.path / "images/isad", *files)
    match(archive)
    assert paths(archive, "isad/A-1") == files
    return archive


def taken_off(report):
    found = (problem.values for problem in report.problems() if problem.code == "image-taken-off")
    return [(values["path"], values["key"], values["other"]) for values in found]


def test_a_withheld_record_takes_its_scan_and_leaves_the_other_pages(archive, monkeypatch):
    archive.configure(base_url="https://archive.example.org/oai")
    scanned(archive)
    first, second = seen(archive, "isad/A-1")

    with monkeypatch.context() as patch:
        patch.delattr(run, "list_files")
        report = archive.load([unit("A-1-001", "F", **CLOSED)], "isad")

    assert taken_off(report) == [(PAGES[0], "isad/A-1", "A-1-001")]
    assert paths(archive, "isad/A-1") == PAGES[1:]
    xml = archive.record("isad/A-1").xml
    assert (first.id in xml, second.id in xml) == (False, True)

    assert warned(match(archive)) == {}
    assert paths(archive, "isad/A-1") == PAGES[1:]


@pytest.mark.parametrize(
    "loads",
    [
        [[unit("A-1-002", "F", 影像使用限制="館內閱覽")]],
        [[unit("k9", "F", Identifier="A/1/002", **CLOSED)]],
        [[unit("k9", "F", **CLOSED)], [unit("k9", "F", Identifier="A/1/002", **CLOSED)]],
        [[unit("A-1-002", "S")], [unit("A-1-002", "S", **CLOSED)]],
        [[unit("A-1-002", "S")], [unit("S", "F", **CLOSED)]],
        [[unit("A-1-002", "S")], [unit("S", "F", 影像使用限制="不開放")]],
        [[unit("A-1-002", "F"), unit("S", "F", **CLOSED)], [unit("A-1-002", "S")]],
        [[unit(f"A-1-{number:03}", "F", **CLOSED) for number in range(2, 504)]],
    ],
    ids=["images", "code", "renamed", "later", "parent", "parent's images", "moved", "many"],
)
def test_every_way_of_restricting_the_record(sqlite_archive, loads):
    archive = scanned(sqlite_archive)
    for rows in loads:
        assert paths(archive, "isad/A-1") == PAGES
        archive.load(rows, "isad")
    assert paths(archive, "isad/A-1") == PAGES[:1]


def test_a_withheld_drawing_takes_its_page_from_its_file(sqlite_archive):
    archive = sqlite_archive
    archive.load([folder(4, 最後頁次="2")], "nrc")
    files = ["003-010305-0004-0001a.tif", "003-010305-0004-0002a.tif"]
    put(archive.path / "images/nrc", *files)
    match(archive)
    archive.load([drawing(4, 2) | CLOSED], "nrc")
    assert paths(archive, "nrc/0030103050004") == files[:1]


def test_files_that_fit_their_own_record_better_stay(sqlite_archive):
    files = ["A-1.jpg", "A-1_2.jpg", "key=A-1/B.jpg"]
    archive = scanned(sqlite_archive, files)
    report = archive.load([unit(key, "F", **CLOSED) for key in ("A", "B", "A-10")], "isad")
    assert (taken_off(report), paths(archive, "isad/A-1")) == ([], files)


def test_undoing_a_matching_gives_no_restricted_scan_back(sqlite_archive):
    archive = scanned(sqlite_archive)
    archive.load([unit("A-1-002", "F")], "isad")
    matching = match(archive)
    archive.load([unit("A-1-002", "F", **CLOSED)], "isad")
    assert not undo(archive.catalogue, matching.load_id).refused
    assert [image.path for image in seen(archive, "isad/A-1", Audience.STAFF)] == PAGES[:1]


@pytest.mark.parametrize("is_matched_first", [False, True])
def test_a_scan_that_may_be_a_withheld_records_is_not_shown(sqlite_archive, is_matched_first):
    archive = sqlite_archive
    archive.load([{"Key": "A-1", "Title": "Rules"}], "isad")
    put(archive.path / "images/isad", "A-1.jpg", "A-1_2.jpg", "A-1_3.jpg")
    if is_matched_first:
        match(archive)
    report = archive.load([{"Key": "A-1-2", "Title": "Dismissal"} | CLOSED], "isad")
    assert bool(taken_off(report)) == is_matched_first
    assert warned(match(archive)) == {"A-1_2.jpg": "image-fits-several"}
    assert paths(archive, "isad/A-1") == ["A-1.jpg", "A-1_3.jpg"]
