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


def test_leader_and_control_fields():
    record = marc(imh_volume())
    leader = str(record.leader)
    assert (len(leader), leader[5:12], leader[20:]) == (24, "npdaa22", "4500")
    assert marc(imh_volume().ancestors()[0]).leader[7] == "c"
    assert record["001"].data == "imh/06-21-15-001-01"
    assert record["005"].data == "20250102030405.0"
    fixed = record["008"].data
    assert (len(fixed), fixed[:15], fixed[35:38]) == (40, "240309i19061911", "chi")
    assert pymarc.Record(record.as_marc()).title == "湖北水利-荊江萬城大堤工程"


@pytest.mark.parametrize(
    ("unit", "dates"), [(nrc_file(), "s1947    "), (photograph(), "nuuuuuuuu")]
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
        (nrc_file(), "773", ["$t資源委員會$wnrc/003"]),
        (nrc_file({"數量": "1"}), "773", ["$t註冊書圖$wnrc/0030103050004"]),
        (nrc_file({"數量": "1", "尺寸": "5X7"}), "300", ["$a1$c5X7"]),
        (nrc_file({"產生者": "甲|乙", "角色": "設計者|繪圖者"}), "100", ["$a甲$e設計者"]),
        (nrc_file({"產生者": "甲|乙", "角色": "設計者|繪圖者"}), "700", ["$a乙$e繪圖者"]),
        (nrc_file({"藍圖名稱": "圖", "時間": "1947|1948"}), "245", ["$a圖$f1947; 1948"]),
        (nrc_file().ancestors()[0], "773", []),
        (imh_volume(), "300", ["$a72 頁"]),
        (monopoly_item(), "099", ["$a00100166001", "$a001"]),
        (monopoly_item(), "351", ["$b舊冊號：00166-00", "$b新冊號：00166"]),
        (monopoly_item(擬案單位="庶務課"), "110", ["$a庶務課"]),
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
