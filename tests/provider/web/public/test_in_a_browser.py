"""The demo's catalogue, under gunicorn, in Chromium."""

import pytest
from playwright.sync_api import expect

from provider.demo import create_demo
from tests.support.archive import Archive, eventually
from tests.support.browser import PHONE, browser, new_page  # noqa: F401

# ruff: noqa: F811

WORDING = {
    "zh-TW": ("共 28 筆", "下一頁", "近代史研究所檔案", "複製", "資料識別："),
    "en-GB": ("28 results", "Next", "Institute of Modern History", "Copy", "Identifier:"),
}


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    home, _ = create_demo(folder / "home", "http://127.0.0.1")
    home.store.close()
    archive = Archive(folder, repository_id=home.settings.repository_id)
    with archive.serving("--workers", 1) as served:
        yield served
    archive.close()


@pytest.mark.parametrize("locale", WORDING)
def test_searching_browsing_and_opening_a_record(new_page, address, locale):
    tally, onward, collection, copy, identifier = WORDING[locale]
    page = new_page(locale, permissions=["clipboard-read", "clipboard-write"])
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(address)
    page.get_by_role("searchbox").fill("台湾 水利 OR 矿务")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_contain_text(tally)  # 2 fields × 2 works × 7 matters
    expect(page.locator("mark").first).to_have_text("臺灣水利")
    page.get_by_role("link", name=onward).click()
    expect(page.locator(".hit")).to_have_count(8)
    expect(page.locator(".hit h2", has_text="虛構")).to_have_count(8)
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text("utf-8-sig").splitlines()) == 29

    page.locator(".brand").click()
    page.get_by_role("link", name=collection).click()
    for name in ("農工商部", "水利", "湖北", "湖北水利", "湖北水利-荊江萬城大堤工程"):
        with page.expect_navigation():
            page.locator(".contents").get_by_role("link", name=name, exact=True).click()
    expect(page).to_have_url(f"{address}/records/imh/06-21-15-001-01")
    expect(page.locator("#union-metadata dt").first).to_have_text(identifier)
    page.get_by_role("button", name=copy).first.click()
    eventually(lambda: "06-21-15-001-01" in page.evaluate("navigator.clipboard.readText()"))
    assert all(url.startswith(address) for url in requested)


def test_an_advanced_search_without_scripts_and_the_language_switch(new_page, address):
    page = new_page(java_script_enabled=False)
    page.goto(f"{address}/search/advanced")
    page.get_by_label("條件 1 的字詞").fill("王恺谋")
    page.get_by_label("館藏", exact=True).select_option("nrc")
    with page.expect_navigation():
        page.get_by_role("button", name="列出此館藏的欄位").click()
    page.get_by_label("條件 1 的欄位").select_option("人名資訊")
    with page.expect_navigation():
        page.get_by_label("條件 1 的字詞").press("Enter")
    page.get_by_role("link", name="English").click()
    expect(page.get_by_role("status")).to_have_text("1 result")
    page.get_by_role("link", name="鄂南電力公司電氣事業註冊書圖").click()
    expect(page.locator("html")).to_have_attribute("lang", "en")


def test_the_tree_opens_in_place_and_says_when_it_cannot(new_page, address):
    page = new_page("en")
    page.goto(f"{address}/search?q=臺灣水利&collection=imh")
    page.goto(record := address + page.locator(".hit h2 a").first.get_attribute("href"))
    tree = page.locator("#tree")
    closed = tree.locator("li:has(> [aria-expanded=false])").last.element_handle()
    button = closed.query_selector("button")
    page.route("**/contents/**", lambda route: route.abort(), times=1)
    button.click()
    expect(tree.get_by_role("alert")).to_be_visible()
    button.press("Enter")
    closed.wait_for_selector("ul a")
    expect(tree.get_by_role("alert")).to_have_count(0)
    button.click()
    closed.wait_for_selector("ul", state="hidden")
    expect(page).to_have_url(record)


def test_every_page_fits_a_phone_and_starts_with_a_skip_link(new_page, address):
    page = new_page("en", PHONE)
    for path in (
        "/",
        "/harvesters",
        "/collections/nrc",
        "/search?q=試験&view=detail",
        "/search/advanced?collection=monopoly",
        "/records/monopoly/00100166001",
        "/nowhere",
    ):
        page.goto(address + path)
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], path
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(page.locator("main")).to_be_focused()
