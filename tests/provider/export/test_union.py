"""`export union`, and the set that it must agree with."""

import csv
import re
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from provider.export.file_names import safe_name
from provider.oai.datestamps import datestamp
from tests.support.archive import ROOT
from tests.support.rows import folder, volume, volumes
from tests.support.shared import SHARED, needs_shared

BASE_URL = "https://archive.example.org/oai"


@pytest.fixture
def linked(new_archive):
    return new_archive(base_url=BASE_URL)


def export(archive, out, *flags):
    result = archive.cli("export", "union", "--out", out, *flags)
    assert result.exit_code == 0, result.output
    return result


def keys(out):
    return sorted(etree.parse(path).findtext(".//DigiArchiveID") for path in out.glob("*.xml"))


def withdrawn(out):
    with (out / "withdrawn.csv").open(encoding="utf-8-sig", newline="") as file:
        return [(row["file"], row["reason"]) for row in csv.DictReader(file)]


def test_the_imh_example_has_the_values_of_its_specification(linked, tmp_path):
    linked.load(ROOT / "provider/examples/imh.csv")
    export(linked, tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["06-21-15-001-01.xml"]
    root = etree.parse(tmp_path / "out/06-21-15-001-01.xml")
    page = "https://archive.example.org/records/imh/06-21-15-001-01"
    assert root.findtext("AdminDesc/Hyperlink") == page
    assert [(element.tag, element.text) for element in root.find("MetaDesc")] == [
        ("Title", "湖北水利-荊江萬城大堤工程"),
        ("Subject", "經濟檔案"),
        ("Publisher", "中央研究院近代史研究所"),
        ("Date", "1906年01月～1911年11月"),
        ("Type", "檔案：冊\n型式：文字"),
        ("Format", "頁數：72"),
        ("Identifier", f"06-21-15-001-01\n{page}"),
        ("Language", "中文"),
        ("Relation", "農工商部-水利-湖北-湖北水利"),
        ("Rights", "中央研究院近代史研究所"),
    ]


@needs_shared
def test_big5_parses_back_to_the_same_text_as_utf8(new_archive, tmp_path):
    archive = new_archive(base_url=BASE_URL, formats=["oai_dc"])
    archive.load(SHARED / "corpus/csv/academia-historica.csv", "drnh", skip_invalid=True)
    files = {}
    for encoding in ("UTF-8", "big5"):
        export(archive, tmp_path / f"{encoding}.zip", "--encoding", encoding)
        with zipfile.ZipFile(tmp_path / f"{encoding}.zip") as zipped:
            files[encoding] = {name: zipped.read(name) for name in zipped.namelist()}

    def texts(encoding):
        return {
            name: list(etree.fromstring(xml).itertext()) for name, xml in files[encoding].items()
        }

    assert len(files["big5"]) > 1000
    assert texts("big5") == texts("UTF-8")
    assert all(b'encoding="Big5"' in xml for xml in files["big5"].values())
    references = [re.findall(r"&#(\d+);", xml.decode("big5")) for xml in files["big5"].values()]
    assert sum(bool(set(found) - {str(ord("～"))}) for found in references) > 100


def test_it_holds_exactly_the_set_union_and_tells_what_is_left_out(archive, tmp_path):
    archive.configure(base_url=BASE_URL)
    rows = [volume(1), volume(2, 主題="", 頁數=""), volume(3, 主題="", 瀏覽限制="不開放")]
    archive.load(rows, "imh")
    result = export(archive, tmp_path / "out")
    assert (keys(tmp_path / "out"), list(archive.live(set="union"))) == (
        ["06-21-0001"],
        ["imh/06-21-0001"],
    )
    assert result.stderr == (
        "warning: rows.csv, row 3: imh/06-21-0002 is left out, "
        "for it has no subject (主題), format (頁數)\n"
    )
    assert "1 left out" in result.stdout


def test_a_collection_or_a_set_chooses(linked, tmp_path):
    linked.load(volumes(1), "imh")
    linked.load([folder(1), folder(2, 系列號="04", 副系列號="01")], "nrc")
    for flags, expected in (
        (("--collection", "imh"), ["06-21-0001"]),
        (("--set", "nrc:003:01:03"), ["0030103050001"]),
        (("--set", "union", "--collection", "nrc"), ["0030103050001", "0030104010002"]),
    ):
        export(linked, tmp_path / "out", *flags)
        assert keys(tmp_path / "out") == expected


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (("--collection", "x"), 1, "no collection"),
        (("--set", "imh:0"), 1, "no set"),
        (("--set", ""), 1, "no set"),
        (("--since", "last week"), 2, "2025-01-31"),
        (("--encoding", "gbk"), 2, "utf-8 or big5"),
        (("--out", "a.xml"), 1, "NAME.zip"),
    ],
)
def test_a_wrong_choice_is_explained(linked, tmp_path, monkeypatch, flags, status, words):
    monkeypatch.chdir(tmp_path)
    linked.load(volumes(1), "imh")
    result = linked.cli("export", "union", "--out", "out", *flags)
    assert (result.exit_code, words in result.stderr) == (status, True)
    assert not list(tmp_path.iterdir())


def test_since_gives_changes_and_lists_only_what_the_union_catalogue_had(archive, tmp_path):
    archive.configure(base_url=BASE_URL)
    clock, out = archive.freeze_time(), tmp_path / "out"
    never = [volume(7, 主題=""), volume(8, 瀏覽限制="不開放")]
    archive.load([*volumes(6), *never, volume(9)], "imh")
    archive.load([*volumes(6), *never], "imh", replace=True)
    later = [volume(1), volume(2, 題名="改"), volume(3, 主題=""), volume(4, 瀏覽限制="不開放")]
    archive.load([*later, volume(6, 系列名="湖南"), volume(10)], "imh", replace=True)
    export(archive, out, "--since", datestamp(clock.seconds))
    assert keys(out) == ["06-21-0002", "06-21-0006", "06-21-0010"]
    assert withdrawn(out) == [
        ("06-21-0003.xml", "not ready"),
        ("06-21-0004.xml", "withdrawn"),
        ("06-21-0005.xml", "withdrawn"),
    ]
    export(archive, out, "--since", datestamp(clock.seconds + 1))
    assert (keys(out), withdrawn(out)) == ([], [])


def test_the_link_is_a_template_or_it_says_what_to_set(sqlite_archive, tmp_path):
    sqlite_archive.load(volumes(1), "imh")
    refused = sqlite_archive.cli("export", "union", "--out", tmp_path / "out")
    assert (refused.exit_code, list(tmp_path.iterdir())) == (1, [])
    assert "base_url" in refused.stderr and "record_url" in refused.stderr
    sqlite_archive.configure(collections={"imh": {"record_url": "https://a.example/?a&id={key}"}})
    export(sqlite_archive, tmp_path / "out")
    link = etree.parse(tmp_path / "out/06-21-0001.xml").findtext(".//Hyperlink")
    assert link == "https://a.example/?a&id=06-21-0001"


def test_until_a_republish_it_gives_what_is_published(linked, tmp_path):
    linked.load(volumes(1), "imh")
    linked.write_profile("imh", 'extends = "imh"\ncrosswalks.oai_dc."冊".subject = "{產生地}"')
    assert "republish" in export(linked, tmp_path / "out").stderr
    assert etree.parse(tmp_path / "out/06-21-0001.xml").findtext(".//Subject") == "經濟檔案"
    linked.cli("republish")
    assert "subject (產生地)" in export(linked, tmp_path / "out").stderr
    assert keys(tmp_path / "out") == []


def test_a_restriction_that_awaits_a_republish_stops_it(linked, tmp_path):
    linked.load(volumes(1), "imh")
    linked.write_profile("imh", 'extends = "imh"\nlevels."冊".fields."瀏覽限制".default = "不開放"')
    result = linked.cli("export", "union", "--out", tmp_path / "out")
    assert (result.exit_code, "republish" in result.stderr) == (1, True)


def test_any_key_has_a_file_of_its_own_and_keeps_it(archive, tmp_path):
    archive.configure(base_url=BASE_URL)
    archive.write_profile("imh", 'extends = "imh"\nlevels."冊".fields."館藏號".pattern = ".+"')
    odd = [
        "a",
        "A",
        "../b",
        "..\\b",
        "CON",
        "nul.1",
        "甲:乙",
        "c?",
        "c*",
        "é",
        "É",
        "長" * 400,
    ]
    archive.load([volume(1, 館藏號=key) for key in odd], "imh")
    export(archive, tmp_path / "out")
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    archive.load([volume(1, 館藏號="a")], "imh", collection="another")
    export(archive, tmp_path / "out")
    after = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert keys(tmp_path / "out") == sorted([*odd, "a"])
    assert len({name.casefold() for name in after}) == len(odd) + 1
    assert before.items() <= after.items()


@given(st.text(min_size=1) | st.sampled_from(["aux", "Com1.a", "LPT¹", ".a", "-a", "𠀀" * 500]))
def test_a_name_is_safe_on_windows(key):
    name = f"{safe_name(key)}.xml"
    assert not re.search(r'[\x00-\x1f<>:"/\\|?*]|^[-. ]', name)
    assert not re.match(r"(?i)(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *\.", name)
    assert len(name.encode()) <= 255
