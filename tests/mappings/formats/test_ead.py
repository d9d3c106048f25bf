import pytest

from mappings.crosswalks.ead_attributes import uri
from tests.support.shared import valid
from tests.support.units import (
    chain,
    imh_volume,
    monopoly_item,
    nhd_item,
    nrc_file,
    photograph,
    render,
    written,
)

NESTING = written("""
    title = "t"
    archive_field = "holder"
    [levels.unit]
    key = "{id}"
    parent = "up"
    name = "title"
    label = "level"
    date = ["date"]
    [levels.unit.fields]
    id = {}
    up = {}
    level = {}
    title = {}
    date = { kind = "date" }
    normal = {}
    holder = {}
    scope = {}
    [crosswalks.ead.unit]
    "@name" = "did/unittitle"
    date = { to = "did/unitdate", normal = "{normal}" }
    "@archive" = "did/repository"
    scope = "scopecontent"
""")


def find(xml, path):
    root = valid(xml, "ead.xsd", "ead-200804.xsd")
    spaces = {"e": "urn:isbn:1-931666-22-9", "xlink": "http://www.w3.org/1999/xlink"}
    return root.xpath(path, namespaces=spaces)


def nested(*levels):
    return chain(NESTING, *(("unit", str(at), fields) for at, fields in enumerate(levels)))


@pytest.mark.parametrize(
    ("unit", "path", "values"),
    [
        (imh_volume(), "//e:unitdate/@normal", ["1906-01/1911-11"]),
        (imh_volume(時間="不詳"), "//e:unitdate[not(@normal)]/text()", ["不詳"]),
        (imh_volume(產生者="某局"), "//e:c04//e:origination/e:name/text()", ["某局"]),
        (nrc_file(), "//@level", ["recordgrp", "subgrp", "series", "subseries", "file"]),
        (nrc_file(), "//@repositorycode", ["TW-0230"]),
        (nrc_file(), "//e:c04/e:did/e:unittitle/@label", ["File Folder Name:"]),
        (nrc_file(), "//e:acqinfo//e:date[@encodinganalog='541$d']/@normal", ["1965-11"]),
        (nrc_file(), "//e:daodesc/e:p[1]/e:num/text()", ["003-010305-0004-0001a"]),
        (nrc_file({"產生者": "甲|乙", "角色": "|繪圖者"}), "//e:persname[@role]/text()", ["乙"]),
        (monopoly_item(), "//e:langmaterial/e:language/@langcode", ["jpn"]),
        (monopoly_item(), "//e:c02/e:did/e:unitid/@encodinganalog", ["099$a", "099$a"]),
        (monopoly_item(附件名="甲|乙"), "count(//e:separatedmaterial)", 2),
        (nhd_item(語文別="英文"), "//e:langmaterial/e:language/@langcode", ["eng"]),
        (nhd_item(語文別="西夏文"), "//e:langmaterial/e:language/@langcode", []),
        (nhd_item(語文別="梵文", 語文代碼="San"), "//e:langmaterial//@langcode", ["san"]),
        (nhd_item(全文內容="一\n\n二"), "//e:scopecontent/e:p/text()", ["一", "二"]),
        (nhd_item(圖檔="a b.jpg", 影像使用限制="開放"), "//@xlink:href", ["a%20b.jpg"]),
        (nhd_item(圖檔="a.jpg", 影像使用限制="限制"), "//@xlink:href", []),
        (nhd_item(圖檔="a.jpg"), "//@xlink:href", []),
        (photograph(), "//e:c03/@otherlevel", ["sub-subseries"]),
        (photograph(內容描述="與{#尼克森#}合影"), "//e:abstract/text()", ["與尼克森合影"]),
        (photograph(內容描述="與{#尼克森#}合影"), "//e:persname/text()", ["蔣經國", "尼克森"]),
        (
            photograph(人名="宋長志(左二)|郝柏村(右一)", 職銜="參謀總長|陸軍總司令"),
            "//e:controlaccess[e:persname='郝柏村']/*/text()",
            ["人物資訊", "郝柏村", "位置：右一", "陸軍總司令"],
        ),
        (nested({"level": "Series"}, {"level": "box 1"}), "//@level", ["series", "otherlevel"]),
        (nested({}, {"level": "box 1"}), "//e:c/@otherlevel", ["box_1"]),
        (nested(*[{}] * 20), "count(//e:c)", 19),
        (nested({"date": "1930"}, {}), "//e:unittitle/text()", ["1930", "1"]),
        (nested({"date": "1930", "normal": "1930/1939"}), "//@normal", ["1930/1939"]),
        (nested({"date": "1930", "normal": "thirties"}), "//@normal", ["1930"]),
        (nested({"holder": "A"}, {"holder": "B"}, {}), "//e:repository/text()", ["A", "B", "B"]),
    ],
)
def test_records(unit, path, values):
    assert find(render(unit, "ead"), path) == values


def test_a_fonds_is_a_record_with_no_components():
    fonds = imh_volume().ancestors()[0]
    assert find(render(fonds, "ead"), "//e:unittitle/text() | //e:dsc") == ["農工商部"]
    assert find("".join(render(fonds, "oai_ead")), "//e:unittitle/text()") == ["農工商部"]


def test_a_whole_finding_aid_nests_its_units():
    volume = imh_volume()
    starts, ends = zip(*(render(unit, "oai_ead") for unit in volume.ancestors()), strict=True)
    siblings = [*render(volume, "oai_ead"), *render(imh_volume(題名="第二冊"), "oai_ead")]
    whole = "".join([*starts, *siblings, *reversed(ends)])
    assert find(whole, "/e:ead/e:archdesc/e:dsc/e:c01/e:c02/e:c03/e:c04//e:unittitle/text()") == [
        "湖北水利-荊江萬城大堤工程",
        "第二冊",
    ]
    assert find(whole, "//e:eadid/text()") == ["oai:archive.example.org:imh/f"]


def test_a_record_is_the_same_whatever_was_rendered_before():
    drawing = nrc_file({"藍圖名稱": "線路圖"})
    render(drawing, "ead")
    assert render(drawing.parent, "ead") == render(nrc_file(), "ead")


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        ("https://a.example:8080/x%20y?z=1&w#top", "https://a.example:8080/x%20y?z=1&w#top"),
        ("hdl:2027/a.b", "hdl:2027/a.b"),
        ("圖/50%.jpg", "%E5%9C%96/50%25.jpg"),
        ("1:2#3#4", "1%3A2%233%234"),
    ],
)
def test_addresses(typed, address):
    assert uri(typed) == address
