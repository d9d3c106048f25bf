"""Value rules, stars and generated values in the cataloguing forms."""

from concurrent.futures import ThreadPoolExecutor

from loaders.undo import undo
from tests.support.rows import folder, item, photo, volume
from tests.support.staff import Clerk, add_accounts, stored

PHOTO, ITEM = "00503020600001001", "9010105201001"
TOTAL, SECRET, SCANS = "5.數量-總數", "5.密等-原檔-首頁次", "5.密等-影像掃描號-首頁次"


def faults(page):
    """The names of the inputs that have an error beside them."""
    beside = (
        "//*[@aria-invalid][(ancestor::div | ancestor::fieldset)/p[@class='fault error']]/@name"
    )
    return set(page.root.xpath(beside))


def test_a_new_record_gets_every_error_at_once_each_beside_its_field(member):
    typed = {"5.件號": "1", "5.縮影號": "abc", TOTAL: "9", "5.數量-照片-原件": "1"}
    form = member.new("cck-photos", "件").check(typed | {"1.系列號": "03", "2.副系列號": "02"})
    assert form.status == 422
    assert faults(form) == {"3.副副系列號", "4.卷號", "5.張次", "5.內容描述", "5.縮影號", TOTAL}
    assert form.values()["5.縮影號"] == "abc"


def test_an_old_record_is_refused_only_for_what_is_typed(office, member):
    old_faults = {"張次": "", "縮影號": "abc", "總數": "9", "原件": "1", "綜合資訊-張次": "甲"}
    office.load([photo(1, 內容描述="字" * 300, **old_faults)], "cck-photos")
    form = member.edit("cck-photos", PHOTO)
    for typed, refused in [
        ({"5.內容描述": ""}, "5.內容描述"),
        ({"5.縮影號": "abd"}, "5.縮影號"),
        ({"5.數量-照片-複本": "2"}, TOTAL),
        ({"5.綜合資訊-張次": ["甲", "乙"]}, "5.綜合資訊-張次"),
    ]:
        assert faults(form.check(typed)) == {refused}
    confirmation = form.check(
        {"5.內容描述": "字" * 201, "5.綜合資訊-張次": ["甲", "2"], "5.件號": "2"}
    )
    assert "at most 200" in confirmation.text and "“abc” does not have" in confirmation.text
    confirmation.send(action="save")
    assert stored(office, "cck-photos", "00503020600001002")["內容描述"] == "字" * 201


def test_a_length_and_a_range_are_errors_in_a_unit_and_in_a_new_level_above(office, member):
    office.load([photo(1)], "cck-photos")
    form = member.edit("cck-photos", PHOTO)
    typed = {"5.內容描述": "字" * 201, "5.張次": "5~2", "4.卷號": "2", "4.卷名": "卷" * 31}
    assert faults(form.check(typed)) == {"5.內容描述", "5.張次", "4.卷名"}
    confirmation = form.check(typed | {"5.內容描述": "字" * 200, "5.張次": "2~5", "4.卷名": "新卷"})
    assert confirmation.status == 200
    assert "“新卷” is new, and has no 入藏登錄號 (Accession Number) yet" in confirmation.text
    assert "is new" not in form.check({"5.備註": "加註"}).text


def test_dates_run_forwards_and_keep_to_a_stated_form(office, member):
    office.load([folder(4, **{"時間-起": "19480101", "時間-迄": "19470101"})], "nrc")
    office.load([volume(1)], "imh")
    form, free_text = member.edit("nrc", "0030103050004"), member.edit("imh", "06-21-0001")
    for start, refused in [("1949", "4.時間-迄"), ("abc", "4.時間-起"), ("19461345", "4.時間-起")]:
        page = form.check({"4.時間-起": start})
        assert faults(page) == {refused} and "kept as typed" not in page.text
    assert faults(free_text.check({"4.時間": "1935-1930"})) == {"4.時間"}
    for accepted in ({"4.備註": "加註"}, {"4.時間-起": "1947"}, {"4.時間-起": "不詳"}):
        assert form.check(accepted).status == 200
    assert free_text.check({"4.時間": "秋收之後"}).status == 200


def test_a_file_is_refused_another_files_accession_number(office, member):
    office.load([photo(1), photo(1, 卷號="2", 入藏登錄號="1996000051")], "cck-photos")
    form = member.edit("cck-photos", "~005:03:02:06:00002")
    assert faults(form.check({"4.入藏-入藏登錄號": "1996000050"})) == {"4.入藏-入藏登錄號"}
    form.save({"4.卷號": "3"})
    member.edit("cck-photos", "~005:03:02:06:00001").save({"4.卷名": "甲"})
    assert (
        "unique"
        not in member.edit("cck-photos", "~005:03:02:06:00003").check({"4.卷名": "乙"}).text
    )


def test_the_starred_fields_are_enough(member):
    forms = {"4.館藏號": "06-21-1", "5.裝訂冊-冊號-舊冊號": "166-0", "4.卷號": "0001"}
    for name, level in [
        ("imh", "冊"),
        ("imh", "宗"),
        ("nrc", "件"),
        ("monopoly", "件"),
        ("drnh", "件"),
    ]:
        form = member.new(name, level)
        starred = form.root.xpath("//*[@aria-required]/@name")
        typed = {name: form.values()[name] or forms.get(name, "1") for name in starred}
        assert form.check(typed).status == 200, (name, level)
    starred = member.new("nhd", "件").root.xpath("//*[@aria-required]/@name")
    assert "3.副系列號" in starred and not {"5.件號", "4.卷"} & set(starred)


def test_a_typed_unique_value_is_refused_and_an_old_one_is_not(office, member):
    rows = [item(1, 影像掃描號="A1", 瀏覽限制="不開放"), item(2), item(3, 題名="第2件")]
    office.load(rows, "nhd")
    assert faults(member.copy("nhd", f"{ITEM}001").check()) == {"5.題名"}
    form = member.edit("nhd", f"{ITEM}002")
    assert faults(form.check({"5.影像掃描號": "a1"})) == {"5.影像掃描號"}
    confirmation = form.check({"5.備註": "加註"})
    assert (confirmation.status, f"{ITEM}003 has it too" in confirmation.text) == (200, True)
    renumbered = member.edit("nhd", f"{ITEM}001").check({"5.件號": "8"})
    assert (renumbered.status, "unique" in renumbered.text) == (200, False)


def test_the_next_number_follows_every_number_ever_given_in_its_place(office, member):
    def composed(**typed):
        values = form.values().to_dict() | typed | {"action": "compose"}
        return member.client.post(form.address, data=values).json["key"][-6:]

    rows = [item(1), item(5, 瀏覽限制="不開放"), item(999, 卷號="9")]
    office.load(rows, "nhd")
    form = member.copy("nhd", f"{ITEM}001")
    assert (composed(), composed(**{"4.卷號": "2"})) == ("001006", "002001")
    assert form.save({"5.題名": "甲"}).address.endswith("001006")
    member.delete("nhd", f"{ITEM}006")
    assert composed() == "001007"
    office.load([item(7)], "nhd")
    undo(office.catalogue)
    assert composed() == "001008"
    assert faults(form.check({"5.題名": "乙", "4.卷號": "9"})) == {"5.件號"}


def test_two_people_who_previewed_one_number_both_save(archive, monkeypatch):
    monkeypatch.setattr("provider.web.staff.editing._WAIT_SECONDS", 60)
    add_accounts(archive)
    archive.load([item(1)], "nhd")
    previews = [
        Clerk(archive, name).copy("nhd", f"{ITEM}001").check({"5.題名": name})
        for name in ("member", "assistant")
    ]
    assert all(f"{ITEM}002" in page.text for page in previews)
    with ThreadPoolExecutor() as pool:
        pages = list(pool.map(lambda page: page.send(action="save"), previews))
    keys = [page.address[-16:] for page in pages]
    assert sorted(keys) == [f"{ITEM}002", f"{ITEM}003"]
    assert [stored(archive, "nhd", key)["題名"] for key in keys] == ["member", "assistant"]


def test_a_confirmation_sent_twice_makes_one_record(office, member):
    office.write_profile("nhd", 'extends = "nhd"\nlevels."件".fields."題名".unique = false')
    office.load([item(1)], "nhd")
    confirmation = member.copy("nhd", f"{ITEM}001").check({"5.題名": "甲"})
    confirmation.send(action="save")
    assert "already in the catalogue" in confirmation.send(action="save").text
    assert stored(office, "nhd", f"{ITEM}003") is None


def test_the_scans_page_follows_the_originals_in_an_edit_and_in_a_copy(office, member):
    def page_after(form, typed):
        key = form.save(typed).address[-17:]
        return stored(office, "cck-photos", key)[SCANS[2:]]

    office.load([photo(1, **{SECRET[2:]: "2"})], "cck-photos")
    assert page_after(member.copy("cck-photos", PHOTO), {"5.件號": "2", SECRET: "8"}) == "8"
    assert page_after(member.edit("cck-photos", PHOTO), {SECRET: "3"}) == "3"
    assert page_after(member.edit("cck-photos", PHOTO), {SECRET: "4", SCANS: "5"}) == "5"
