"""`export mods`, and `oai_mods` in a home that had none."""

from mappings.formats import all_formats
from provider.oai.datestamps import datestamp
from tests.support.rows import volume, volumes
from tests.support.shared import valid


def titles(path):
    root = valid(path.read_bytes(), "mods-3-7.xsd")
    return sorted(root.xpath("//*[local-name()='mods']/*[1]/*/text()"))


def test_one_collection_or_a_file_for_each_record(sqlite_archive, tmp_path):
    archive = sqlite_archive
    archive.load(volumes(1), "imh")
    archive.load([{"Record key": "1", "title": "Logs"}], "dc")
    assert "Wrote 3 records" in archive.cli("export", "mods", "--out", tmp_path / "a.xml").stdout
    assert titles(tmp_path / "a.xml") == ["Logs", "第1冊", "農工商部"]
    archive.cli("export", "mods", "--out", tmp_path / "out", "--collection", "dc")
    assert [titles(path) for path in (tmp_path / "out").iterdir()] == [["Logs"]]


def test_since_never_loses_a_withdrawal_or_writes_an_empty_collection(sqlite_archive, tmp_path):
    archive, file = sqlite_archive, tmp_path / "changes.xml"
    clock = archive.freeze_time()
    archive.load(volumes(2), "imh")
    archive.load([volume(1, 題名="改")], "imh", replace=True, force=True)
    since = ("--since", datestamp(clock.seconds))
    archive.cli("export", "mods", "--out", tmp_path / "out", *since)
    assert [titles(path) for path in (tmp_path / "out").glob("*.xml")] == [["改"]]
    assert "06-21-0002" in (tmp_path / "out/withdrawn.csv").read_text("utf-8")
    for flags, cause in ((since, "name a folder"), (("--since", "2999-01-01"), "at least one")):
        refused = archive.cli("export", "mods", "--out", file, *flags)
        assert (refused.exit_code, cause in refused.stderr, file.exists()) == (1, True, False)


def test_a_republish_adds_mods_and_moves_no_other_datestamp(new_archive):
    others = [prefix for prefix in all_formats() if prefix != "oai_mods"]
    archive = new_archive(formats=others)
    archive.freeze_time()
    archive.load(volumes(2), "imh")
    before = [archive.harvest(prefix) for prefix in others]
    archive.configure(formats=list(all_formats()))
    archive.cli("republish")
    assert archive.live("oai_mods").keys() == archive.live().keys()
    assert [archive.harvest(prefix) for prefix in others] == before
