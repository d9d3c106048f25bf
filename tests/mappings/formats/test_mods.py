"""Expected values follow the MODS 3.7 guidelines."""

import tomllib

import pytest

from mappings.profile import Profile
from tests.support.shared import valid
from tests.support.units import chain, imh_volume, monopoly_item, nrc_file, photograph, render


def found(unit, path):
    """The texts at an XPath, which is written without the namespace."""
    xml = render(unit, "oai_mods")
    valid(xml, "mods-3-7.xsd")
    root = valid(xml.replace(' xmlns="http://www.loc.gov/mods/v3"', ""))
    return [getattr(node, "text", node) for node in root.xpath(path)]


def component(top=None, **fields):
    fonds = {"Title": "Ferry records"} | (top or {})
    return chain("isad", ("unit", "F", fonds), ("unit", "F_1", fields))


def harvested(**fields):
    return chain("dc", ("record", "k", fields))


DRAWING = nrc_file(
    {"藍圖名稱": "線路圖", "產生者": "甲|乙", "角色": "設計者|繪圖者", "比例": "1:50"}
)
ANCESTORS = ["湖北水利", "湖北", "水利", "農工商部"]


@pytest.mark.parametrize(
    ("unit", "path", "texts"),
    [
        (imh_volume(), "titleInfo[not(@type)]/title", ["湖北水利-荊江萬城大堤工程"]),
        (imh_volume(), "titleInfo[@type='alternative']/title", ["荊江萬城大堤工程"]),
        (imh_volume(), "originInfo/dateCreated[@encoding='w3cdtf']", ["1906-01", "1911-11"]),
        (imh_volume(), "originInfo/*[@keyDate]/@point", ["start"]),
        (imh_volume(), "language/languageTerm", ["中文", "chi"]),
        (imh_volume(), "physicalDescription/extent", ["72 頁"]),
        (imh_volume(), "subject/topic", ["經濟檔案"]),
        (imh_volume(), ".//relatedItem[@type='host']/titleInfo/title", ANCESTORS),
        (imh_volume(), "identifier", ["06-21-15-001-01"]),
        (imh_volume(), "location/physicalLocation", ["中央研究院近代史研究所"]),
        (imh_volume(), "originInfo/publisher | accessCondition", []),
        (imh_volume(), "typeOfResource", ["text"]),
        (imh_volume(類型="地圖"), "typeOfResource | genre", ["cartographic", "地圖"]),
        (imh_volume().ancestors()[0], "typeOfResource/@collection", ["yes"]),
        (photograph(), "typeOfResource", ["still image"]),
        (nrc_file(), "physicalDescription/extent", ["頁數：32"]),
        (nrc_file(原檔使用限制="限閱"), "accessCondition", ["限閱"]),
        (DRAWING, "name[@type='personal']//*[not(*)]", ["甲", "設計者", "乙", "繪圖者"]),
        (DRAWING, "subject/cartographics/scale", ["1:50"]),
        (monopoly_item(擬案單位="庶務課"), "name[@type='corporate']/namePart", ["庶務課"]),
        (component(Families="Ames family"), "subject/name[@type='family']/*", ["Ames family"]),
        (component(Title="Hull", Places="Hull"), "subject/geographic", ["Hull"]),
        (component(Date="1950-"), "originInfo/*/@point", ["start"]),
        (component({"Access conditions": "By appointment"}), "accessCondition", ["By appointment"]),
        (
            component(**{"Container": "7|2", "Kind of container": "box|folder"}),
            "location/shelfLocator",
            ["box 7, folder 2"],
        ),
        (
            component(**{"Date": "the second winter", "Normal form": "19421201/1943"}),
            "originInfo/dateCreated",
            ["the second winter", "1942-12-01", "1943"],
        ),
        (harvested(title="A|B"), "titleInfo/title | titleInfo/@type", ["A", "alternative", "B"]),
        (imh_volume(題名="甲", 冊名="甲"), "titleInfo/title", ["甲"]),
        (harvested(), "titleInfo/title", ["k"]),
        (harvested(contributor="Ames"), "name//*[not(*)]", ["Ames", "contributor"]),
        (harvested(publisher="A & B"), "originInfo/publisher", ["A & B"]),
        (harvested(type="Sound"), "typeOfResource", ["sound recording"]),
        (harvested(coverage="Hull|1931"), "subject/temporal", ["1931"]),
        (harvested(identifier="https://a.example/1|1"), "identifier/@type", ["uri", "local"]),
        (harvested(relation="https://a.example/2"), "relatedItem//url", ["https://a.example/2"]),
    ],
)
def test_elements(unit, path, texts):
    assert found(unit, path) == texts


def test_every_element_of_a_harvested_record_is_kept():
    profile = harvested().profile
    fields = {name: f"some {name}" for name in profile.crosswalk("oai_dc")["all"]}
    assert set(found(harvested(**fields), "//*[not(*)]")) >= set(fields.values())


@pytest.mark.parametrize(
    ("crosswalks", "texts"),
    [
        ("", ["Logs"]),
        ('oai_dc.all = { creator = "{by}" }', ["Logs", "Ames"]),
        ('ead.all = { by = "did/origination/persname" }', ["Logs", "Ames"]),
        ('ead.all = { title = "did/unittitle" }\noai_dc.all.creator = "{by}"', ["Logs", "Ames"]),
        ('ead.all = { by = "did/origination" }\noai_dc.all.creator = "{by}"', ["Logs", "Ames"]),
    ],
)
def test_a_profile_needs_no_table_for_mods(crosswalks, texts):
    level = 'key = "{id}"\nname = "title"\nfields = { id = {}, title = {}, by = {} }'
    text = f'title = "t"\n[levels.item]\n{level}\n[crosswalks]\n{crosswalks}'
    profile = Profile("local", "local.toml", tomllib.loads(text))
    unit = chain(profile, ("item", "1", {"title": "Logs", "by": "Ames"}))
    assert found(unit, "titleInfo/title | name/namePart") == texts
