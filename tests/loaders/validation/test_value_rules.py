"""The rules that a profile declares for values, as files meet them."""

import pytest

from loaders.files import load_files
from loaders.undo import undo
from mappings.problems import Refusal
from mappings.profile.files import profile_from_text
from provider.demo import EXAMPLES
from tests.support.rows import drawing, folder, item, paper, photo, problems, volume
from tests.support.staff import stored

CODES = {
    "not-whole-number",
    "wrong-form",
    "wrong-scan-number",
    "wrong-check-letter",
    "too-long",
    "wrong-sum",
    "below-start",
    "backwards-range",
    "not-unique",
}
FIRST_SCAN, SECRET = "影像-掃描號-首頁次", "密等-原檔"

# By profile: a row's cells, and the warning that they give, with its column.
CASES = {
    "cck-photos": [
        ({"總數": "3.0", "原件": "１", "複本": "2"}, None),
        ({"總數": "9"}, None),
        ({"總數": "9", "原件": "1", "複製": "1"}, ("wrong-sum", "總數")),
        ({"總數": "2", "原件": "兩張"}, ("not-whole-number", "原件")),
        ({"總數": "9" * 5000, "原件": "1"}, ("not-whole-number", "總數")),
        ({"頁數": "-1"}, ("not-whole-number", "頁數")),
        ({"縮影號": "121-1", "張次": "1，2", "綜合資訊-張次": "1~2|3"}, None),
        ({"縮影號": "1249-0765"}, ("wrong-form", "縮影號")),
        ({"綜合資訊-張次": "1|甲"}, ("wrong-form", "綜合資訊-張次")),
        ({"卷號": "2", "入藏登錄號": "96-50"}, ("wrong-form", "入藏-入藏登錄號")),
        (
            {"卷號": "3", "入藏登錄號": "", "卷名": "{#名#}" + "卷" * 29, "內容描述": "字" * 200},
            None,
        ),
        ({"張次": "1,5-2"}, ("backwards-range", "張次")),
        ({"綜合資訊-張次": "1|2", "尺寸": "3.5X5|其他"}, None),
        ({"尺寸": "3x5"}, ("wrong-form", "尺寸")),
        ({"卷號": "4", "入藏登錄號": "", "卷名": "卷" * 31}, ("too-long", "卷名")),
        ({"內容描述": "字" * 201}, ("too-long", "內容描述")),
        ({FIRST_SCAN: "2X"}, None),
        ({FIRST_SCAN: "2a"}, ("wrong-check-letter", FIRST_SCAN)),
        ({"件號": "99", FIRST_SCAN: "005-030206-00001-099-016m"}, None),
        ({FIRST_SCAN: "005-030206-00001-099-016m"}, ("wrong-scan-number", FIRST_SCAN)),
        ({f"{SECRET}-首頁次": "9", f"{SECRET}-最後頁次": "10"}, None),
    ],
    "nrc": [
        ({"最後頁次": "abc"}, ("not-whole-number", "最後頁次")),
        ({"縮影號": "121-1", "首頁次": "1m"}, None),
        ({"縮影號": "12490765"}, ("wrong-form", "縮影號")),
        ({"首頁次": "1p"}, ("wrong-check-letter", "首頁次")),
        ({"首頁次": "第一頁"}, ("wrong-scan-number", "首頁次")),
    ],
    "monopoly": [
        ({"舊冊號": "166-0", "首頁號": "5", "最後頁號": "5"}, None),
        ({"舊冊號": "12"}, ("wrong-form", "舊冊號")),
        ({"首頁號": "62", "最後頁號": "5"}, ("below-start", "最後頁號")),
        (
            {"件號": "9", "首頁號": "00100166000090062", "最後頁號": "5"},
            ("below-start", "最後頁號"),
        ),
        ({"首頁號": "12345"}, ("wrong-scan-number", "首頁號")),
    ],
    "imh": [({"頁數": "1,200"}, None), ({"頁數": "abc"}, ("not-whole-number", "頁數"))],
}
ROWS = {"cck-photos": photo, "nrc": folder, "monopoly": paper, "imh": volume}


@pytest.mark.parametrize("profile", CASES)
def test_a_breach_is_a_warning_at_its_cell(sqlite_archive, profile):
    cases = list(enumerate(CASES[profile], 2))
    report = sqlite_archive.load(
        [ROWS[profile](row, **cells) for row, (cells, _) in cases], profile
    )
    found = [problem for problem in problems(report) if problem[0] in CODES]
    assert found == [(fault[0], row, fault[1]) for row, (_, fault) in cases if fault]
    assert report.skipped == 0


def test_the_examples_break_no_rule(sqlite_archive):
    report = load_files(sqlite_archive.catalogue, sorted(EXAMPLES.glob("*.csv")))
    assert report.added > 10
    assert not CODES & {code for code, _, _ in problems(report)}


def test_a_value_is_kept_and_no_scan_number_is_made_of_it(sqlite_archive):
    archive = sqlite_archive
    archive.load([paper(1), paper(2, 舊冊號="12")], "monopoly")
    assert "影像掃描號：00100166000010005" in archive.record("monopoly/00100166001").dc("relation")
    malformed = archive.record("monopoly/00100166002")
    assert "影像掃描號：0005" in malformed.dc("relation")
    assert "舊冊號：12" in malformed.dc("description")
    archive.load([photo(1, 張次="16,17"), photo(2, 張次="3張")], "cck-photos")
    assert "00001-001-016p" in archive.record("cck-photos/00503020600001001", "ead").xml
    assert "00001-002-" not in archive.record("cck-photos/00503020600001002", "ead").xml
    report = archive.load([folder(4), drawing(4, 35, 藍圖影像掃描號="35b")], "nrc")
    assert problems(report) == [("wrong-check-letter", 3, "藍圖影像掃描號")]


def test_the_scans_classified_pages_follow_the_originals_until_changed(sqlite_archive):
    def load(**cells):
        report = sqlite_archive.load([photo(1, **cells)], "cck-photos")
        fields = stored(sqlite_archive, "cck-photos", "00503020600001001")
        pages = [fields.get(f"密等-影像掃描號-{end}") for end in ("首頁次", "最後頁次")]
        return pages, [code for code, _, _ in problems(report)]

    first, last, own = f"{SECRET}-首頁次", f"{SECRET}-最後頁次", "密等-影像掃描號-最後頁次"
    assert load(**{first: "2", last: "3"}) == (["2", "3"], [])
    assert load(**{first: "1", last: "3", own: "5"}) == (["1", "5"], [])
    assert load(**{last: "4"}) == (["1", "5"], [])
    assert load(**{own: "4"}) == (["1", "4"], [])
    assert load(**{last: "6", own: ""}) == (["1", "6"], [])
    assert load(**{first: "7"}) == (["7", "6"], ["below-start"] * 2)


def test_a_field_links_to_an_outside_database_unless_the_images_are_closed(sqlite_archive):
    link = 'levels."件".fields."附件資訊-附件號".link = "https://a.example/?n={term}"'
    sqlite_archive.write_profile("monopoly", f'extends = "monopoly"\n{link}')
    rows = [paper(1, 附件號="7&8"), paper(2, 附件號="9", 影像使用限制="不開放")]
    sqlite_archive.load(rows, "monopoly")
    pages = [sqlite_archive.client.get(f"/records/monopoly/0010016600{n}").text for n in (1, 2)]
    assert 'href="https://a.example/?n=7%268"' in pages[0] and "a.example" not in pages[1]


def shared(report):
    found = (problem for problem in report.problems() if problem.code == "not-unique")
    return [(problem.row, problem.column, problem.values["other"][-3:]) for problem in found]


def test_a_unique_value_is_compared_within_the_load_and_with_the_catalogue(archive):
    rows = [item(1, 題名="配售 Ａ"), item(2, 影像掃描號="A1"), item(3, 題名="{#配售#}  a")]
    for _ in range(2):  # unchanged rows are warned of again
        assert shared(archive.load(rows, "nhd")) == [(2, "題名", "003"), (4, "題名", "001")]
    assert shared(archive.load(rows[:2], "nhd", collection="second")) == []
    withheld = item(4, 影像掃描號="a1", 瀏覽限制="不開放")
    assert shared(archive.load([withheld], "nhd")) == [(2, "影像掃描號", "002")]
    assert shared(archive.load(rows[1:2], "nhd")) == [(2, "影像掃描號", "004")]
    assert shared(archive.load(rows[:2], "nhd", replace=True)) == []
    assert not undo(archive.catalogue).refused
    assert shared(archive.load(rows[:1], "nhd")) == [(2, "題名", "003")]


def test_a_level_above_the_records_has_unique_values_while_it_holds_any(archive):
    def shared_by(rows, **choices):
        found = archive.load(rows, "cck-photos", **choices).problems()
        return [(one.row, one.values["other"][-2:]) for one in found if one.code == "not-unique"]

    rows = [photo(1, 卷名="甲卷"), photo(2, 卷名="甲卷"), photo(1, 卷號="2", 卷名="乙卷")]
    assert shared_by(rows[:2]) == []
    for _ in range(2):
        assert shared_by(rows) == [(2, "乙卷"), (4, "甲卷")]
    assert shared_by(rows[:2], replace=True) == []


def test_the_index_follows_a_profile_that_gains_and_loses_the_rule(sqlite_archive):
    def load(rows, is_unique):
        rule = f'levels."冊".fields."主題".unique = {str(is_unique).lower()}'
        sqlite_archive.write_profile("imh", f'extends = "imh"\n{rule}')
        return shared(sqlite_archive.load(rows, "imh"))

    assert load([volume(1, 主題="甲、乙"), volume(2, 主題="乙")], False) == []
    assert load([volume(3, 主題="甲")], True) == [(2, "主題", "001")]
    assert load([volume(1, 主題="丙")], False) == []
    assert load([volume(3, 主題="甲"), volume(4, 主題="丙")], True) == [(3, "主題", "001")]


@pytest.mark.parametrize(
    ("field", "rule", "said"),
    [
        ("縮影號", 'pattern = "[0-9"', "unterminated"),
        ("縮影號", "max_length = 0", "greater than 0"),
        ("縮影號", 'check_letters = "p"', "only a field with `scan`"),
        (FIRST_SCAN, 'check_letters = "xm"', "with the `suffix` among them"),
        ("數量-總數", 'sum_of = ["原件", "複品"]', "no field “複品”"),
        ("數量-總數", 'sum_of = ["原件", "備註"]', 'needs kind = "integer"'),
        ("數量-總數", 'sum_of = ["原件", "原件"]', "named twice"),
        ("數量-總數", 'sum_of = "原件"', "square brackets"),
        ("數量-總數", 'not_below = "總數"', "the field itself"),
        ("數量-總數", 'not_below = "底片編號"', "repeats"),
        ("數量-總數", 'not_below = "備註"', "no number"),
        ("典藏號", "unique = true", "unique already"),
        ("綜合資訊-色彩", "unique = true", "`default`"),
        ("備註", 'link = "javascript:{term}"', "give a web address"),
        ("張次", "serial = true", "the last field"),
        ("備註", f'follows = "{SECRET}-首頁次"', "would publish"),
        ("使用限制-瀏覽限制", 'follows = "備註"', "cannot follow"),
        (f"{SECRET}-首頁次", 'follows = "密等-影像掃描號-首頁次"', "follows another"),
    ],
)
def test_a_bad_rule_is_refused_with_its_key(field, rule, said):
    with pytest.raises(Refusal) as refused:
        profile_from_text("own", f'extends = "cck-photos"\nlevels."件".fields."{field}".{rule}')
    message = refused.value.problem.message()
    assert message.startswith(f"key levels.件.fields.{field}") and said in message, message
