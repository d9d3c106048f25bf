"""Which record a file goes to. The scan numbers are those of the specifications' examples."""

import os

import pytest

from mappings.access.images import Audience
from tests.support.rows import drawing, folder, volume
from tests.support.scans import match, paths, picture, put, seen, warned


def scans(archive, collection):
    return archive.path / "images" / collection


def unit(key, parent="", **cells):
    return {"Key": key, "Parent key": parent, "Title": f"Papers {key}"} | cells


def test_names_suffixes_folders_case_and_width(archive):
    archive.load([volume(number) for number in range(1, 10)], "imh")
    expected = {
        1: ["06-21-0001.JPG"],
        2: ["b/06-21-0002_1.jpg", "a/06-21-0002-p2.jpg", "06-21-0002 (9).png", "06_21_0002_10.jpg"],
        3: ["０６－２１－０００３＿１.jpg"],
        4: ["06-21-0004/IMG_9.jpg", "06-21-0004/img_10.jpg"],
        5: [f"06-21-0005/{path}.jpg" for path in ("v2/1", "v2/2", "v10/1")],
        6: ["06/21/0006.tif"],
        7: ["06-21-0007_front.jpg", "06-21-0007_back.jpg"],
        8: ["key=06-21-0008/06-21-0009.jpg"],
        9: [],
    }
    put(scans(archive, "imh"), *(path for own in expected.values() for path in own), "x.jpg")
    litter = ("Thumbs.db", "._06-21-0009.jpg", "@eaDir/06-21-0009.jpg", ".trash/06-21-0009.jpg")
    put(scans(archive, "imh"), *litter, "notes.txt", content=b"litter")

    report = match(archive)

    assert {number: paths(archive, f"imh/06-21-{number:04}") for number in expected} == expected
    assert [image.label for image in seen(archive, "imh/06-21-0002")] == ["1", "2", "9", "10"]
    assert warned(report) == {"x.jpg": "image-without-record", "notes.txt": "not-an-image"}
    without = [found.values["key"] for found in report.problems() if not found.file]
    assert without == ["imh/06-21-0009"]


def test_scan_numbers_with_any_check_letter(sqlite_archive):
    archive = sqlite_archive
    archive.load([folder(4, 最後頁次="3"), folder(5, 最後頁次="2")], "nrc")
    archive.load([drawing(4, 2), drawing(4, 35)], "nrc")
    names = ["0001a", "0002a", "0003X", "0004a", "0035a_1", "0035a_2"]
    put(scans(archive, "nrc"), *(f"003/003-010305-0004-{name}.tif" for name in names))
    put(scans(archive, "nrc"), "003-010305-0005-0001a.tif", pages=2)

    report = match(archive)

    def found(key):
        return [path[20:-4] for path in paths(archive, f"nrc/{key}")]

    assert found("0030103050004") == ["0001a", "0003X"]
    assert found("003-010305-0004-0002a") == ["0002a"]  # the drawing's, and so not its file's
    assert found("003-010305-0004-0035a") == ["0035a_1", "0035a_2"]
    assert [(one.label, one.frame) for one in seen(archive, "nrc/0030103050005")] == [
        ("1", 0),
        ("2", 1),
    ]
    # Past its file's last page, and not the fonds' for lying in the folder 003.
    assert warned(report) == {"003/003-010305-0004-0004a.tif": "image-without-record"}


def test_a_doubtful_file_is_given_to_no_record(sqlite_archive):
    archive = sqlite_archive
    keys = ["ab1", "AB1", "A-1", "A-1-2", "B", "C", "D"]
    rows = [unit("F"), *(unit(key, "F") for key in keys), unit("k9", "F", Identifier="MS/4/2")]
    archive.load(rows, "isad")
    doubtful = {
        "ab1.jpg": "image-fits-several",
        "B/C.jpg": "image-fits-several",
        "A-1-3.jpg": "image-page-or-record",
        "F/letter.jpg": "image-without-record",
        "不開放/D.jpg": "image-name-restricts",
        "restricted/D_2.jpg": "image-name-restricts",
    }
    put(scans(archive, "isad"), *doubtful, "A-1-2.jpg", "A-1_2.jpg", "F/ms_4_2.jpg")

    assert warned(match(archive)) == doubtful
    found = {key: own for key in ("F", *keys, "k9") if (own := paths(archive, f"isad/{key}"))}
    assert found == {"A-1": ["A-1_2.jpg"], "A-1-2": ["A-1-2.jpg"], "k9": ["F/ms_4_2.jpg"]}


def test_a_separator_between_a_letter_and_a_digit_may_be_left_out_or_added(sqlite_archive):
    archive = sqlite_archive
    keys = ["MS 12/1", "MS 12/2", "D7", "P-1", "X 1a", "X1 a", "Y 3", "Y 3/1", "Z 4", "Z 4/a"]
    archive.load([unit("F"), *(unit(key, "F") for key in keys)], "isad")
    expected = {
        "MS 12/1": ["MS12_1.jpg", "MS12_1_2.jpg"],
        "MS 12/2": ["MS12-2/IMG_7.jpg"],
        "D7": ["d_7.jpg"],
    }
    doubtful = {
        "MS121.jpg": "image-without-record",
        "MS1_21.jpg": "image-without-record",
        "p1.jpg": "image-without-record",
        "x1a.jpg": "image-fits-several",
        "Y3_1.jpg": "image-fits-several",
        "Y3_2.jpg": "image-page-or-record",
        "Z4_b.jpg": "image-page-or-record",
    }
    put(scans(archive, "isad"), *doubtful, *(path for own in expected.values() for path in own))

    assert warned(match(archive)) == doubtful
    assert {key: own for key in keys if (own := paths(archive, f"isad/{key}"))} == expected


def test_of_two_copies_of_a_page_the_better_sound_one_is_used(sqlite_archive):
    archive = sqlite_archive
    archive.load([volume(1)], "imh")
    root = scans(archive, "imh")
    put(root, "TIFF/06-21-0001_1.tif", "JPG/06-21-0001_1.jpg", "JPG/06-21-0001_2.jpg")
    put(root, "TIFF/06-21-0001_2.tif", content=picture("tif")[:200])

    report = match(archive)

    assert paths(archive, "imh/06-21-0001") == ["TIFF/06-21-0001_1.tif", "JPG/06-21-0001_2.jpg"]
    assert warned(report) == {"TIFF/06-21-0001_2.tif": "damaged-image"}
    [tally] = report.images
    assert (tally.files, tally.matched_files, tally.copies, tally.unreadable_files) == (4, 2, 1, 1)


def test_links_that_leave_the_folder_and_names_that_are_not_text(sqlite_archive, tmp_path):
    archive = sqlite_archive
    archive.load([volume(number) for number in (1, 2, 3)], "imh")
    root = scans(archive, "imh")
    put(tmp_path, "private/06-21-0002.jpg")
    put(root, ".store/a.jpg")
    (root / "06-21-0001.jpg").symlink_to(tmp_path / "private/06-21-0002.jpg")
    (root / "linked").symlink_to(tmp_path / "private")
    (root / "06-21-0003.jpg").symlink_to(root / ".store/a.jpg")
    (root / "loop.jpg").symlink_to(root / "loop.jpg")
    os.mkfifo(root / "06-21-0002.jpg")
    put(root, os.fsdecode(b"\xb9\xcf.jpg"))

    assert warned(match(archive)) == {
        "06-21-0001.jpg": "image-link-leaves-folder",
        "linked": "image-link-leaves-folder",
        "06-21-0002.jpg": "not-an-image",
        "loop.jpg": "not-an-image",
        "\ufffd\ufffd.jpg": "bad-image-name",
    }
    assert [len(seen(archive, f"imh/06-21-000{n}", Audience.STAFF)) for n in (1, 2, 3)] == [0, 0, 1]

    [image] = seen(archive, "imh/06-21-0003")
    assert archive.catalogue.folders("imh").master(image) == root / ".store/a.jpg"
    (root / "06-21-0003.jpg").unlink()
    (root / "06-21-0003.jpg").symlink_to(tmp_path / "private/06-21-0002.jpg")
    assert archive.catalogue.folders("imh").master(image) is None


@pytest.mark.parametrize("setting", ["images/imh", "images", "images/imh/old"])
def test_an_image_folder_that_overlaps_the_uploads_lists_no_file_twice(sqlite_archive, setting):
    archive = sqlite_archive
    archive.configure(collections={"imh": {"image_folder": setting}})
    archive.load([volume(1)], "imh")
    put(scans(archive, "imh"), "old/06-21-0001.jpg")
    for _ in range(2):
        [tally] = match(archive).images
        assert (tally.files, tally.images["open"]) == (1, 1)
