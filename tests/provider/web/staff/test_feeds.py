"""Feeds, settings, backups and cancelling, with no terminal."""

import pytest

from provider.api import Archive
from provider.feeds.saved import Feed
from tests.support.archive import eventually, write_csv
from tests.support.rows import volume, volume_name
from tests.support.staff import Clerk


@pytest.fixture
def admin(office):
    return Clerk(office, "admin")


def new_feed(clerk, source):
    typed = {"name": "one", "source": str(source), "collection": "imh", "every": "1d"}
    return clerk.post("/staff/feeds/save", typed | {"csrf_token": clerk.token()})


def test_a_path_must_lie_in_a_named_folder_even_through_a_link(office):
    (drop := office.folder / "drop").mkdir()
    outside = write_csv(office.folder / "outside.csv", [volume(1)])
    office.configure(feed_folders=[str(drop)])
    admin = Clerk(office, "admin")
    assert [new_feed(admin, path).status for path in (outside, "../outside.csv")] == [422, 422]
    assert new_feed(Clerk(office, "member"), "*.csv").status == 403
    assert new_feed(admin, "*.csv").status == 200
    (drop / "link.csv").symlink_to(outside)
    [run] = Archive(office.home).sync()
    assert [problem.code for problem in run.report.problems()] == ["outside-feed-folders"]


def test_changing_a_feed_keeps_its_password_and_never_shows_it(office, admin):
    source = "http://me:hunter2@127.0.0.1:9/oai"
    page = new_feed(admin, source)
    saved = page.send({"every": "1w"}, having="@name='old'")
    [feed] = Archive(office.home).feeds()
    assert (feed.source, feed.every) == (source, "1w")
    for shown in (page, saved, new_feed(admin, source), admin.get("/staff/")):
        assert not shown.root.xpath("//@*[contains(., 'hunter2')] | //*[contains(., 'hunter2')]")


def test_a_held_feed_is_reviewed_allowed_and_held_to_its_preview(office, member):
    def write(*numbers):
        return write_csv(office.folder / "all.csv", list(map(volume, numbers)))

    api = Archive(office.home)
    api.add_feed(Feed("all", str(write(*range(1, 41))), "imh", replace=True))
    list(api.sync())
    write(1, 2)
    list(api.sync())
    desk = member.get("/staff/")
    assert "Withdrawn 38" in desk.text
    refused = desk.send(having="@value='all'").ended()
    preview = refused.send(having="@name='allow'", allow="withdraw").ended()
    write(1)
    stale = preview.act("apply").ended()
    assert (stale.state, volume_name(2) in office.live()) == ("refused", True)
    assert stale.act("again").ended().act("apply").ended().state == "applied"
    assert (volume_name(2) in office.live(), api.status().feeds[0].word) == (False, "loaded")


def test_settings_reach_other_processes_and_the_backup(office, admin, new_archive):
    office.load([volume(1)], "imh")
    form = admin.get("/staff/settings")
    assert form.send({"admin_email": "nobody"}, having="@name='name'").status == 422
    typed = {"name": "範例 & 館", "admin_email": "b@example.org"}
    saved = form.send(typed, having="@name='name'")
    typed = {"title": "外交檔案", "dc rights": "CC0", "fixed rights": "on"}
    assert saved.send(typed, having="@name='title'").ended().act("apply").ended().state == "applied"
    job = admin.post("/staff/settings/backup", {"csrf_token": admin.token()}).ended()
    (file := office.folder / "backup").write_bytes(admin.client.get(f"{job.address}/file").data)
    other = new_archive()
    assert other.cli("restore", file).exit_code == 0
    assert other.oai("Identify").findtext(".//{*}repositoryName") == "範例 & 館"
    assert other.sets()["imh"] == "外交檔案"
    assert other.record(volume_name(1)).dc("rights") == ["CC0"]
    assert other.cli("status").exit_code == 0


def test_a_cancelled_job_ends_and_changes_nothing(office, member):
    jobs = office.app.extensions["jobs"]
    with office.home.store.writing("a long load"):
        page = member.upload(write_csv(office.folder / "a.csv", [volume(1)]))
        job_id = int(page.address.rpartition("/")[2])
        eventually(lambda: jobs.transient.is_held(job_id))
        assert page.act("cancel").state == "cancelled"
        eventually(lambda: not jobs.transient.is_held(job_id))
    assert member.get(page.address).act("again").ended().state == "previewed"


def test_the_settings_page_gives_steps_that_change_the_public_address(office, admin):
    office.load([volume(1)], "imh")
    assert f"In {office.path / 'fondsfeed.toml'}, change" in admin.get("/staff/settings").text
    office.configure(base_url="http://localhost:8080/oai")
    restarted = Clerk(office, "admin")
    assert 'base_url = "http://localhost:8080/oai"' in restarted.get("/staff/settings").text
    assert "Preview a republish" in restarted.landing.text
