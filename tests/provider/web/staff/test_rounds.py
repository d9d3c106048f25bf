"""An operator's round and a cataloguer's, in Chromium, with a harvester following each step."""

import csv
import json
import time
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect

from provider.demo import EXAMPLES
from tests.support.archive import NS, records_of, valid_response, write_csv
from tests.support.browser import PHONE, browser, new_page  # noqa: F401
from tests.support.names import put_names
from tests.support.rows import volume
from tests.support.shared import SHARED, needs_shared
from tests.support.staff import PASSWORD, add_accounts


class Harvester:
    def __init__(self, address):
        self._address, self._since = address, {}
        self.news()

    def news(self):
        """By `collection/key`, what changed since it last asked."""
        time.sleep(1.01 - time.time() % 1)  # so that the last step is not harvested twice
        query = urlencode({"verb": "ListRecords", "metadataPrefix": "oai_dc", **self._since})
        with urlopen(f"{self._address}/oai?{query}") as response:
            page = valid_response(response.read())
        self._since = {"from": page.findtext("oai:responseDate", namespaces=NS)}
        return dict(records_of(page))


@pytest.fixture
def site(sqlite_archive):
    add_accounts(sqlite_archive)
    with sqlite_archive.serving("--workers", 2) as address:
        yield address
    assert "Traceback" not in (sqlite_archive.folder / "server.log").read_text()


def sign_in(page, site, name):
    page.goto(f"{site}/staff")
    page.get_by_label("帳號").fill(name)
    page.get_by_label("密碼").fill(PASSWORD)
    press(page, "登入")
    page.wait_for_url(f"{site}/staff/")
    return page


def press(page, name):
    """Like `follow`, it waits until the next page's scripts have run."""
    with page.expect_navigation():
        page.get_by_role("button", name=name).click()


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()


def in_big5(path, rows):
    path.write_bytes(write_csv(path, rows).read_text("utf-8").encode("cp950"))
    return path


def test_an_operators_round(site, new_page, tmp_path):  # noqa: F811
    harvester, page = Harvester(site), sign_in(new_page(), site, "member")
    rows = [volume(1, 題名="湖北水利～許功蓋堤工"), volume(2, 館藏號="錯號"), volume(3)]
    follow(page, "檔案載入")
    page.locator("[type=file]").set_input_files(in_big5(tmp_path / "經濟檔案.csv", rows))
    press(page, "上傳並預覽")
    page.wait_for_selector("[data-state=refused]")
    expect(page.locator(".problems td")).to_contain_text(["3", "館藏號", "「錯號」格式不符"])

    rows[1] = volume(2)
    page.locator("[type=file]").set_input_files(in_big5(tmp_path / "經濟檔案.csv", rows))
    press(page, "重新預覽")
    page.wait_for_selector("[data-state=previewed]")
    expect(page.locator(".counts .added dd")).to_have_text("4")
    assert harvester.news() == {}

    press(page, "確認套用")
    page.wait_for_selector("[data-state=applied]")
    added = harvester.news()
    assert {f"imh/06-21-000{number}" for number in (1, 2, 3)} < added.keys()
    assert added["imh/06-21-0001"].dc("title") == ["湖北水利～許功蓋堤工"]

    follow(page, "查看異動紀錄或復原")
    press(page, "復原此次載入")
    page.wait_for_selector("[data-state=previewed]")
    expect(page.locator(".counts .withdrawn dd")).to_have_text("4")
    press(page, "確認套用")
    page.wait_for_selector("[data-state=applied]")
    assert {name: record.deleted for name, record in harvester.news().items()} == dict.fromkeys(
        added, True
    )

    page.set_viewport_size(PHONE)
    for path in ("", "history", "history/1", "load", "readiness", "downloads"):
        page.goto(f"{site}/staff/{path}?lang=en")
        cut_off = "element => element.scrollWidth > element.clientWidth"
        boxes = page.locator("html, .desk .sheet, .scrolls")
        assert not boxes.evaluate_all(f"all => all.some({cut_off})"), path


@needs_shared
def test_a_cataloguers_round(site, new_page):  # noqa: F811
    name, japanese = "monopoly/00100166001", "專賣局文書編纂規則ヲ左ノ通リ相定ム（かな・𠮷）"
    expected = json.loads((SHARED / "examples/expected.json").read_text("utf-8"))["records"][name]
    (example,) = csv.DictReader((EXAMPLES / "monopoly.csv").read_text("utf-8").splitlines())
    harvester, page = Harvester(site), sign_in(new_page(), site, "assistant")
    for link in ("線上建檔", "臺灣總督府專賣局公文類纂", "新增件"):
        follow(page, link)

    def field(label):
        return page.locator(f"[aria-label='{label}'], [aria-label$=' › {label}']").last

    field("副全宗名").select_option(example["副全宗名"])
    field("系列名").select_option("庶務門")
    expect(field("副系列名").locator("option")).to_contain_text(["官制官規類", "文書類"])
    for label in ("系列名", "副系列名"):
        field(label).select_option(label="其他（自行輸入）…")
        field(f"{label}（自行輸入）").fill(example[label])
    typed = "件名 冊名 舊冊號 新冊號 內容描述 關鍵詞 擬案單位 公文字號 管理事項"
    values = {label: example[label] for label in typed.split()}
    values |= {"件號": "1", "起": example["時間-起"], "迄": example["時間-迄"]}
    for label, value in (values | {"首頁號": "5", "最後頁號": "62"}).items():
        field(label).fill(value)
    for label in (
        "保存年限",
        "儲存媒體",
        "檔案格式",
        "入藏時間",
        "保存狀況",
        "裱褙狀況",
        "使用限制",
    ):
        field(label).select_option(example[label])
    field("附件名").fill("編纂例")
    page.get_by_role("button", name="再加一組").click()
    field("附件名").fill(japanese)
    expect(page.locator("[data-key]")).to_have_text("00100166001")
    expect(page.locator("[data-scan]")).to_have_text(["00100166000010005", "00100166000010062"])

    press(page, "下一步：確認")
    expect(page.locator(".dublin-core")).to_contain_text("頁數：58")
    expect(page.locator("main")).to_contain_text(f"編纂例 | {japanese}")
    assert harvester.news() == {}
    press(page, "確定儲存")
    expect(page.get_by_role("status")).to_have_text("已儲存。")
    record = harvester.news()[name]
    assert {element: record.dc(element) for element in expected["exactly"]} == expected["exactly"]

    follow(page, "複製")
    field("件號").fill("001")
    field("件號").blur()
    expect(page.locator("[data-taken]")).to_contain_text("已經建檔")
    page.once("dialog", lambda leaving: leaving.accept())
    follow(page, "取消")
    follow(page, "修改")
    field("件名").fill(japanese)
    with page.expect_navigation():
        field("件名").press("Enter")
    press(page, "確定儲存")
    expect(page.locator("h1")).to_have_text(japanese)
    assert harvester.news()[name].dc("title") == [japanese]

    expect(page.get_by_role("link", name="刪除…")).to_have_count(0)
    address, page = page.url, sign_in(new_page(), site, "member")
    page.goto(address)
    follow(page, "刪除…")
    press(page, "確認刪除")
    expect(page.get_by_role("status")).to_contain_text("已刪除")
    assert harvester.news()[name].deleted

    page.goto(f"{site}/staff/catalogue/nrc/new?level=卷")
    page.get_by_label("全部類別").select_option("01行政")
    expect(field("主題").locator("optgroup")).to_have_count(1)
    field("主題").select_option(label="01001 行政三聯制")


@needs_shared
def test_a_photograph_is_keyed_in_edited_in_a_batch_and_restored(sqlite_archive, site, new_page):  # noqa: F811
    name, uri = "cck-photos/00503020600001016", "https://names.example.org/chiang"
    expected = json.loads((SHARED / "examples/expected.json").read_text("utf-8"))["records"][name]
    example, *_ = csv.DictReader((EXAMPLES / "cck-photos.csv").read_text("utf-8").splitlines())
    put_names(sqlite_archive, [{"name": "蔣經國", "variants": "建豐", "uri": uri}])
    harvester, page = Harvester(site), sign_in(new_page(), site, "member")
    page.goto(f"{site}/staff/catalogue/cck-photos/new?level=件")

    def field(ending):
        return page.locator(f"[name$='{ending}']").first

    for ending in (".系列號", ".副系列號", ".副副系列號"):
        field(ending).select_option(example[ending[1:]])
    typed = {f".{label}": label for label in ("卷號", "卷名", "件號", "張次")}
    typed |= {
        label: label for label in ("數量-總數", "綜合資訊-張次", "拍攝地點", "頁數", "TIFF檔")
    }
    for ending, column in (typed | {"照片-原件": "數量-原件", "JPG檔": "JPG檔"}).items():
        field(ending).fill(example[column])
    for label in ("色彩", "尺寸", "版本", "保存狀況", "原檔使用限制", "影像使用限制"):
        field(label).select_option(example[label])
    field("內容描述").fill("行政院副院長{#建豐")
    page.get_by_role("listbox").get_by_role("option").click()
    field("內容描述").press_sequentially("訪美時與{#尼克森#}總統合影")
    expect(field("內容描述")).to_have_value(example["內容描述"])
    press(page, "下一步：確認")
    expect(page.locator(".notice.warning")).to_contain_text("入藏登錄號")
    press(page, "確定儲存")
    keyed = harvester.news()[name]
    assert {element: keyed.dc(element) for element in expected["exactly"]} == expected["exactly"]
    assert f'authfilenumber="{uri}"' in sqlite_archive.record(name, "ead").xml

    follow(page, "蔣經國先生從政精選照片")
    follow(page, "修改")
    field("入藏登錄號").fill(example["入藏登錄號"])
    field("入藏時間").select_option(example["入藏時間"])
    press(page, "下一步：確認")
    press(page, "確定儲存")
    assert example["入藏登錄號"] in sqlite_archive.record(name, "ead").xml

    page.goto(f"{site}/staff/search?q=尼克森")
    page.get_by_role("checkbox", name="勾選").check()
    press(page, "勾選的紀錄")
    page.locator("#field").select_option("綜合資訊-拍攝地點")
    page.get_by_label("設定內容").check()
    press(page, "下一步")
    field("拍攝地點").fill("華盛頓")
    press(page, "預覽")
    expect(page.locator("[data-state=previewed] .changes")).to_contain_text("華盛頓")
    assert harvester.news() == {}
    press(page, "確認套用")
    page.wait_for_selector("[data-state=applied]")
    assert {key: record.dc("coverage") for key, record in harvester.news().items()} == {
        name: ["華盛頓"]
    }

    follow(page, "查看異動紀錄或復原")
    press(page, "復原此次載入")
    page.wait_for_selector("[data-state=previewed]")
    press(page, "確認套用")
    page.wait_for_selector("[data-state=applied]")
    assert {key: record.xml for key, record in harvester.news().items()} == {name: keyed.xml}
