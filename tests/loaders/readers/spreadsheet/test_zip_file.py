from dataclasses import replace

import pytest

from loaders.readers.spreadsheet import zip_file
from tests.support.exports import as_json, as_zip, written
from tests.support.rows import volume
from tests.support.tables import contents, opened, refusal

TABLE = "卷號,題名\n1,a\n"
FINDING_AID = """<ead><eadheader><eadid>F</eadid></eadheader><archdesc level="fonds">
    <did><unitid>F</unitid><unittitle>Mill</unittitle></did></archdesc></ead>"""


def test_each_member_is_loaded_or_named(sqlite_archive, tmp_path):
    members = {
        "../up.json": as_json([volume(1)]),
        "aids/f.xml": FINDING_AID,
        "scan.jpg": b"\xff\xd8\xff\xe0",
        "README.txt": "Exported, with care,\nin May, 2020",
        "__MACOSX/aids/._f.xml": b"\0\5\x16\7",
    }
    report = sqlite_archive.load(written(tmp_path, as_zip(members), "all.zip"))
    assert not report.refused
    assert sorted(report.new_collections) == ["imh", "isad"]
    named = [p.values["names"] for p in report.problems() if p.code == "zip-members-not-read"]
    assert named == ["README.txt, scan.jpg"]


def test_tables_come_under_all_their_headings(tmp_path):
    path = written(tmp_path, as_zip({"a.csv": TABLE, "b.txt": "備註\t卷號\nb\t2\n"}))
    assert contents(path) == [["卷號", "題名", "備註"], ["1", "a", ""], ["2", "", "b"]]


@pytest.mark.parametrize("encoding", ["cp950", "utf-8", "gb18030"])
def test_names_in_an_unmarked_encoding(tmp_path, encoding):
    name = "許可證照片.pdf".encode(encoding)
    content = as_zip({"a.csv": TABLE, "x" * len(name): "%PDF-"}).replace(b"x" * len(name), name)
    assert opened(written(tmp_path, content)).problems[0].values == {"names": "許可證照片.pdf"}


@pytest.mark.parametrize(
    ("members", "code"),
    [
        ({}, "zip-holds-no-catalogue"),
        ({"inner.zip": as_zip({"a.csv": TABLE})}, "zip-holds-no-catalogue"),
        ({"不開放/a.csv": TABLE}, "zip-member-restricts"),
        ({"a.csv": TABLE, "restricted.pdf": "%PDF-"}, "zip-member-restricts"),
        ({"a.csv": TABLE, "說明.txt": "第1卷 不開放".encode("cp950")}, "zip-member-restricts"),
        ({"a.csv": TABLE + " " * (33 << 20)}, "zip-packed-too-tightly"),
    ],
    ids=range(6),
)
def test_refusals(tmp_path, members, code):
    assert refusal(written(tmp_path, as_zip(members))).code == code


@pytest.mark.parametrize("name", ["MEMBERS", "UNPACKED_MIB"])
def test_limits(tmp_path, monkeypatch, name):
    limit = replace(getattr(zip_file, name), most=0)
    monkeypatch.setattr(zip_file, name, limit)
    assert refusal(written(tmp_path, as_zip({"a.csv": TABLE}))).code == limit.kind.code
