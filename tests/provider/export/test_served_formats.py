"""Whole finding aids, MARC 21, qualified Dublin Core and the `formats` setting, end to end."""

import random

import pytest
from lxml import etree

from loaders.pipeline.republish import republish
from provider.oai.datestamps import datestamp
from tests.support.archive import NS, ROOT, error_of, identifier, records_of
from tests.support.rows import counts, folder, volume, volume_name, volumes


def titles(xml):
    return etree.fromstring(xml).xpath("//ead:unittitle/text()", namespaces=NS)


def test_one_finding_aid_to_a_page_and_only_for_fonds(archive):
    archive.load([volume(n, 全宗名=name) for n, name in enumerate("甲乙丙")], "imh")
    pages = [records_of(page) for page in archive.pages("ListRecords", metadataPrefix="oai_ead")]
    assert sorted([titles(record.xml)[0] for _, record in page] for page in pages) == [
        *(["丙"], ["乙"], ["甲"])
    ]
    page = archive.oai("GetRecord", identifier=identifier(volume_name(1)), metadataPrefix="oai_ead")
    assert error_of(page) == "cannotDisseminateFormat"


def test_archival_order_whatever_the_order_of_rows_and_loads(archive, monkeypatch):
    monkeypatch.setattr("store.bulk.BATCH", 2)
    numbers = ["1-1-2", "1-1-9", "1-1-10", "1-1-10-1", "1-2-1", "1-10-1"]
    rows = [volume(1, 館藏號=number, 題名=number) for number in numbers]
    random.Random(5).shuffle(rows)
    archive.load(rows[:3], "imh")
    archive.load(rows[3:], "imh")
    (record,) = archive.live("oai_ead").values()
    assert titles(record.xml) == ["農工商部", "水利", "湖北", "堤工", *numbers]


HIDDEN = folder(3, 瀏覽限制="不開放")


@pytest.mark.parametrize(
    ("rows", "moves"),
    [
        ([folder(2), HIDDEN, folder(1)], False),
        ([folder(1, 登錄者="甲"), folder(2), HIDDEN], False),
        ([folder(1), folder(2), HIDDEN | {"卷名": "改"}], False),
        ([folder(1), folder(2)], False),
        ([folder(1), folder(2), HIDDEN, HIDDEN | {"系列號": "04", "副系列號": "01"}], False),
        ([folder(1, 卷名="改"), folder(2), HIDDEN], True),
        ([folder(1), HIDDEN], True),
        ([folder(1), folder(2, 瀏覽限制="不開放"), HIDDEN], True),
        ([folder(1), folder(2), HIDDEN | {"瀏覽限制": "開放"}], True),
        ([folder(1), folder(2), HIDDEN, folder(4)], True),
    ],
)
def test_its_datestamp_moves_just_when_something_public_below_changes(sqlite_archive, rows, moves):
    archive = sqlite_archive
    archive.freeze_time()
    archive.load([folder(1), folder(2), HIDDEN], "nrc")
    before, fonds = archive.record("nrc/003", "oai_ead"), archive.record("nrc/003")
    archive.load(rows, "nrc", replace=True)
    after = archive.record("nrc/003", "oai_ead")
    assert (after.datestamp > before.datestamp, after.xml != before.xml) == (moves, moves)
    assert archive.record("nrc/003") == fonds


def test_005_is_the_datestamp_and_never_a_change(sqlite_archive):
    archive = sqlite_archive
    clock = archive.freeze_time()
    archive.load(volumes(1), "imh")
    first = archive.record(volume_name(1), "marc21")
    assert '<controlfield tag="005">20231114221420.0<' in first.xml
    clock.tick(400 * 86_400)
    assert counts(archive.load(volumes(1), "imh")).keys() == {"unchanged"}
    assert " 0 changed" in archive.cli("republish").stdout
    assert archive.record(volume_name(1), "marc21") == first


def prefixes(archive):
    return archive.oai("ListMetadataFormats").xpath("//oai:metadataPrefix/text()", namespaces=NS)


def test_all_are_served_by_default(sqlite_archive):
    assert set(prefixes(sqlite_archive)) == {
        "oai_dc",
        "ead",
        "oai_ead",
        "oai_ead3",
        "marc21",
        "oai_mods",
        "oai_dcterms",
    }


@pytest.mark.parametrize(("prefix", "kind"), [("marc21", "marc"), ("oai_ead", "ead")])
def test_a_format_turned_on_appears_after_a_republish(new_archive, tmp_path, prefix, kind):
    archive = new_archive(formats=["oai_dc"])
    archive.load(volumes(1), "imh")
    archive.configure(formats=["oai_dc", prefix])
    assert archive.load(volumes(2), "imh").republish_due == ["imh"]
    assert prefixes(archive) == ["oai_dc"]
    assert error_of(archive.oai("ListRecords", metadataPrefix=prefix)) == "cannotDisseminateFormat"
    refused = archive.cli("export", kind, "--out", tmp_path / "out.xml")
    assert (refused.exit_code, "republish" in refused.stderr) == (1, True)
    archive.cli("republish")
    assert prefixes(archive) == ["oai_dc", prefix]
    assert "第2冊" in "".join(record.xml for record in archive.live(prefix).values())
    assert archive.cli("export", kind, "--out", tmp_path / "out.xml").exit_code == 0


@pytest.mark.parametrize("republished_while_off", [True, False])
@pytest.mark.parametrize("prefix", ["marc21", "oai_ead"])
def test_off_and_on_again_leaves_a_harvester_right(new_archive, prefix, republished_while_off):
    archive, fresh = new_archive(), new_archive()
    clock = archive.freeze_time()
    first = [volume(n, 全宗名=name) for n, name in enumerate("甲乙丙丁丁")]
    last = [first[0], first[1] | {"題名": "改"}, first[2] | {"瀏覽限制": "不開放"}, first[3]]
    archive.load(first, "imh")
    copy, since = archive.live(prefix), datestamp(clock.seconds + 1)
    for formats in (["oai_dc"], ["oai_dc", prefix]):
        archive.configure(formats=formats)
        clock.tick(60)
        if prefix in formats or republished_while_off:
            assert not republish(archive.catalogue).refused
        assert prefixes(archive) == formats
        archive.load(last, "imh", replace=True)
    copy |= archive.harvest(prefix, from_=since)
    assert {name: record for name, record in copy.items() if not record.deleted} == archive.live(
        prefix
    )
    fresh.freeze_time()
    fresh.load(last, "imh")

    def texts(records):
        roots = {name: etree.fromstring(record.xml) for name, record in records.items()}
        return {name: root.xpath("//*[not(@tag='005')]/text()") for name, root in roots.items()}

    assert texts(archive.live(prefix)) == texts(fresh.live(prefix))


def test_the_served_schema_validates_qualified_dublin_core(new_archive):
    archive = new_archive(base_url="https://archive.example.org/catalogue/oai")
    for path in sorted((ROOT / "provider/examples").glob("*.csv")):
        archive.load(path)
    archive.load([{"新冊號": "1", "件號": "1", "件名": "甲", "附件名": "乙"}], "monopoly")

    class Served(etree.Resolver):
        def resolve(self, url, public_id, context):
            with archive.client.get(url) as response:
                assert response.status_code == 200, url
                return self.resolve_string(response.data, context, base_url=url)

    parser = etree.XMLParser()
    parser.resolvers.add(Served())
    (url,) = archive.oai("ListMetadataFormats").xpath(
        "//oai:metadataFormat[oai:metadataPrefix='oai_dcterms']/oai:schema/text()", namespaces=NS
    )
    assert url == "https://archive.example.org/catalogue/schemas/oai_dcterms.xsd"
    schema = etree.XMLSchema(etree.parse(url, parser))
    roots = [etree.fromstring(record.xml) for record in archive.live("oai_dcterms").values()]
    for root in roots:
        schema.assertValid(root)
    used = {etree.QName(element).localname for root in roots for element in root}
    assert used >= {"abstract", "temporal", "extent", "hasFormat", "hasPart", "isPartOf"}
    etree.SubElement(roots[0], "{http://purl.org/dc/terms/}nonsense")
    assert not schema.validate(roots[0])
