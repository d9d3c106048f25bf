"""Reloading by key: a datestamp moves exactly when the output does."""

import random

import pytest

from tests.support.rows import counts, drawing, folder, problems, volume, volume_name, volumes


@pytest.fixture(autouse=True)
def _frozen(archive):
    archive.freeze_time()


def restamped(before, after):
    return {name for name in after if name not in before or before[name] != after[name]}


def only_volumes(names):
    return {name for name in names if "-" in name}


def test_loading_twice_equals_loading_once_in_any_order(archive):
    rows = [volume(number, 系列名=f"系列{number % 3}") for number in range(1, 13)]
    assert counts(archive.load(rows)) == {"added": 13}
    before = {prefix: archive.harvest(prefix) for prefix in archive.catalogue.formats}
    chance = random.Random(1)
    columns = chance.sample(list(rows[0]), len(rows[0]))
    shuffled = [{name: row[name] for name in columns} for row in chance.sample(rows, len(rows))]
    assert counts(archive.load(shuffled, replace=True)) == {"unchanged": 13}
    assert {prefix: archive.harvest(prefix) for prefix in before} == before


def test_a_changed_row_restamps_only_itself(archive):
    archive.load(volumes(3))
    before = archive.harvest()
    report = archive.load([volume(1), volume(2, 題名="新題名"), volume(3)])
    assert counts(report) == {"changed": 1, "unchanged": 3}
    assert restamped(before, archive.harvest()) == {volume_name(2)}
    assert archive.record(volume_name(2)).dc("title") == ["新題名"]


def test_each_format_keeps_its_own_datestamp(archive):
    archive.load([volume(1, 保存狀況="良好")])
    dc, ead = archive.harvest(), archive.harvest("ead")
    archive.load([volume(1, 保存狀況="破損")])  # which goes to EAD only
    assert archive.harvest() == dc
    assert restamped(ead, archive.harvest("ead")) == {volume_name(1)}


def test_an_internal_field_restamps_nothing(archive):
    archive.load([folder(4, 登錄者="甲")])
    before = {prefix: archive.harvest(prefix) for prefix in archive.catalogue.formats}
    assert counts(archive.load([folder(4, 登錄者="乙")]))["changed"] == 1
    assert {prefix: archive.harvest(prefix) for prefix in before} == before


def test_a_renamed_ancestor_restamps_the_records_that_show_it(archive):
    archive.load([folder(4), folder(5), drawing(4, 1), drawing(5, 1)])
    before = archive.harvest()
    archive.load([folder(4, 卷名="新卷名")])
    after = archive.harvest()
    assert restamped(before, after) == {"nrc/0030103050004", "nrc/003-010305-0004-0001a"}
    assert after["nrc/003-010305-0004-0001a"].dc("relation")[0].endswith("-權益-新卷名")


def test_a_childs_row_leaves_its_parents_record_alone(archive):
    archive.load([folder(4)])
    assert counts(archive.load([drawing(4, 1, 卷名="", 內容描述="")])) == {
        "added": 1,
        "unchanged": 2,
    }


@pytest.mark.parametrize(
    ("column", "element", "changed", "blanked"),
    [
        ("主題", "subject", ["新值"], []),
        ("語文", "language", ["新值"], []),
        ("典藏單位", "publisher", ["新值"], ["中央研究院近代史研究所"]),
    ],
)
def test_a_value_follows_its_cell(archive, column, element, changed, blanked):
    archive.load([volume(1)])
    archive.load([volume(1, **{column: "新值"})])
    assert archive.record(volume_name(1)).dc(element) == changed
    archive.load([volume(1, **{column: ""})])
    assert archive.record(volume_name(1)).dc(element) == blanked


def test_absent_columns_leave_fields_and_place_alone(archive):
    archive.load([volume(1)])
    archive.load([{"館藏號": "06-21-0001", "頁數": "99"}], "imh")
    record = archive.record(volume_name(1))
    assert record.dc("format") == ["頁數：99"]
    assert record.dc("title") == ["第1冊"]
    assert record.dc("relation") == ["農工商部-水利-湖北-堤工"]
    archive.load([{"館藏號": "06-21-0001", "系列名": "湖南"}], "imh")
    assert archive.record(volume_name(1)).dc("relation") == ["農工商部-水利-湖南-堤工"]


def test_an_emptied_ancestor_cell_moves_the_record_up(archive):
    archive.load([volume(1)])
    archive.load([volume(1, 宗名="")])
    assert archive.record(volume_name(1)).dc("relation") == ["農工商部-水利-湖北"]
    assert "堤工" not in archive.sets().values()


def test_a_moved_record_stays_live_and_leaves_its_old_set(archive):
    archive.load(volumes(2))
    old_set = archive.record(volume_name(1)).sets[0]
    archive.load([volume(1, 系列名="湖南")])
    assert not archive.record(volume_name(1)).deleted
    assert set(archive.harvest(set=old_set)) == {volume_name(2)}


def test_a_tombstone_matches_every_set_that_the_record_was_in(archive):
    archive.load(volumes(2))
    first_set = archive.record(volume_name(1)).sets[0]
    archive.load([volume(1, 全宗名="外交部")])
    second_set = archive.record(volume_name(1)).sets[0]
    archive.load([volume(2)], replace=True)
    for spec in (first_set, second_set, second_set.rsplit(":", 2)[0], "imh", "union"):
        assert archive.harvest(set=spec)[volume_name(1)].deleted
    assert "外交部" not in archive.sets().values()


def test_a_withdrawn_record_is_a_tombstone_until_it_returns(archive):
    archive.load(volumes(3))
    added = archive.record(volume_name(3))
    assert counts(archive.load(volumes(2), replace=True)) == {"unchanged": 3, "withdrawn": 1}
    for prefix in ("oai_dc", "ead"):
        tombstone = archive.record(volume_name(3), prefix)
        assert (tombstone.deleted, tombstone.xml) == (True, "")
        assert tombstone.datestamp > added.datestamp
    archive.load(volumes(2), replace=True)
    assert archive.record(volume_name(3), "ead") == tombstone
    archive.load(volumes(3))
    revived = archive.record(volume_name(3))
    assert revived.xml == added.xml
    assert revived.datestamp > tombstone.datestamp


def test_replace_touches_no_other_feed(archive):
    archive.load(volumes(3), feed="north")
    archive.load([volume(4)], feed="south")
    archive.load(volumes(2), feed="north", replace=True)
    assert only_volumes(archive.live()) == {volume_name(number) for number in (1, 2, 4)}
    report = archive.try_load([volume(4, 瀏覽限制="不開放")], feed="north", skip_invalid=True)
    assert (report.refused, problems(report)) == (True, [("other-feed", 2, None)])
    assert volume_name(4) in archive.live()


def test_another_feed_cannot_rename_a_parent(archive):
    archive.load([folder(4)], feed="files")
    archive.load([drawing(4, 1, 卷名="第4卷")], feed="drawings")
    report = archive.try_load([drawing(4, 1, 卷名="別的名稱")], feed="drawings")
    assert problems(report) == [("other-feed", 2, "卷名")]


def test_a_withdrawn_parent_leaves_another_feeds_children_in_place(archive):
    archive.load([folder(4), folder(5)], feed="files")
    archive.load([drawing(4, 1)], feed="drawings")
    archive.load([folder(5)], feed="files", replace=True)
    assert archive.record("nrc/0030103050004").deleted
    assert archive.record("nrc/003-010305-0004-0001a").dc("relation")[0].endswith("第4卷")


@pytest.mark.parametrize(
    ("total", "kept", "refused"),
    [(60, 48, False), (60, 47, True), (20, 10, False), (20, 9, True), (2, 0, True)],
)
def test_a_mass_withdrawal_needs_force(archive, total, kept, refused):
    archive.load(volumes(total))
    rows = volumes(kept) or [volume(999)]
    report = archive.try_load(rows, replace=True)
    assert problems(report) == [("mass-withdrawal", None, None)] * refused
    assert len(only_volumes(archive.live())) == (total if refused else kept)
    archive.load(rows, replace=True, force=True)
    assert len(only_volumes(archive.live())) == len(rows)


def test_an_empty_export_drops_the_feed_only_by_force(archive):
    archive.load(volumes(2))
    empty = archive.folder / "empty.csv"
    empty.write_text(",".join(volume(1)) + "\n", encoding="utf-8")
    assert archive.try_load(empty, replace=True).refused
    assert counts(archive.load(empty, replace=True, force=True)) == {"withdrawn": 3}
    assert [record.deleted for record in archive.harvest(set="imh").values()] == [True] * 3
    assert archive.sets() == {}


@pytest.mark.parametrize("fault", [{"題名": ""}, {"館藏號": ""}, {"館藏號": "0621"}])
def test_a_skipped_row_is_not_thereby_withdrawn(archive, fault):
    archive.load(volumes(3))
    before = archive.harvest()
    report = archive.load([volume(1), volume(2, **fault)], replace=True, skip_invalid=True)
    assert counts(report) == {"unchanged": 2, "withdrawn": 1, "skipped": 1}
    assert restamped(before, archive.harvest()) == {volume_name(3)}


def test_a_refused_load_changes_nothing(archive):
    archive.load(volumes(2))
    before = archive.harvest()
    report = archive.try_load([volume(1, 題名="新題名"), volume(2, 題名=""), volume(3)])
    assert (report.refused, counts(report)) == (True, {})
    assert problems(report) == [("no-title", 3, "題名")]
    assert archive.harvest() == before


def test_a_dry_run_reports_what_the_load_then_does(archive):
    archive.load(volumes(3))
    before = archive.harvest()
    rows = [volume(1, 題名="新題名", 時間="1911年13月"), volume(2, 系列名="湖南"), volume(4)]
    dry = archive.load(rows, replace=True, dry_run=True)
    assert archive.harvest() == before
    real = archive.load(rows, replace=True)
    assert counts(dry) == counts(real) == {"added": 1, "changed": 2, "unchanged": 1, "withdrawn": 1}
    assert list(dry.problems()) == list(real.problems()) != []
    assert list(dry.differences()) == list(real.differences())
    assert {each[1:] for each in dry.differences()} >= {
        ("06-21-0001", "題名", "第1冊", "新題名"),
        ("06-21-0002", "@parent", "農工商部 › 水利 › 湖北 › 堤工", "農工商部 › 水利 › 湖南 › 堤工"),
        ("06-21-0003", "@feed", "imh", ""),
    }


def test_a_parents_row_and_its_childs_make_one_edit(archive):
    rows = [folder(4, 人名資訊=""), drawing(4, 1, 人名資訊="王愷謀")]
    assert counts(archive.load(rows)) == {"added": 3}
    assert counts(archive.load(rows)) == {"unchanged": 3}


def test_an_emptied_name_of_a_numbered_level_is_cleared(archive):
    for name, last_link in (("相冊", "相冊"), ("", "00001")):
        archive.load([{"典藏號": "00503020600001016", "卷名": name}], "cck-photos")
        assert archive.sets()["cck-photos:005:03:02:06:00001"] == last_link
