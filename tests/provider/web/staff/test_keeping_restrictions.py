"""The staff pages change only what was typed, tell what they open, and end a session for good."""

import pytest

from store import units
from tests.support.archive import write_csv
from tests.support.catalogues import PROFILES, Tree
from tests.support.rows import volume, volume_name
from tests.support.staff import Clerk


def descriptions(archive, collection):
    with archive.home.store.reading() as connection:
        return {
            unit.key: (unit.parent_key, units.decode(unit.fields))
            for batch in units.from_id(connection, collection, 1)
            for unit in batch
        }


@pytest.mark.parametrize("name", PROFILES)
def test_a_form_changes_only_what_is_typed_into_it(office, member, name):
    def text(field):
        return "1" if field.scan or field.text.kind == "number" else field.text.default or "甲；乙"

    tree, path, rows = Tree(office.catalogue.profiles.read(name)), (), []
    for level in tree.levels:
        path = tree.unit(path, level, text)
        rows += [tree.row(path)] * level.is_record
    office.load(rows, name)
    before = descriptions(office, name)
    for key in before:
        untouched = member.edit(name, key).check()
        assert (untouched.status, "Nothing was changed" in untouched.text) == (422, True)
        form = member.edit(name, key)
        [control] = [name for name in form.values() if name.endswith(".publicationStatus")]
        form.save({control: "Published"})
    for key, (parent_key, fields) in descriptions(office, name).items():
        system = {n for level in tree.levels for n, f in level.fields.items() if f.text.system}
        changed = {n for n in fields | before[key][1] if fields.get(n) != before[key][1].get(n)}
        assert (parent_key, changed - system) == (before[key][0], {"publicationStatus"})


def test_a_twin_needs_a_tick_which_an_assistant_does_not_get(office, member, assistant):
    office.load([volume(1), volume(2, 系列名="臺籍人事", **{"系列-瀏覽限制": "不開放"})])
    typed = {"4.館藏號": "06-21-0003", "2.系列名": "台籍人事"}
    refused = assistant.copy("imh", "06-21-0001").check(typed | {"allow": "open"})
    assert (refused.status, "ask a project member" in refused.text) == (422, True)
    refused = member.copy("imh", "06-21-0001").check(typed)
    assert (refused.status, refused.root.xpath("//*[@name='allow']/@value")) == (422, ["open"])
    assert "This makes public what was withheld" in refused.check({"allow": "open"}).text
    refused.save({"allow": "open"})
    assert volume_name(3) in office.live()


@pytest.mark.usefixtures("jobs_at_once")
def test_the_preview_and_the_history_name_what_is_opened(office, member):
    office.load([volume(1), volume(2, 瀏覽限制="不開放")])
    refused = member.upload(
        write_csv(office.folder / "new.csv", [volume(2, 館藏號="06-21-0020")])
    ).ended()
    assert refused.root.xpath("//*[@name='allow']/@value") == ["open"]
    preview = refused.send(having="@name='allow'", allow="open").ended()
    assert "withheld and are public after this: 1" in preview.text
    assert f"{volume_name(20)} was withheld" in preview.text.lower()
    assert preview.act("apply").ended().state == "applied"
    assert (
        volume_name(20)
        in member.get("/staff/history/2").root.get_element_by_id("opened").text_content()
    )


def test_signing_out_ends_that_session_alone(office, member):
    other = Clerk(office, "member")
    copied = dict(member.client._cookies)
    member.post("/staff/sign-out", {"csrf_token": member.token()})
    member.client._cookies.update(copied)
    assert "sign-in" in member.get("/staff/history").address
    assert other.get("/staff/history").address == "/staff/history"
