import pytest
from lxml import etree

from mappings.formats.oai_dc import compile_elements
from mappings.site import Site
from mappings.union import missing_elements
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


def harvested(unit, prefix="oai_dc"):
    found = {}
    for element in valid(render(unit, prefix), *["oai_dc.xsd"] * (prefix == "oai_dc")):
        found.setdefault(etree.QName(element).localname, []).append(element.text)
    return found


def test_the_imh_example_is_exactly_its_specifications():
    assert harvested(imh_volume(site=Site(), 產生者="某局", 備註="附圖")) == {
        "title": ["湖北水利-荊江萬城大堤工程"],
        "subject": ["經濟檔案"],
        "publisher": ["中央研究院近代史研究所"],
        "date": ["1906年01月～1911年11月"],
        "type": ["檔案：冊", "型式：文字"],
        "format": ["頁數：72"],
        "identifier": ["06-21-15-001-01"],
        "language": ["中文"],
        "relation": ["農工商部-水利-湖北-湖北水利"],
        "rights": ["中央研究院近代史研究所"],
    }


def test_the_page_follows_the_key():
    assert harvested(imh_volume())["identifier"] == [
        "06-21-15-001-01",
        "https://archive.example.org/catalogue/records/imh/06-21-15-001-01",
    ]


@pytest.mark.parametrize(
    ("unit", "element", "values"),
    [
        (nrc_file(), "subject", ["權益"]),
        (nrc_file(主題="04036；01001；公共工程"), "subject", ["公共工程", "行政三聯制"]),
        (nrc_file(), "date", ["1947-08-26"]),
        (nrc_file(**{"時間-迄": "19480100"}), "coverage", ["1947-08-26～1948-01"]),
        (nrc_file(**{"時間-起": "00000000"}), "date", None),
        (nrc_file(), "rights", ["國史館", "原檔使用限制：限閱"]),
        (nrc_file({"數量": "1", "尺寸": "850X500 mm"}), "format", ["數量：1", "尺寸：850X500 mm"]),
        (nrc_file({"產生者": "甲|乙"}), "creator", ["甲", "乙"]),
        (monopoly_item(首頁號="0005", 最後頁號="0062"), "format", ["頁數：58"]),
        (monopoly_item(首頁號="0005", 最後頁號="0005"), "format", ["頁數：1"]),
        (monopoly_item(首頁號="0005", 最後頁號="0004"), "format", None),
        (monopoly_item(首頁號="0005"), "format", None),
        (monopoly_item(首頁號="0005", 最後頁號="不詳"), "format", None),
        (monopoly_item(入藏時間="1956-05-00"), "date", None),
        (monopoly_item(關鍵詞="文書", 人名="賀來佐賀太郎"), "subject", ["文書", "賀來佐賀太郎"]),
        (nhd_item(), "type", ["檔案：件", "型式：文字"]),
        (nhd_item(資料類型="地圖"), "type", ["檔案：件", "型式：靜態圖像", "地圖"]),
        (nhd_item(版權聲明="國史館"), "rights", ["國史館"]),
        (nhd_item(), "relation", ["國家歷史資料庫-94年度-美援-名詞解釋"]),
        (photograph(人名="宋長志(左二)|周恩來(翔宇)"), "contributor", ["宋長志", "周恩來(翔宇)"]),
        (photograph(拍攝地點="美國", **{"綜合資訊-張次": "016"}), "coverage", ["美國"]),
        (
            photograph(拍攝時間="1970-04-00|", **{"綜合資訊-張次": "016|017"}),
            "date",
            ["張次016：1970-04"],
        ),
    ],
)
def test_rules(unit, element, values):
    assert harvested(unit).get(element) == values


def test_negative_numbers_are_in_ead_only():
    unit = photograph(底片編號="N-77", 幻燈片編號="S-88")
    for number in ("N-77", "S-88"):
        assert number in render(unit, "ead")
        assert number not in render(unit, "oai_dc") + render(unit, "oai_dcterms")


def test_what_a_record_lacks_for_the_union_catalogue():
    elements = compile_elements(imh_volume().profile)
    assert missing_elements(elements(imh_volume())) == []
    assert missing_elements(elements(imh_volume(主題="", 頁數=""))) == ["subject", "format"]


def test_qualified_terms():
    found = harvested(nrc_file(內容描述="申請註冊", 縮影號="1121-0001"), "oai_dcterms")
    assert found["abstract"] == ["申請註冊"]
    assert found["temporal"] == ["1947-08-26"]
    assert found["extent"] == ["頁數：32"]
    assert found["hasFormat"][0] == "縮影號：1121-0001"
    assert found["isPartOf"] == ["資源委員會-資源委員會及國內附屬機構-業務-權益"]
    found = harvested(monopoly_item(入藏時間="1956-05-00", 附件名="配置圖"), "oai_dcterms")
    assert (found["available"], found["hasPart"]) == (["1956-05"], ["附件：配置圖"])


@pytest.mark.parametrize(
    ("site", "root"),
    [(Site(), "http://127.0.0.1:8000/"), (Site("a.b", "https://a.b/x&y/oai"), "https://a.b/x&y/")],
)
def test_qualified_records_say_where_their_schema_is(site, root):
    record = valid(render(imh_volume(site=site), "oai_dcterms"))
    location = record.get("{http://www.w3.org/2001/XMLSchema-instance}schemaLocation")
    assert location == f"urn:fondsfeed:oai_dcterms {root}schemas/oai_dcterms.xsd"


def test_a_profile_with_no_crosswalk_still_has_oai_dc():
    profile = written('title = "t"\n[levels.a]\nkey = "{id}"\nname = "n"\nfields = {id={}, n={}}')
    assert harvested(chain(profile, ("a", "7", {"n": "N"}))) == {
        "title": ["N"],
        "identifier": ["7"],
    }
