from datetime import date

from lxml import etree

from mappings.formats import dacatalog
from mappings.formats.oai_dc import compile_elements
from tests.support.units import chain, imh_volume


def exported(unit, encoding="utf-8"):
    elements = compile_elements(unit.profile)(unit)
    link = "https://archive.example.org/?a&b"
    return dacatalog.render(
        unit, elements, link=link, generated=date(2025, 1, 2), encoding=encoding
    )


def test_the_imh_example():
    root = etree.fromstring(exported(imh_volume()))
    admin, meta = root
    assert [element.tag for element in (root, admin, *admin, meta)] == [
        *("DACatalog", "AdminDesc", "Project", "Catalog", "DigiArchiveID", "Hyperlink", "MetaDesc")
    ]
    assert admin[0].attrib == {"Creator": "中央研究院近代史研究所", "GenDate": "2025-01-02"}
    assert [element.text for element in admin[1]] == [
        "內容主題:檔案:農工商部:水利:湖北:湖北水利",
        "典藏機構與計畫:中央研究院近代史研究所:拓展台灣數位典藏計畫:農工商部:水利:湖北:湖北水利",
    ]
    assert [element.text for element in admin[2:]] == [
        "06-21-15-001-01",
        "https://archive.example.org/?a&b",
    ]
    assert [element.tag for element in meta] == [
        *("Title", "Subject", "Publisher", "Date", "Type", "Format", "Identifier", "Language"),
        *("Relation", "Rights"),
    ]
    assert meta.findtext("Type") == "檔案：冊\n型式：文字"


def test_a_colon_in_a_name_is_not_a_level():
    unit = chain("imh", ("全宗", "f", {"全宗名": "甲:乙\n丙"}), ("冊", "1-1-1", {"題名": "丁"}))
    assert etree.fromstring(exported(unit)).findtext(".//Record") == "內容主題:檔案:甲：乙 丙"


def test_a_unit_with_no_ancestors_still_has_three_levels():
    unit = chain("imh", ("全宗", "f", {"全宗名": "甲"}))
    assert etree.fromstring(exported(unit)).findtext(".//Record").count(":") == 2


def test_big5_gives_back_every_character():
    title = "".join(map(chr, [*range(0x21, 0xD800), *range(0xE000, 0xFFFE), 0x20000]))
    unit = imh_volume(題名=title)
    data = exported(unit, "big5")
    assert etree.fromstring(data).findtext(".//Title") == title
    assert data.decode("big5") == data.decode("cp950")
    assert "1906年01月".encode("big5") + b"&#65374;" in data
