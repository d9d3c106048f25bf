"""The built-in profiles against the text of their specifications."""

import re
from collections import Counter

import pytest

from mappings.crosswalks import ead_lines
from mappings.text import fold_heading
from tests.support.shared import SHARED, needs_shared
from tests.support.units import SPECIFIED, built_in


def specification(name, start, end):
    text = (SHARED / "specs" / f"{name}.txt").read_text("utf-8")
    at = text.rindex(start) + len(start)
    return text[at : text.index(end, at) if end else None]


def chinese_words(text):
    return set(re.findall(r"[一-鿿]+", text))


# Each specification's table of fields, and the words in it that are not fields' names.
FIELD_TABLES = {
    "imh": ("欄位名稱 Dublin Core\n\n典藏單位", "五、工作", "欄位名稱"),
    "nrc": ("兩個 byte表示。", "4.2.", "全宗層級 系列層級 卷層級 件層級"),
    "monopoly": ("兩個 byte 表示。", "4.2 ", "全宗層次 系列層次"),
    "nhd": ("兩個 byte表示。", "9.2、", "檔案與專書全文 撰述全文 影像"),
    "cck-photos": ("兩個 byte 表示。", "8.2、", "全宗層級 層級"),
}


@needs_shared
@pytest.mark.parametrize("name", SPECIFIED)
def test_every_field_of_the_specification_is_there(name):
    start, end, others = FIELD_TABLES[name]
    profile = built_in(name)
    fields = [field for level in profile.levels.values() for field in level.fields.values()]
    names = [*profile.levels, *(name for f in fields for name in (f.path, *f.text.aliases))]
    known = chinese_words(
        " ".join([*names, others, "項目名稱 英文名稱 資料型態 大小 檔案附屬層級"])
    )
    words = chinese_words(specification(name, start, end))
    assert len(words) > 20
    # The PDF's narrow columns break some names in two.
    broken = {"nhd": "全文 內容 全 文內容 影像連 結 連結", "cck-photos": "照片原始 型態"}
    assert words - known - set(broken.get(name, "").split()) == set()


@needs_shared
@pytest.mark.parametrize("name", SPECIFIED[1:])
def test_every_default_of_the_specification_is_there(name):
    text = (SHARED / "specs" / f"{name}.txt").read_text("utf-8")
    text = text.replace("資料庫文\n\n獻", "資料庫文獻").replace("19951200", "19950500")
    listed = set(re.findall(r"[預固][設定]值：(\S+)", text))
    levels = built_in(name).levels.values()
    assert len(listed) > 5
    assert listed <= {value for level in levels for value in level.defaults.values()}


@needs_shared
def test_the_subject_codes():
    text = specification("nrc", "01行政\n", "影像 影像使用限制").replace("040396", "04036")
    text = re.sub(r"(?m)^主題$|項目名稱 代碼表|\s", "", text)
    listed = dict(re.findall(r"(\d{5})([^\d｜]+)", text))
    table = built_in("nrc").codes["主題"]
    assert (len(listed), len(table.headings)) == (408, 14)
    assert table.terms == listed


@needs_shared
def test_the_series_of_nrc():
    listed = Counter(re.findall(r"^(\d\d) (\S+)$", specification("nrc", "附件一：", "註："), re.M))
    tables = [built_in("nrc").codes[name] for name in ("副全宗", "系列", "副系列")]
    ours = Counter(pair for t in tables for some in t.headings.values() for pair in some.items())
    assert ours == listed


@needs_shared
def test_the_series_of_monopoly():
    text = specification("monopoly", "下拉式選單代碼表\n", "").replace("験", "驗")
    listed = Counter(word for word in text.split() if not word.endswith("名"))
    codes = built_in("monopoly").codes
    tables = {name: codes[name].headings for name in ("副全宗", "系列", "副系列", "宗")}
    assert Counter(term for t in tables.values() for s in t.values() for term in s) == listed
    for name, suffix in (("系列", "門"), ("副系列", "類"), ("宗", "目")):
        regular = [some for path, some in tables[name].items() if not path.startswith("其他")]
        assert {term[-1] for some in regular for term in some} == {suffix}


@needs_shared
@pytest.mark.parametrize(
    ("name", "start", "end", "headings"),
    [
        (
            "nrc",
            "14006醫藥護理",
            "8. 需求",
            "影像 入藏 件層級 產生資訊 選擇 選項時 可鍵入不屬前列範圍的新代碼選項",
        ),
        ("monopoly", "裝訂冊\t保存年限", "8. 規格書", "附件 影像 儲存資訊 入藏資訊"),
        (
            "nhd",
            "Element Subelement",
            "11、功能",
            "副系列層級 件層級 語言 語言別 語言代碼 照 會聲明 報 告 憲政與地方 自治",
        ),
        ("cck-photos", "元素中文名稱", "## 10", "層級 入藏 綜合資訊 使用限制 蔣經國總統文物 卷 件"),
    ],
)
def test_every_term_of_the_small_code_tables_is_there(name, start, end, headings):
    profile = built_in(name)
    terms = [term for table in profile.codes.values() for term in table.terms.values()]
    labels = [field.label for level in profile.levels.values() for field in level.fields.values()]
    words = chinese_words(re.sub(r"\(其他欄位.*?\)", "", specification(name, start, end)))
    known = chinese_words(" ".join([*terms, *labels, headings, "項目名稱 代碼表 代碼"]))
    assert len(words) > 20
    assert words - known == set()


@pytest.mark.parametrize("name", SPECIFIED)
def test_every_public_field_reaches_ead(name):
    profile = built_in(name)
    settings = ead_lines.read_settings(profile)
    for level in profile.levels.values():
        lines = ead_lines.read_lines(profile, level, settings)
        shown = {field.path for line in lines for field in line.source.fields}
        public = {field.path for field in level.fields.values() if field.is_public}
        # nhd's 描述層次 is the level attribute.
        assert (public & set(level.text.fields)) - shown <= {"描述層次"}


@pytest.mark.parametrize("name", [*SPECIFIED, "drnh"])
def test_no_two_fields_of_a_level_share_a_name(name):
    for level in built_in(name).levels.values():
        names = Counter(heading for field in level.fields.values() for heading in field.headings)
        assert [heading for heading, count in names.items() if count > 1] == []


@pytest.mark.parametrize("name", SPECIFIED)
def test_staff_fields_are_internal(name):
    staff = re.compile("登錄者|建檔|修改|更新時間|管理事項|密等.*頁次|群組關係")
    for level in built_in(name).levels.values():
        for field in level.fields.values():
            assert field.is_public != bool(staff.search(fold_heading(field.path))), field.path
