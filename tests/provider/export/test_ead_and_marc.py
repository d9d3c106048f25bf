"""`export ead` and `export marc`."""

import csv
import tracemalloc

import pymarc
import pytest
from lxml import etree

from loaders.files import load_files
from provider.export.kinds import export
from provider.oai.datestamps import datestamp
from tests.support.archive import NS, ROOT
from tests.support.rows import folder, volume, volumes
from tests.support.shared import SHARED, needs_shared, valid

EXAMPLES = sorted((ROOT / "provider/examples").glob("*.csv"))
AIDS_ONLY = ["oai_dc", "oai_ead"]


def exported(archive, kind, out, *flags):
    result = archive.cli("export", kind, "--out", out, *flags)
    assert result.exit_code == 0, result.output
    return out


def tree(element):
    def texts(name):
        found = element.iterfind(f"ead:did/ead:{name}", NS)
        return [" ".join("".join(element.itertext()).split()) for element in found]

    below = element.xpath("(.|ead:dsc)/*[ead:did]", namespaces=NS)
    return texts("unittitle"), texts("unitid"), [tree(child) for child in below]


def valid_trees(folder):
    roots = (valid(path.read_bytes(), "ead.xsd", "ead-200804.xsd") for path in folder.glob("*.xml"))
    return sorted(tree(root.find("ead:archdesc", NS)) for root in roots)


def valid_marc(path):
    valid(path.read_bytes(), "MARC21slim.xsd")
    with path.open("rb") as file:
        return {record["001"].data: record for record in pymarc.parse_xml_to_array(file)}


def assert_valid_and_loads_back(archive, copy, tmp_path, finding_aids):
    live = archive.live(verb="ListIdentifiers")
    records = valid_marc(exported(archive, "marc", tmp_path / "all.xml"))
    assert len(records) == len(live)
    assert all(record.title and len(record["008"].data) == 40 for record in records.values())
    ours = valid_trees(exported(archive, "ead", tmp_path / "ours"))
    assert len(ours) >= finding_aids
    assert not load_files(copy.catalogue, (tmp_path / "ours").iterdir()).refused
    assert valid_trees(exported(copy, "ead", tmp_path / "theirs")) == ours


def test_the_examples_are_valid_and_load_through_isad(archive, new_archive, tmp_path):
    load_files(archive.catalogue, EXAMPLES)
    assert_valid_and_loads_back(archive, new_archive(formats=AIDS_ONLY), tmp_path, 6)


@needs_shared
def test_the_corpus_is_valid_and_loads_through_isad(new_archive, tmp_path):
    archive, corpus = new_archive(formats=[*AIDS_ONLY, "marc21"]), SHARED / "corpus"
    # The readers' tests load the largest files too.
    aids = [path for path in sorted(corpus.glob("ead*/*.xml")) if path.stat().st_size < 500_000]
    aids = [path for path in aids if "malformed" not in path.name]
    for number, path in enumerate([*aids, corpus / "csv/atom-isad-example.csv"]):
        archive.load(path, "isad", collection=f"c{number}")
    with (corpus / "csv/academia-historica.csv").open(encoding="utf-8-sig", newline="") as file:
        archive.load(list(csv.DictReader(file))[::4], "drnh", skip_invalid=True)
    assert_valid_and_loads_back(archive, new_archive(formats=AIDS_ONLY), tmp_path, len(aids))


def test_marc_has_its_control_fields_and_a_link_to_the_parent(sqlite_archive, tmp_path):
    sqlite_archive.freeze_time()
    sqlite_archive.load([folder(4, **{"時間-起": "19470826"})], "nrc")
    records = valid_marc(exported(sqlite_archive, "marc", tmp_path / "out") / "nrc.xml")
    fonds, file = records["nrc/003"], records["nrc/0030103050004"]
    assert (fonds.leader[5:10], file.leader[5:10]) == ("npcaa", "npdaa")
    assert (file["005"].data, file["008"].data[:11]) == ("20231114221420.0", "231114s1947")
    assert (file["773"]["t"], file["773"]["w"]) == ("資源委員會", "(TW-0230)nrc/003")


def test_since_gives_what_changed_and_what_went(archive, tmp_path):
    clock = archive.freeze_time()
    rows = [volume(n, 全宗名=name) for n, name in enumerate("甲乙丙")]
    archive.load(rows, "imh")
    archive.load([rows[0], rows[1] | {"題名": "改"}], "imh", replace=True)
    since = ("--since", datestamp(clock.seconds))
    records = valid_marc(exported(archive, "marc", tmp_path / "since.xml", *since))
    volumes = {key: record.leader[5] for key, record in records.items() if "06-21" in key}
    assert (volumes, len(records)) == ({"imh/06-21-0001": "n", "imh/06-21-0002": "d"}, 3)
    assert {record["003"].data for record in records.values()} == {"TW-IMH"}
    aids = exported(archive, "ead", tmp_path / "aids", *since)
    assert [titles for titles, _, _ in valid_trees(aids)] == [["乙"]]
    assert (aids / "withdrawn.csv").read_text("utf-8").count('"withdrawn"') == 1
    assert len(valid_marc(exported(archive, "marc", tmp_path / "all.xml"))) == 4


def test_one_file_holds_exactly_one_finding_aid(sqlite_archive, tmp_path):
    archive, out = sqlite_archive, tmp_path / "aid.xml"
    archive.load(volumes(1), "imh")
    archive.load([folder(1)], "nrc")
    refused = archive.cli("export", "ead", "--out", out)
    assert (refused.exit_code, "--set" in refused.stderr, out.exists()) == (1, True, False)
    exported(archive, "ead", out, "--set", "nrc:003:01")
    served = etree.fromstring(archive.record("nrc/003", "oai_ead").xml)
    assert list(etree.parse(out).getroot().itertext()) == list(served.itertext())
    assert "UTF-8" in archive.cli("export", "ead", "--out", out, "--encoding", "big5").stderr


@pytest.mark.parametrize("kind", ["ead", "marc"])
def test_a_collection_with_no_such_format_is_mentioned(sqlite_archive, tmp_path, kind):
    sqlite_archive.load([{"Record key": "1", "title": "a"}], "dc")
    result = sqlite_archive.cli("export", kind, "--out", tmp_path / "out")
    assert (result.exit_code, "dc is left out" in result.stderr) == (0, True)


def test_a_large_fonds_is_never_held_in_memory(new_archive, tmp_path, monkeypatch):
    monkeypatch.setattr("provider.oai.endpoint.PAGE_BYTES", 2**16)  # past which it is spooled
    monkeypatch.setattr("store.bulk.BATCH", 100)
    archive = new_archive(formats=AIDS_ONLY)
    archive.load(volumes(15_000), "imh")
    client = archive.client
    tracemalloc.start()
    try:
        export(archive.home, "ead", tmp_path / "aid.xml")
        with client.get("/oai?verb=ListRecords&metadataPrefix=oai_ead") as response:
            served = sum(map(len, response.iter_encoded()))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    written = (tmp_path / "aid.xml").read_bytes()
    assert written.count(b"</c04>") == 15_000
    assert peak < len(written) / 2 and served > len(written)
