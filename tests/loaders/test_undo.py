"""`undo` and `republish`."""

import pytest

from loaders import catalogue
from loaders.pipeline.republish import republish
from loaders.undo import undo
from tests.support.rows import counts, drawing, folder, problems, volume, volume_name, volumes


@pytest.fixture(autouse=True)
def _frozen(archive):
    archive.freeze_time()


def later(archive, action, *arguments, **keywords):
    archive.clock.tick(60)
    return action(archive.catalogue, *arguments, **keywords)


def contents(archive):
    return {name: record[1:] for name, record in archive.live("ead").items()}, archive.sets()


def test_undo_brings_content_back_and_moves_datestamps_forward(archive):
    archive.load(volumes(4))
    before, untouched = contents(archive), archive.record(volume_name(4))
    wrong = [
        volume(1, 題名="錯"),
        volume(2, 瀏覽限制="不開放"),
        volume(4),
        volume(5, 全宗名="外務部"),
    ]
    archive.load(wrong, replace=True)
    stamp = archive.record(volume_name(1)).datestamp
    assert counts(later(archive, undo)) == {"added": 2, "changed": 1, "withdrawn": 2, "opened": 1}
    assert contents(archive) == before
    assert archive.record(volume_name(5)).deleted
    assert archive.record(volume_name(4)) == untouched
    assert all(archive.record(volume_name(each)).datestamp > stamp for each in (1, 2, 3, 5))


def test_undoing_an_undo_redoes(archive):
    archive.load([folder(4), drawing(4, 1)])
    before = contents(archive)
    later(archive, undo)
    assert archive.live() == {}
    assert archive.try_load([drawing(4, 2)]).refused
    later(archive, undo)
    assert contents(archive) == before


def test_an_older_load_can_be_undone_unless_a_later_one_built_on_it(archive):
    archive.load([folder(4)])
    archive.load([folder(5)])
    archive.load([drawing(5, 1)])
    archive.load([folder(4, 卷名="改")])
    for load_id, builder in ((1, 4), (2, 3)):
        report = later(archive, undo, load_id)
        assert problems(report) == [("built-on", None, None)]
        assert f"load {builder} built on it" in next(report.problems()).message()
    later(archive, undo, 4)
    assert counts(later(archive, undo, 1)) == {"withdrawn": 1}
    assert set(archive.live()) == {"nrc/003", "nrc/0030103050005", "nrc/003-010305-0005-0001a"}


def test_nothing_to_undo(archive):
    assert problems(undo(archive.catalogue))[0][0] == "nothing-to-undo"
    archive.load(volumes(1))
    archive.load(volumes(1))
    assert problems(undo(archive.catalogue, 2))[0][0] == "nothing-to-undo"
    assert problems(undo(archive.catalogue, 10**30))[0][0] == "no-such-load"
    assert counts(undo(archive.catalogue)) == {"withdrawn": 2}


OTHER_CONDITION = 'extends = "nrc"\nlevels."卷".fields."保存狀況".default = "輕度破損"'


def test_republish_restamps_only_what_a_profile_changes(archive):
    archive.load([folder(4, 保存狀況=""), folder(5, 保存狀況="良好")])
    assert archive.load(volumes(1)).republish_due == []
    before = archive.harvest()
    archive.write_profile("nrc", OTHER_CONDITION)
    assert archive.load(volumes(1)).republish_due == ["nrc"]
    report = later(archive, republish)
    assert (counts(report), report.republish_due) == ({"changed": 1, "unchanged": 4}, [])
    after = archive.harvest()
    assert [name for name in after if after[name] != before[name]] == ["nrc/0030103050004"]
    assert "保存狀況：輕度破損" in after["nrc/0030103050004"].dc("description")


def test_a_load_under_a_passing_profile_leaves_a_republish_due(archive):
    archive.load([folder(4)])
    archive.write_profile("nrc", OTHER_CONDITION)
    archive.load([folder(5)])
    (archive.path / "profiles" / "nrc.toml").unlink()
    assert archive.load([folder(4)]).republish_due == ["nrc"]


def test_a_base_url_or_a_new_program_makes_a_republish_due(archive, monkeypatch):
    archive.load(volumes(1))
    archive.configure(base_url="https://archive.example.org/catalogue/oai")
    assert archive.load(volumes(1)).republish_due == ["imh"]
    later(archive, republish)
    link = "https://archive.example.org/catalogue/records/imh/06-21-0001"
    assert archive.record(volume_name(1)).dc("identifier") == ["06-21-0001", link]
    monkeypatch.setattr(catalogue, "_program", lambda: "another release")
    assert archive.load(volumes(1)).republish_due == ["imh"]
    assert counts(later(archive, republish)) == {"unchanged": 2}


def test_restamp_moves_every_datestamp_and_no_content(archive):
    archive.load(volumes(2))
    archive.load(volumes(1), replace=True)
    before = archive.harvest()
    later(archive, republish, restamp=True)
    for name, record in archive.harvest().items():
        assert (record[1:], record.datestamp > before[name].datestamp) == (before[name][1:], True)


def test_undoing_a_restriction_publishes_nothing_that_was_loaded_under_it(archive):
    archive.load([folder(4)])
    archive.load([{"副全宗號": "01", "系列號": "03", "瀏覽限制": "不開放"}], "nrc")
    archive.load([folder(5)])
    assert problems(later(archive, undo, 2)) == [("built-on", None, None)]
    later(archive, undo, 3)
    later(archive, undo, 2)
    assert set(archive.live()) == {"nrc/003", "nrc/0030103050004"}
