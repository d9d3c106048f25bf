import io

import pymarc
import pytest

from mappings.formats.base import STAMP_DIGITS
from tests.support.shared import valid
from tests.support.units import chain, imh_volume, monopoly_item, nrc_file, photograph, render


def marc(unit):
    xml = render(unit, "marc21").replace(STAMP_DIGITS, "20250102030405.0")
    valid(xml, "MARC21slim.xsd")
    [record] = pymarc.parse_xml_to_array(io.BytesIO(xml.encode()), strict=True)
    return record


def fields(unit, tag):
    return [
        "".join(f"${code}{value}" for code, value in field.subfields)
        for field in marc(unit).get_fields(tag)
    ]


def component(top=None, **fields):
    fonds = {"Title": "Ferry records"} | (top or {})
    series = ("unit", "F_1", {"Title": "Logs"})
    return chain("isad", ("unit", "F", fonds), series, ("unit", "F_2", fields))


def dated(date, normal="", kind=""):
    return component(**{"Date": date, "Normal form": normal, "Kind of date": kind})


def test_leader_and_control_fields():
    record = marc(imh_volume())
    leader = str(record.leader)
    assert (len(leader), leader[5:12], leader[20:]) == (24, "npdaa22", "4500")
    assert marc(imh_volume().ancestors()[0]).leader[7] == "c"
    assert record["001"].data == "imh/06-21-15-001-01"
    assert (record["003"].data, record["035"]["a"]) == ("TW-IMH", "(TW-IMH)imh/06-21-15-001-01")
    assert record["005"].data == "20250102030405.0"
    fixed = record["008"].data
    assert (len(fixed), fixed[:15], fixed[35:38]) == (40, "240309i19061911", "chi")
    assert pymarc.Record(record.as_marc()).title == "湖北水利-荊江萬城大堤工程"


@pytest.mark.parametrize(
    ("unit", "dates"),
    [
        (nrc_file(), "s1947    "),
        (photograph(), "nuuuuuuuu"),
        (imh_volume(時間="1950-"), "i19509999"),
        (imh_volume(時間="-1950"), "iuuuu1950"),
        (dated("the second winter", "1942/1943"), "i19421943"),
        (dated("1941", "19420101/19421231"), "s1942    "),
        (dated("since the war", "1945/9999"), "i19459999"),
        (dated("1950-", "1950"), "i19509999"),
        (dated("1950-", "1950/1960"), "i19501960"),
        (dated("1931", "spring"), "s1931    "),
        (dated("undated", "0000/0000"), "nuuuuuuuu"),
        (dated("1931|1920-1925"), "i19201931"),
        (dated("1920-1925", kind="bulk"), "k19201925"),
    ],
)
def test_dates_in_the_008(unit, dates):
    assert marc(unit)["008"].data[6:15] == dates


@pytest.mark.parametrize(
    ("unit", "tag", "values"),
    [
        (nrc_file(), "245", ["$a註冊書圖$f1947-08-26"]),
        (nrc_file(), "541", ["$a經濟部$c移轉$d1965-11"]),
        (nrc_file(), "583", ["$l良好"]),
        (nrc_file(語文="中文；英文"), "041", ["$achi$aeng"]),
        (nrc_file(人名資訊="甲；乙"), "600", ["$a甲", "$a乙"]),
        (nrc_file(), "773", ["$t資源委員會$w(TW-0230)nrc/003"]),
        (nrc_file({"數量": "1"}), "773", ["$t註冊書圖$w(TW-0230)nrc/0030103050004"]),
        (nrc_file({"數量": "1", "尺寸": "5X7"}), "300", ["$a1$c5X7"]),
        (nrc_file({"產生者": "甲|乙", "角色": "設計者|繪圖者"}), "100", ["$a甲$e設計者"]),
        (nrc_file({"產生者": "甲|乙", "角色": "設計者|繪圖者"}), "700", ["$a乙$e繪圖者"]),
        (nrc_file({"藍圖名稱": "圖", "時間": "1947|1948"}), "245", ["$a圖$f1947; 1948"]),
        (nrc_file().ancestors()[0], "773", []),
        (imh_volume(), "300", ["$a72 頁"]),
        (monopoly_item(), "099", ["$a00100166001", "$a001"]),
        (monopoly_item(), "351", ["$b舊冊號：00166-00", "$b新冊號：00166"]),
        (monopoly_item(擬案單位="庶務課"), "110", ["$a庶務課"]),
        (monopoly_item(), "490", ["$a庶務門"]),
        (imh_volume(), "490", ["$a水利", "$a湖北", "$a湖北水利"]),
        (component(), "490", ["$aFerry records"]),
        (component(), "773", ["$tLogs$w(archive.example.org)isad/F_1"]),
        (
            photograph(總數="3", 原件="1", 複製="1"),
            "300",
            ["$a總數：3$b彩色$c3X5 inch", "$a原件：1", "$a複製：1"],
        ),
        (photograph(), "852", ["$a國史館$c張次 016$j00503020600001016$z件號：016"]),
        (component(Extent="2 maps", Dimensions="3 cm|4 cm"), "300", ["$a2 maps$c3 cm; 4 cm"]),
        (component(Dimensions="3 cm"), "300", []),
        (component(Dimensions="3 cm"), "340", ["$b3 cm"]),
        (component(**{"Physical details": "ink"}), "500", ["$aink"]),
        (
            component(**{"Container": "7|1|Box 8|1", "Kind of container": "box|folder|box|folder"}),
            "852",
            ["$cbox 7, folder 1, Box 8, folder 1"],
        ),
        (dated("1920-1930|1925", kind="inclusive|bulk"), "245", ["$a1920-1930$f1920-1930$g1925"]),
        (monopoly_item(), "506", ["$a不開放"]),
        (monopoly_item(), "546", ["$a日文"]),
    ],
)
def test_data_fields(unit, tag, values):
    assert fields(unit, tag) == values


def test_a_parent_that_may_be_no_record_is_named_without_a_number():
    item = chain(
        "drnh",
        ("全宗", "001", {}),
        ("卷", "001-050060-00007", {"隸屬卷名": "內政措施建議"}),
        ("件", "001-050060-00007-001", {"題名": "電文"}),
    )
    assert fields(item, "773") == ["$t內政措施建議"]


@pytest.mark.parametrize(
    ("unit", "tag", "expected"),
    [
        (
            component(Persons="Ames, Ruth|Plato|John, 1167-1216|蔣經國"),
            "600",
            ["14", "04", "04", "14"],
        ),
        (component(Families="Ames family"), "600", ["34"]),
        (component(**{"Family creators": "Ames family"}), "100", ["3 "]),
        (
            component(**{"Personal creators": "Ames, Ruth", "Family creators": "Ames"}),
            "700",
            ["3 "],
        ),
        (component(**{"Corporate creators": "Ferry Company"}), "110", ["2 "]),
        (component(**{"Corporate bodies": "Ferry Company"}), "610", ["24"]),
        (component(Title='"The crossing"'), "245", ["05"]),
        (component(Title="A to Z"), "245", ["00"]),
        (component(Title="Die casting"), "245", ["00"]),
        (component({"Language": "German"}, Title="Die Fähre"), "245", ["04"]),
        (component(Title="L'eau", Language="French"), "245", ["02"]),
        (component(Works="An almanac"), "630", ["34"]),
    ],
)
def test_indicators(unit, tag, expected):
    assert ["".join(field.indicators) for field in marc(unit).get_fields(tag)] == expected
