"""From a sheet with its own headings to a harvestable collection, on the pages alone."""

import tomllib
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect

from tests.support.archive import records_of, valid_response, write_csv
from tests.support.browser import PHONE, browser, new_page  # noqa: F401
from tests.support.rows import folder, volume
from tests.support.staff import PASSWORD, add_accounts

HEADINGS = ["登錄號", "品名", "年代", "小記", "捐贈者", "可否上網"]
ROWS = [
    dict(zip(HEADINGS, cells, strict=True))
    for cells in [
        ("A-01", "燈塔修繕圖", "1952", "有水漬", "林祕密", "可"),
        ("A-02", "守燈人病歷", "1953", "", "林祕密", "暫緩"),
        ("A-03", "霧笛使用日誌", "1960", "缺封面", "陳祕密", "可"),
    ]
]
ANSWERS = {"word-5-0": "open", "word-5-1": "closed", "archive": "海角文史館"}


@pytest.fixture
def clerk(member, jobs_at_once):
    return member


def upload(office, clerk, rows=ROWS):
    return clerk.upload(write_csv(office.folder / "lights.csv", rows))


@pytest.fixture
def lights(office, clerk):
    page = upload(office, clerk).send(ANSWERS, action="preview").act("apply")
    assert page.state == "applied", page.text
    return office


def test_own_words_are_asked_for_and_the_sample_needs_no_script(office, clerk):
    page = upload(office, clerk)
    assert page.state == "surveyed" and "燈塔修繕圖" in page.text
    assert page.root.xpath("//input[@type='radio']")
    assert not page.root.xpath("//input[@type='radio'][@checked]")
    refused = page.send({"archive": "海角文史館", "word-5-0": "open"}, action="preview")
    assert refused.status == 422 and "each word in the column 可否上網" in refused.text
    for hidden, is_shown in (("", True), ("on", False)):
        sampled = page.send(ANSWERS | {"hidden-3": hidden}, action="sample")
        assert ("有水漬" in sampled.root.get_element_by_id("sample").text_content()) == is_shown
    for wrong, said in [
        ({"name": "imh"}, "already a profile"),
        ({"name": "燈塔"}, "cannot name a collection"),
        ({"role-3": "title"}, "the same role"),
    ]:
        assert said in page.send(ANSWERS | wrong, action="preview").text


def test_a_mended_file_and_a_second_look_keep_the_answers(office, clerk):
    preview = upload(office, clerk).send(ANSWERS | {"role-3": "subject"}, action="preview")
    again = preview.send(having="@name='files'")
    assert again.state == "previewed" and "霧笛使用日誌" in again.text, again.text
    values = again.act("survey").values()
    assert [values[name] for name in (*ANSWERS, "role-3")] == [*ANSWERS.values(), "subject"]


def test_next_months_sheet_has_new_columns_and_a_new_word(lights, clerk):
    rows = [*ROWS, ROWS[0] | {"登錄號": "A-04", "品名": "油料帳", "可否上網": "館內"}]
    added = {"地點": "鼻頭角", "材質": "紙", "尺寸": "30 cm"}
    page = upload(lights, clerk, [added | row for row in rows])
    assert "地點 New column" in page.text and "word-5-2" not in page.values()
    assert page.send({"word-5-2": "closed"}, action="preview").act("apply").state == "applied"
    live = lights.live()
    assert {name: record.dc("coverage") for name, record in live.items()} == {
        "lights/A-01": ["鼻頭角"],
        "lights/A-03": ["鼻頭角"],
    }


def test_a_new_word_alone_is_refused_with_the_way_to_explain_it(lights, clerk):
    refused = upload(lights, clerk, [*ROWS, ROWS[0] | {"登錄號": "A-04", "可否上網": "可以"}])
    assert refused.state == "refused"
    assert "open or closed, press “Change how the columns are read”" in refused.text
    preview = refused.act("survey").send({"word-5-2": "open"}, action="preview")
    assert "new access word" not in preview.text
    preview.act("apply")
    assert "lights/A-04" in lights.live()


def test_unhiding_a_column_must_be_allowed_and_is_in_the_history(lights, clerk):
    refused = clerk.get("/staff/profiles/lights").send({"hidden-4": ""}, action="preview")
    assert refused.state == "refused" and "“捐贈者” was not published" in refused.text
    assert "祕密" not in lights.record("lights/A-01").xml
    refused.send(having="@value='again'", allow="open").act("apply")
    assert "林祕密" in lights.record("lights/A-01").xml
    assert "捐贈者 › internal" in clerk.get("/staff/history/2").text


def test_closing_a_word_needs_the_table_and_then_withholds(lights, clerk):
    page, closing = clerk.get("/staff/profiles/lights"), {"word-5-0": "closed"}
    assert "send the table together" in page.send(closing, action="preview").text
    with (lights.folder / "lights.csv").open("rb") as file:
        page.send(closing, action="preview", files=(file, "lights.csv")).act("apply")
    assert not lights.live()


def test_opening_a_word_names_the_records_that_it_opens(lights, clerk):
    preview = upload(lights, clerk).act("survey").send({"word-5-1": "open"}, action="preview")
    assert "lights/A-02 was withheld, and is public after this" in preview.text


def test_a_new_level_needs_the_table_and_a_new_name_makes_a_second_profile(lights, clerk):
    nested = {"role-3": "level"}
    page = clerk.get("/staff/profiles/lights")
    assert "this profile has other levels" in page.send(nested, action="preview").text.lower()
    upload(lights, clerk).act("survey").send(nested, action="preview").act("apply")
    assert lights.record("lights/A-01").dc("relation") == ["lights-有水漬"]
    page = upload(lights, clerk).act("survey")
    page.send({"name": "flat", "role-3": "note"}, action="preview").act("apply")
    assert {"lights/A-01", "flat/A-01"} <= lights.live().keys()
    assert not {"lights/A-02", "flat/A-02"} & lights.live().keys()


def test_a_table_that_only_resembles_a_built_in_profile_can_be_described(office, clerk):
    preview = upload(office, clerk, [volume(1, 燈質="閃白光")])
    assert preview.state == "previewed"
    assert "閃白光" in preview.act("survey").text


def test_of_several_files_the_one_with_errors_is_described(office, clerk):
    sound = write_csv(office.folder / "sound.csv", [folder(1)])
    faulty = write_csv(office.folder / "faulty.csv", [volume(1, 燈質="閃白光", 題名="")])
    with sound.open("rb") as first, faulty.open("rb") as second:
        refused = clerk.get("/staff/load").send(files=[(first, "a.csv"), (second, "b.csv")])
    assert "閃白光" in refused.act("survey").text


def test_the_downloaded_profile_can_take_the_stored_ones_place(lights, clerk):
    with clerk.client.get("/staff/profiles/lights/toml") as response:
        assert tomllib.loads(response.text)["archive"] == "海角文史館"
        lights.write_profile("lights", response.text.replace("海角文史館", "海角博物館"))
    page = clerk.get("/staff/profiles")
    assert "lights.toml, which is not used" in page.text
    assert page.send().act("apply").state == "applied"
    assert lights.record("lights/A-01").dc("publisher") == ["海角博物館"]
    assert clerk.get("/staff/profiles/lights").status == 404


def test_a_new_user_makes_a_union_ready_collection_in_a_browser(sqlite_archive, new_page):  # noqa: F811
    add_accounts(sqlite_archive)
    sheet = write_csv(sqlite_archive.folder / "燈塔文物.csv", ROWS)
    page = new_page(viewport=PHONE)
    with sqlite_archive.serving("--workers", 1) as site:
        page.goto(f"{site}/staff/load")
        page.get_by_label("帳號").fill("member")
        page.get_by_label("密碼").fill(PASSWORD)
        page.get_by_role("button", name="登入").click()
        page.locator("[type=file]").set_input_files(sheet)
        page.get_by_role("button", name="上傳並預覽").click()
        expect(page.get_by_role("combobox", name="品名")).to_have_value("title")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        page.get_by_role("combobox", name="小記").select_option(label="內容描述")
        for word, meaning in (("可", "開放"), ("暫緩", "不開放")):
            choices = page.get_by_role("radiogroup", name=word, exact=True)
            choices.get_by_label(meaning, exact=True).check()
        page.get_by_role("textbox", name="典藏單位").fill("海角文史館")
        expect(page.locator("#sample")).to_contain_text("海角文史館")
        page.get_by_role("button", name="預覽", exact=True).click()
        expect(page.locator("#new-records")).to_contain_text("霧笛使用日誌")
        page.get_by_role("button", name="確認").click()
        expect(page.locator("[data-state=applied]")).to_be_visible()
        with urlopen(f"{site}/oai?verb=ListRecords&metadataPrefix=oai_dc&set=union") as response:
            content = response.read()
    records = dict(records_of(valid_response(content)))
    assert {name: record.dc("description") for name, record in records.items()} == {
        "catalogue/A-01": ["有水漬"],
        "catalogue/A-03": ["缺封面"],
    }
    assert "祕密" not in content.decode()
    assert set(sqlite_archive.harvest()) == set(records)
