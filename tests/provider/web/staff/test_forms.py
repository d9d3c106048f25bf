"""Cataloguing, with the forms sent as a browser without JavaScript sends them."""

import time

import pytest

from loaders.files import load_files
from loaders.undo import undo
from provider.demo import EXAMPLES
from store import units
from store.collections import all_collections
from tests.support.rows import drawing, folder, problems, volume, volumes
from tests.support.staff import Clerk, add_accounts, key_of, stored

FOLDER = "0030103050004"
NEW_FOLDER = {"1.副全宗號": "01", "2.系列號.other": "3", "3.副系列號.other": "5", "4.卷號": "4"}
NEW_FOLDER |= {"4.卷名": "鄂南電力", "4.內容描述": "註冊書圖"}


def test_a_new_record_is_confirmed_with_its_generated_values_and_then_saved(archive):
    add_accounts(archive)
    typed = NEW_FOLDER | {"4.縮影號": "121-1", "4.時間-起": "1947", "4.主題": ["04036", "01001"]}
    typed |= {"4.語文.other": ["", "滿文"], "4.備註": "<b>&</b>"}
    confirmation = Clerk(archive, "assistant").new("nrc", "卷").check(typed)
    for value in (FOLDER, "003-010305-0004-0001a", "0121-0001", "19470000", "<b>&</b>", "工讀生甲"):
        assert value in confirmation.text
    assert "code table" not in confirmation.text
    assert not archive.live()

    confirmation.send(action="save")
    record = archive.record(f"nrc/{FOLDER}")
    assert (record.dc("title"), record.dc("language")) == (["鄂南電力"], ["中文", "滿文"])
    shown = [cell.text for cell in confirmation.root.find_class("dublin-core")[0].iter("dd")]
    assert sorted(shown) == sorted(record.dc("*"))
    fields = stored(archive, "nrc", FOLDER)
    assert fields["編目記錄-登錄者"] == "工讀生甲"
    assert fields["編目記錄-建檔時間"][:7] == time.strftime("%Y-%m")
    assert not {"編目記錄-修改者", "保存狀況"} & fields.keys()  # a default is never stored
    assert "assistant  form" in archive.cli("history").stdout


def test_an_edit_changes_only_what_was_typed(office, member):
    office.load([folder(4, 主題="01001 行政三聯制、自訂", 登錄者="前人")], "nrc", feed="other-feed")
    before = stored(office, "nrc", FOLDER)
    forged = {"4.編目記錄-登錄者": "冒名", "4.入藏-來源": "不是固定值"}
    member.edit("nrc", FOLDER).save({"4.卷名": "新名", **forged})
    changed = dict(stored(office, "nrc", FOLDER).items() - before.items())
    assert changed.pop("編目記錄-最新更新時間").startswith("2023-11-1")
    assert changed == {"卷名": "新名", "編目記錄-修改者": "計畫成員甲"}


def test_every_example_at_every_level_comes_back_from_its_form_unchanged(office, member):
    load_files(office.catalogue, sorted(EXAMPLES.glob("*.csv")))
    with office.home.store.reading() as connection:
        examples = {
            (name, unit.level): unit.key
            for name in all_collections(connection)
            for keys in units.keys_of(connection, name)
            for unit in units.by_key(connection, name, keys).values()
        }
    assert len(examples) > 30
    for (name, level), key in examples.items():
        assert "Nothing was changed" in member.edit(name, key).check().text, (name, level)
        assert member.get(f"/staff/catalogue/{name}/", key=key, view="detail").status == 200


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, f"{FOLDER} 第4卷 is already in the catalogue"),
        ({"4.卷號": "12345"}, "malformed"),
        ({"4.卷號": ""}, "no key"),
        ({"4.卷號": "5", "4.卷名": ""}, "File Folder Name is empty"),
    ],
)
def test_a_fault_is_shown_on_the_form_with_all_that_was_typed(office, member, change, message):
    office.load([folder(4)], "nrc")
    form = member.new("nrc", "卷").check(NEW_FOLDER | change | {"4.備註": "打了很久\r\n的字"})
    assert (form.status, message in form.text) == (422, True), form.text
    assert form.values()["4.備註"] == "打了很久\n的字"


def test_a_key_taken_during_confirmation_is_caught(office, member, assistant):
    first, second = (clerk.new("nrc", "卷").check(NEW_FOLDER) for clerk in (member, assistant))
    first.send(action="save")
    assert "already in the catalogue" in second.send(action="save").text
    assert stored(office, "nrc", FOLDER)["編目記錄-登錄者"] == "計畫成員甲"


def test_a_busy_store_loses_nothing_typed(office, member, monkeypatch):
    monkeypatch.setattr("provider.web.staff.editing._WAIT_SECONDS", 0)
    with office.home.store.writing("a long load"):
        form = member.new("nrc", "卷").check(NEW_FOLDER)
    assert "a long load" in form.text
    form.save()
    assert office.record(f"nrc/{FOLDER}").dc("title") == ["鄂南電力"]


def test_the_second_of_two_editors_is_told_and_loses_nothing(office, member, assistant):
    office.load([folder(4)], "nrc")
    confirming = assistant.edit("nrc", FOLDER).check({"4.卷名": "乙的卷名", "4.備註": "乙的備註"})
    member.edit("nrc", FOLDER).save({"4.卷名": "甲的卷名", "4.內容描述": "甲的描述"})
    told = confirming.send(action="save")
    assert told.status == 409
    assert "changed by member" in told.text and "甲的卷名 乙的卷名" in " ".join(
        told.root.xpath("//td//text()")
    )
    assert stored(office, "nrc", FOLDER)["卷名"] == "甲的卷名"
    told.save()
    fields = stored(office, "nrc", FOLDER)
    assert [fields[name] for name in ("卷名", "備註", "內容描述")] == [
        "乙的卷名",
        "乙的備註",
        "甲的描述",
    ]


def test_two_editors_entries_of_a_group_are_not_mixed(office, member, assistant):
    key, who, role = "003-010305-0004-0035a", "5.產生資訊-產生者", "5.產生資訊-角色"
    office.load([folder(4), drawing(4, 35, 產生者="甲|乙", 角色="設計者|繪圖者")], "nrc")
    form = assistant.edit("nrc", key)
    member.edit("nrc", key).save({who: ["乙"], role: ["繪圖者"]})
    told = form.check({who: ["甲某", "乙"]}).values()
    assert (told.getlist(who), told.getlist(role)) == (["甲某", "乙", ""], ["設計者", "繪圖者", ""])


def test_editing_a_record_deleted_meanwhile_does_not_bring_it_back(office, member, assistant):
    office.load([folder(4)], "nrc")
    form = assistant.edit("nrc", FOLDER)
    member.delete("nrc", FOLDER)
    told = form.check({"4.備註": "乙的備註"})
    assert "has been deleted" in told.text
    assert told.values()["4.備註"] == "乙的備註"


def test_lists_and_groups_grow_without_javascript(office, member):
    def listed(form, name):
        return [value for value in form.root.xpath(f"//select[@name='{name}']/*/@value") if value]

    form = member.new("nrc", "件")
    assert listed(form, "2.系列號") == []
    form = form.send({"1.副全宗號": "01"}, action="refresh")
    assert listed(form, "2.系列號") == ["01", "02", "03", "04", "05", "06", "07"]
    typed = {"2.系列號": "03", "3.副系列號.other": "05", "4.卷號": "4", "4.卷名": "卷"}
    form = form.send(
        typed | {"5.藍圖影像掃描號": "35", "5.產生資訊-產生者": "甲|乙"}, action="refresh"
    )
    assert form.values().getlist("5.產生資訊-產生者") == ["甲|乙", ""]
    form.save({"5.產生資訊-產生者": ["甲|乙", "", "丙"], "5.產生資訊-角色": ["", "", "繪圖者"]})
    again = member.edit("nrc", "003-010305-0004-0035a").values()
    assert again.getlist("5.產生資訊-產生者") == ["甲|乙", "丙", ""]
    assert again.getlist("5.產生資訊-角色") == ["", "繪圖者", ""]


def test_a_childs_form_does_not_rename_its_parent(office, member):
    office.load([folder(4)], "nrc")
    typed = {"4.卷名": "打錯的卷名", "5.藍圖影像掃描號": "35"}
    confirmation = member.new("nrc", "件", parent=FOLDER).check(typed)
    assert "already called “第4卷”" in confirmation.text
    confirmation.send(action="save")
    assert office.record("nrc/003-010305-0004-0035a").dc("relation")[0].endswith("第4卷")


def test_renaming_a_level_carries_its_children_and_its_restriction(office, member):
    hidden = {"系列名": "密件", "系列-瀏覽限制": "不開放"}
    office.load([volume(1), volume(2, 宗名="疏濬"), volume(3, **hidden)], "imh")
    sets = office.sets()
    member.edit("imh", key_of(office, "imh", "湖北")).save({"2.系列名": "湖南"})
    member.edit("imh", key_of(office, "imh", "密件")).save({"2.系列名": "仍是密件"})
    assert office.record("imh/06-21-0002").dc("relation") == ["農工商部-水利-湖南-疏濬"]
    assert office.record("imh/06-21-0003") is None
    assert set(office.sets().values()) ^ set(sets.values()) == {"湖北", "湖南"}
    assert problems(office.try_load([volume(1)], "imh"), "error") == [
        ("overwrites-form-edit", 2, None)
    ]

    member.edit("imh", key_of(office, "imh", "農工商部")).save({"0.全宗名": "農商部"})
    assert office.record("imh/06-21-0001").dc("relation") == ["農商部-水利-湖南-堤工"]
    assert office.record("imh/06-21-0003") is None
    for load_id in (4, 3, 2):
        assert not undo(office.catalogue, load_id).refused
    assert office.sets() == sets


def test_renaming_a_level_does_not_list_it_when_all_below_is_withheld(office, member):
    office.load([volume(1), volume(2, 系列名="密件", 瀏覽限制="不開放")], "imh")
    member.edit("imh", key_of(office, "imh", "密件")).save({"2.系列名": "仍是密件"})
    assert "仍是密件" not in office.sets().values()
    taken = member.edit("imh", key_of(office, "imh", "仍是密件")).check({"2.系列名": "湖北"})
    assert "already in the catalogue" in taken.text


def test_a_new_number_gives_the_record_and_its_children_new_keys(office, member):
    office.load([folder(4, 備註="留著"), drawing(4, 35)], "nrc")
    member.edit("nrc", FOLDER).save({"4.卷號": "7"})
    assert {name: record.deleted for name, record in office.harvest().items()} == {
        "nrc/003": False,
        f"nrc/{FOLDER}": True,
        "nrc/003-010305-0004-0035a": True,
        "nrc/0030103050007": False,
        "nrc/003-010305-0007-0035a": False,
    }
    assert stored(office, "nrc", "0030103050007")["備註"] == "留著"


def test_levels_between_are_created_described_and_deleted(office, member):
    member.new("nhd", "系列").save({"2.系列號": "01", "2.範圍與內容": "系列的說明"})
    assert "nhd:901:01:01" in office.sets()
    office.load([*volumes(2), volume(3, 系列名="江西")], "imh")
    member.delete("imh", key_of(office, "imh", "湖北"))
    gone = {name for name, record in office.harvest().items() if record.deleted}
    assert gone == {"imh/06-21-0001", "imh/06-21-0002"}
    assert "湖北" not in member.get("/staff/catalogue/imh/", key=key_of(office, "imh", "水利")).text
    undo(office.catalogue)
    assert office.record("imh/06-21-0001").dc("title") == ["第1冊"]


def test_a_finding_aid_nests_by_key(office, member):
    member.new("isad", "unit").save({"0.Key": "A", "0.Title": "Fonds"})
    member.new("isad", "unit", parent="A").save({"0.Key": "A/1", "0.Title": "Letters"})
    assert "leads back" in member.edit("isad", "A").check({"0.Parent key": "A/1"}).text
    member.edit("isad", "A").save({"0.Key": "B"})
    assert set(office.live()) == {"isad/B", "isad/A/1"}
    assert "Letters" in member.get("/staff/catalogue/isad/", key="B").text


@pytest.mark.parametrize("deed", ["edit", "create", "delete"])
def test_a_file_that_would_undo_a_forms_work_needs_force(office, member, deed):
    rows = [folder(number) for number in (4, 5, 6)]
    office.load(rows, "nrc")
    published = {name: record.xml for name, record in office.live().items()}
    if deed == "edit":
        member.edit("nrc", FOLDER).save({"4.卷名": "線上改的"})
    elif deed == "create":
        member.copy("nrc", FOLDER).save({"4.卷號": "9"})
    else:
        member.delete("nrc", FOLDER)
    after_form = office.harvest()
    for skip_invalid in (False, True):
        refused = office.try_load(rows, "nrc", replace=True, skip_invalid=skip_invalid)
        assert [code for code, _, _ in problems(refused, "error")] == ["overwrites-form-edit"]
    assert office.harvest() == after_form
    forced = office.load(rows, "nrc", replace=True, force=True)
    assert [code for code, _, _ in problems(forced)] == ["overwrites-form-edit"]
    assert {name: record.xml for name, record in office.live().items()} == published
    assert problems(office.load(rows, "nrc", replace=True)) == []


def test_a_file_that_leaves_a_forms_work_alone_needs_no_force(office, member):
    office.load([folder(4)], "nrc")
    member.edit("nrc", FOLDER).save({"4.備註": "線上加的"})
    member.edit("nrc", key_of(office, "nrc", "業務")).save({"2.密等": "普通"})
    office.load([folder(4, 卷名="檔案改的")], "nrc", replace=True)
    assert stored(office, "nrc", FOLDER)["備註"] == "線上加的"
