"""Open images and licences in every format and export, and in the check for 國家文化記憶庫."""

import re
from datetime import UTC, datetime

import pytest
from lxml import etree

from mappings.formats import all_formats
from mappings.formats.base import STAMP_DIGITS
from mappings.formats.marc_data_fields import SHORTENED_NOTE
from provider.export import readiness
from tests.support.archive import Archive
from tests.support.finding_aids import c, ead, everything_served, saved
from tests.support.gallery import NHD_KEY, add_pictures, image_ids, nhd_row
from tests.support.markers import MARKER, assert_clean
from tests.support.rows import folder, problems, volume
from tests.support.shared import valid
from tests.support.units import nhd_item, render

ROOT = "https://a.example.org/"
ELSEWHERE = "https://images.example.org/"
BY_NC = "http://creativecommons.org/licenses/by-nc/4.0/"
ZERO = "http://creativecommons.org/publicdomain/zero/1.0/"
OURS, LINKED, CLOSED, WITHHELD, BARE = (NHD_KEY.format(number) for number in range(1, 6))
SCHEMAS = {"oai_ead3": ["ead3.xsd"], "oai_mods": ["mods-3-7.xsd"], "marc21": ["MARC21slim.xsd"]}

EAD3 = f"""<ead xmlns="http://ead3.archivists.org/schema/"><control><recordid>three</recordid>
<filedesc><titlestmt><titleproper>Three</titleproper></titlestmt></filedesc></control>
<archdesc level="fonds"><did><unittitle>Three</unittitle></did><dsc><c><did><unitid>m1</unitid>
<unittitle>Map</unittitle><dao daotype="derived" linkrole="image-thumbnail" href="{ELSEWHERE}m"/>
</did></c></dsc></archdesc></ead>"""
GROUP = (
    f'<daogrp><daoloc label="thumb" href="{ELSEWHERE}t.jpg"/>'
    f'<daoloc label="reference" href="{ELSEWHERE}r.jpg"/></daogrp>'
)


@pytest.fixture(scope="module")
def pictured(tmp_path_factory):
    settings = {"nhd": {"licence": "CC BY-NC 4.0"}, "isad": {"licence": "CC0"}}
    settings["nrc"] = {"image_url": ELSEWHERE + "{scan}.jpg"}
    archive = Archive(tmp_path_factory.mktemp("feeds"), base_url=f"{ROOT}oai", collections=settings)
    secret = f"{ELSEWHERE}{MARKER}.jpg"
    rows = [
        nhd_row(1, 全文內容="全文"),
        nhd_row(2, 圖檔=f"{ELSEWHERE}照 片.jpg", 其他檔案=f"{ELSEWHERE}a.pdf", 授權條款="CC0"),
        nhd_row(3, "限制", 圖檔=secret),
        nhd_row(4, 瀏覽限制="不開放", 圖檔=secret),
        nhd_row(5, 圖檔="javascript:alert(1)\nscans/5.jpg", 授權條款="CC BY"),
    ]
    archive.load(rows, "nhd")
    add_pictures(archive, "nhd", [f"{OURS}_1", f"{OURS}_2", CLOSED, WITHHELD])
    archive.load([folder(4, 最後頁次="3000"), folder(5, 影像使用限制="限閱")], "nrc")
    archive.load(saved(archive, ead(c("Letter", code="l1"), c("Photo", code="p1", did=GROUP))))
    archive.load(saved(archive, EAD3, "three.xml"))
    yield archive, keys(archive)
    archive.close()


def keys(archive):
    """Give the finding aids' first units a picture, and return all their keys by title."""
    live = archive.live(set="isad")
    found = {record.dc("title")[0]: name.split("/", 1)[1] for name, record in live.items()}
    add_pictures(archive, "isad", [found["Letter"], found["Map"], found["Three"]])
    return found


def record(archive, name, prefix):
    return valid(archive.record(name, prefix).xml, *SCHEMAS.get(prefix, ()))


def at(root, path):
    """Evaluate a path in which `~name` stands for an element of that name in any namespace."""
    return root.xpath(
        re.sub(r"~(\w+)", r"*[local-name()='\1']", path),
        namespaces={"xlink": "http://www.w3.org/1999/xlink"},
    )


def own_links(archive, collection, key):
    """A 1200 × 800 scan's picture, thumbnail and manifest."""
    service = f"{ROOT}iiif/images/{image_ids(archive, collection, key)[0]}"
    sizes = [f"{service}/full/{size}/0/default.jpg" for size in ("900,600", "256,171")]
    return [*sizes, f"{ROOT}iiif/manifests/{collection}/{key}"]


@pytest.mark.parametrize(
    ("prefix", "path"),
    [
        ("oai_dc", "~relation[starts-with(., 'http')]/text()"),
        ("oai_dcterms", "~hasFormat/text()"),
        ("ead", "//~did/~dao/@xlink:href"),
        ("marc21", "*[@tag=856][@ind1=4][@ind2=1]/*[@code='u']/text()"),
        ("oai_mods", "~location/~url[not(@usage)]/text()"),
    ],
)
def test_every_record_format_links_to_our_images(pictured, prefix, path):
    archive, by_title = pictured
    for collection, key in (("nhd", OURS), ("isad", by_title["Letter"]), ("isad", by_title["Map"])):
        found = at(record(archive, f"{collection}/{key}", prefix), path)
        assert [link for link in found if ROOT in link] == own_links(archive, collection, key)


@pytest.mark.parametrize(("prefix", "href"), [("oai_ead", "xlink:href"), ("oai_ead3", "href")])
def test_a_whole_finding_aid_has_the_links_and_states_each_licence_once(pictured, prefix, href):
    archive, by_title = pictured
    for collection, fonds, key, title, licences in [
        ("nhd", "901", OURS, "辦法1", [BY_NC, ZERO]),
        ("isad", by_title["Papers"], by_title["Letter"], "Letter", [ZERO]),
        ("isad", by_title["Three"], by_title["Map"], "Map", [ZERO]),
        ("isad", by_title["Three"], by_title["Three"], "Three", [ZERO]),
    ]:
        root = record(archive, f"{collection}/{fonds}", prefix)
        links = at(root, f"//~did[~unittitle='{title}']/~dao/@{href}")
        assert links[-3:] == own_links(archive, collection, key)
        assert at(root, f"//~userestrict//@{href}") == licences
    unlicensed = "//*[~did/~unittitle='辦法5']/~userestrict/~p/text()"
    assert "CC BY" in at(record(archive, "nhd/901", prefix), unlicensed)


@pytest.mark.parametrize(
    ("prefix", "path", "expected"),
    [
        ("oai_dc", "~rights[position() > last() - 2]/text()", ["CC BY-NC 4.0", BY_NC]),
        ("oai_dcterms", "~license/text()", [BY_NC]),
        ("ead", "//~userestrict/~p/~extref/@xlink:href", [BY_NC]),
        ("marc21", "*[@tag=540][*[@code='u']]/*/text()", ["CC BY-NC 4.0", BY_NC]),
        ("oai_mods", "~accessCondition[@type='use and reproduction']/@xlink:href", [BY_NC]),
    ],
)
def test_every_record_format_has_the_licence(pictured, prefix, path, expected):
    archive, _ = pictured
    assert at(record(archive, f"nhd/{OURS}", prefix), path) == expected
    own = archive.record(f"nhd/{LINKED}", prefix).xml
    assert (ZERO in own, BY_NC in own) == (True, False)
    assert "creativecommons" not in archive.record(f"nhd/{BARE}", prefix).xml


def test_images_elsewhere_are_linked_with_their_roles(pictured):
    archive, by_title = pictured
    picture = f"{ELSEWHERE}%E7%85%A7%20%E7%89%87.jpg"
    assert archive.record(f"nhd/{LINKED}").dc("relation")[1:] == [picture, f"{ELSEWHERE}a.pdf"]
    assert archive.record(f"nhd/{BARE}").dc("relation")[1:] == []
    for title, thumbnail in (("Photo", "t.jpg"), ("Map", "m")):
        name = f"isad/{by_title[title]}"
        previews = at(record(archive, name, "oai_mods"), "//~url[@access='preview']/text()")
        in_marc = at(
            record(archive, name, "marc21"), "*[*[@code=3]='thumbnail']/*[@code='u']/text()"
        )
        assert previews[-1 if title == "Photo" else 0] == in_marc[-1] == ELSEWHERE + thumbnail
    assert archive.record(f"isad/{by_title['Photo']}").xml.count("r.jpg") == 1


@pytest.mark.parametrize("prefix", ["oai_dc", "oai_dcterms", "ead", "marc21", "oai_mods"])
def test_a_record_of_3000_pages_links_to_ten(pictured, prefix):
    xml = etree.tostring(record(pictured[0], "nrc/0030103050004", prefix), encoding="unicode")
    assert xml.count(ELSEWHERE) == 10
    assert f"{ELSEWHERE}003-010305-0004-0010a.jpg" in xml
    assert SHORTENED_NOTE not in xml


def test_thousands_of_addresses_in_a_field_neither_bloat_dublin_core_nor_break_marc():
    links = "\n".join(f"{ELSEWHERE}{number}.jpg" for number in range(3000))
    unit = nhd_item(圖檔=links, 影像使用限制="開放")
    assert render(unit, "oai_dc").count(ELSEWHERE) == 10
    marc = etree.fromstring(render(unit, "marc21").replace(STAMP_DIGITS, ""))
    # In ISO 2709 a field takes 15 bytes beside its subfields, and each of those 2 beside its text.
    texts = at(marc, "//~subfield/text()")
    assert 90_000 < 15 * len(marc) + sum(2 + len(text.encode()) for text in texts) < 99_999
    assert texts[-1] == unit.page


def test_the_union_file_has_an_icon_for_each_open_image(pictured, tmp_path):
    archive, _ = pictured
    assert archive.cli("export", "union", "--out", tmp_path / "union").exit_code == 0

    def texts(key, path="AdminDesc/ICON"):
        return etree.parse(tmp_path / "union" / f"{key}.xml").xpath(f"{path}/text()")

    assert texts(OURS) == [
        f"{ROOT}iiif/images/{image_id}/full/900,600/0/default.jpg"
        for image_id in image_ids(archive, "nhd", OURS)
    ]
    assert len(texts(OURS)) == 2
    assert texts(LINKED) == [f"{ELSEWHERE}%E7%85%A7%20%E7%89%87.jpg"]
    assert len(texts("0030103050004")) == 2000
    assert texts(CLOSED) == texts(BARE) == texts("0030103050005") == []
    assert texts(OURS, "MetaDesc/Rights")[0].endswith(f"CC BY-NC 4.0\n{BY_NC}")
    assert "http" not in texts(OURS, "MetaDesc/Relation")[0]


def test_no_feed_or_export_has_the_address_of_a_restricted_image(pictured, tmp_path):
    archive, _ = pictured
    text = everything_served(archive)
    for kind in ("union", "ead", "ead-dtd", "ead3", "marc", "mods"):
        assert archive.cli("export", kind, "--out", tmp_path / kind).exit_code == 0
        exported = "".join(path.read_text("utf-8") for path in (tmp_path / kind).iterdir())
        assert image_ids(archive, "nhd", OURS)[0] in exported
        text += exported
    assert_clean(text)
    assert f"{ELSEWHERE}003-010305-0005" not in text
    for key in (CLOSED, WITHHELD):
        assert image_ids(archive, "nhd", key)[0] not in text
        assert f"manifests/nhd/{key}" not in text


def test_the_check_for_the_memory_bank(pictured):
    archive, _ = pictured
    result = archive.cli("check", "--collection", "nhd", "--memory-bank", "--json")
    assert result.exit_code == 1
    assert_clean(result.stdout)
    ((tally, causes, _),) = readiness.check(archive.catalogue, "nhd", memory_bank=True)
    found = {cause.problem.code: {row.key for row in cause.findings()} for cause in causes}
    assert (tally.records, tally.ready) == (4, 1)
    assert found == {
        "lacks-element": {LINKED, CLOSED, BARE},  # a description
        "lacks-picture": {CLOSED, BARE},
        "lacks-licence": {BARE},
        "bad-licences": {BARE},
    }


def test_with_no_base_url_only_images_elsewhere_are_linked(sqlite_archive):
    archive = sqlite_archive
    archive.load([nhd_row(1, 圖檔=f"{ELSEWHERE}1.jpg")], "nhd")
    add_pictures(archive, "nhd", [OURS])
    assert "iiif" not in everything_served(archive)
    assert archive.record(f"nhd/{OURS}").dc("relation")[-1] == f"{ELSEWHERE}1.jpg"
    assert "set `base_url`" in archive.cli("check", "--memory-bank").stdout


def test_closing_an_image_restamps_and_a_later_page_reaches_the_next_export(archive, tmp_path):
    archive.configure(base_url=f"{ROOT}oai")
    clock = archive.freeze_time()
    archive.load([nhd_row(1), nhd_row(2)], "nhd")
    add_pictures(archive, "nhd", [f"{OURS}_1", LINKED])
    since = datetime.fromtimestamp(clock.seconds + 1, UTC).isoformat()
    add_pictures(archive, "nhd", [f"{OURS}_2"])
    archive.cli("export", "union", "--out", tmp_path / "new", "--since", since)
    files = {path.stem: path.read_text("utf-8") for path in (tmp_path / "new").glob("*.xml")}
    assert {key: text.count("<ICON>") for key, text in files.items()} == {OURS: 2}

    before = {prefix: archive.harvest(prefix) for prefix in all_formats()}
    archive.load([nhd_row(1, "限制"), nhd_row(2)], "nhd")
    for prefix, old in before.items():
        new = archive.harvest(prefix)
        moved = {name for name in new if new[name].datestamp != old[name].datestamp}
        assert moved == {"nhd/901" if prefix.startswith("oai_ead") else f"nhd/{OURS}"}
        assert f"manifests/nhd/{OURS}" not in repr(new)


def test_a_levels_licence_reaches_its_records_and_a_doubtful_one_is_reported(sqlite_archive):
    archive = sqlite_archive
    rows = [volume(1), volume(2, License="CC BY-NC"), volume(3, License="版權所有")]
    report = archive.load([row | {"系列-授權條款": "CC0"} for row in rows])
    assert problems(report) == [
        ("licence-without-version", 3, "License"),
        ("unknown-licence", 4, "License"),
    ]
    licensed = [name for name, found in archive.live().items() if ZERO in found.dc("rights")]
    assert licensed == ["imh/06-21-0001"]


def test_a_drafted_profile_reads_its_licence_column(sqlite_archive):
    archive = sqlite_archive
    text = "id,title,License\n1,Harbour,CC0\n2,Bridge,CC BY-NC 4.0\n3,Market,\n"
    table = saved(archive, text, "own.csv")
    assert archive.cli("draft", table, "--name", "own").exit_code == 0
    archive.load(table, "own")
    assert archive.record("own/1").dc("rights")[-1] == ZERO
    assert archive.record("own/2").dc("rights")[-2:] == ["CC BY-NC 4.0", BY_NC]
    assert "creativecommons" not in archive.record("own/3").xml
