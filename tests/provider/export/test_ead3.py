"""`oai_ead3`, as it is served and exported."""

from tests.support.finding_aids import c, ead, saved
from tests.support.rows import volume
from tests.support.shared import valid

NS = {"e": "http://ead3.archivists.org/schema/"}
WITHOUT_EAD3 = ["oai_dc", "ead", "oai_ead", "marc21"]


def served(archive, path):
    (record,) = archive.live("oai_ead3").values()
    return valid(record.xml, "ead3.xsd").xpath(path, namespaces=NS)


def test_a_fonds_from_a_table_is_served_and_exported(archive):
    archive.load([volume(1, 題名="甲<&"), volume(2, 題名="乙"), volume(3, 瀏覽限制="不開放")])
    path = "//*[@level='file']/e:did/e:unittitle[1]/text()"
    assert served(archive, path) == ["甲<&", "乙"]
    out = archive.folder / "out.xml"
    assert archive.cli("export", "ead3", "--out", out).exit_code == 0
    assert valid(out.read_bytes(), "ead3.xsd").xpath(path, namespaces=NS) == ["甲<&", "乙"]


def test_the_datestamp_moves_with_any_component_and_only_then(sqlite_archive):
    archive = sqlite_archive
    archive.freeze_time()
    archive.load([volume(1), volume(2)])
    first = archive.harvest("oai_ead3")
    archive.load([volume(1), volume(3, 瀏覽限制="不開放")])
    archive.cli("republish")
    assert archive.harvest("oai_ead3") == first
    archive.load([volume(2, 題名="改")])
    ((name, changed),) = archive.harvest("oai_ead3").items()
    assert changed.datestamp > first[name].datestamp


def test_a_republish_adds_it_and_moves_no_other_datestamp(sqlite_archive):
    archive = sqlite_archive
    archive.freeze_time()
    archive.configure(formats=WITHOUT_EAD3)
    archive.load([volume(1), volume(2)])
    before = [archive.harvest(prefix) for prefix in WITHOUT_EAD3]
    archive.configure(formats=[*WITHOUT_EAD3, "oai_ead3"])
    assert archive.cli("republish").exit_code == 0
    assert len(served(archive, "//*[@level='file']")) == 2
    assert [archive.harvest(prefix) for prefix in WITHOUT_EAD3] == before
    assert archive.cli("verify").exit_code == 0


def test_it_can_be_served_without_oai_ead(sqlite_archive):
    archive = sqlite_archive
    archive.configure(formats=["oai_dc", "oai_ead3"])
    assert archive.cli("load", saved(archive, ead(c("Logs", c("1921"))))).exit_code == 0
    assert served(archive, "//e:dsc//e:unittitle/text()") == ["Logs", "1921"]
    assert archive.cli("verify").exit_code == 0
