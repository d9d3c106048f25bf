"""Loads, undos and exports from the browser, each run in a real process."""

import csv
import io
import tempfile
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

from provider.home import Home
from provider.jobs import control, tasks
from provider.jobs.__main__ import main
from store.transient import jobs
from tests.support.archive import eventually, write_csv
from tests.support.rows import volume, volumes
from tests.support.staff import Clerk, add_accounts, key_of


@pytest.fixture
def processes(monkeypatch):
    """Collects the processes that the pages start. As after a restart, no server sees them end."""
    started = []
    monkeypatch.setattr(control.Jobs, "_await", lambda _, process, run: started.append(process))
    yield started
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def at_once(office, monkeypatch):
    """Runs jobs inside the request, for the tests that are not about their processes."""

    def start(job, task):
        run = jobs.next_run(office.app.extensions["jobs"].transient, job, task)
        home = Home(office.path)
        with closing(home.store):
            main(home, run.id, run.run)
        return True

    office.clock = None
    office.reopen()
    monkeypatch.setattr(office.app.extensions["jobs"], "start", start)
    return Clerk(office, "member")


def upload(clerk, archive, rows, **choices):
    return clerk.upload(write_csv(archive.folder / "目錄.csv", rows), profile="imh", **choices)


def kept(archive):
    return b"".join(path.read_bytes() for path in archive.path.glob("*.passing*"))


def test_a_killed_load_says_so_and_is_tried_again_with_the_same_upload(archive, processes):
    add_accounts(archive)
    member = Clerk(archive, "member")
    preview = upload(member, archive, volumes(3)).ended()
    with archive.home.store.writing("another load"):
        running = preview.act("apply")
        eventually(lambda: "Waiting for another load" in member.get(running.address).text)
        del archive.app  # a restarted server finds it still at work
        member = Clerk(archive, "member")
        assert member.get(running.address).state is None
        eventually(lambda: len(processes) == 2)
        processes[-1].kill()
        page = member.get(running.address).ended()
    assert (page.state, "Nothing was changed" in page.text) == ("interrupted", True)
    assert not archive.live()
    scratch = f"fondsfeed-job-{page.address.split('/')[-1]}-*"
    eventually(lambda: not list(Path(tempfile.gettempdir()).glob(scratch)))
    applied = page.act("again").ended().act("apply").ended()
    assert applied.state == "applied", applied.text
    assert len(archive.live()) == 4


def test_a_job_that_dies_after_its_commit_says_that_it_was_saved(office, at_once, monkeypatch):
    preview = upload(at_once, office, volumes(3))

    def die(*_):
        raise SystemExit

    monkeypatch.setattr(tasks.results, "keep", die)
    with pytest.raises(SystemExit):
        preview.act("apply")
    page = at_once.get(preview.address)
    assert (page.state, "only after everything was saved" in page.text) == ("applied", True)
    assert len(office.live()) == 4


def test_a_preview_lists_changes_withdrawals_and_problems(office, at_once):
    office.load(volumes(3), "imh")
    rows = [volume(1, 題名="<新題名>"), volume(2, 時間="=某年"), volume(9, 館藏號="")]
    refused = upload(at_once, office, rows, replace="on")
    assert (refused.state, "4館藏號 (Collection Number)The row" in refused.text) == (
        "refused",
        True,
    )
    assert refused.root.find_class("named")[0].find("input").name == "skip_invalid"
    assert not refused.root.xpath("//*[@value='apply']")
    assert refused.send(having="@value='discard'", action="apply").state == "refused"
    with at_once.client.get(f"{refused.address}/problems.csv?lang=zh") as response:
        lines = list(csv.reader(io.StringIO(response.data.decode("utf-8-sig"))))
    assert [line[:4] for line in lines[1:]] == [
        ["錯誤", "目錄.csv", "4", "館藏號"],
        ["警告", "目錄.csv", "3", "時間"],
    ]
    assert "沒有識別號" in lines[1][4]

    preview = at_once.get(refused.address, lang="en").send(having="@name='job'", skip_invalid="on")
    withdrawn = at_once.get(preview.address, list="withdrawn").root.find_class("changed")[-1]
    assert withdrawn.text_content().split() == ["Withdrawn", "第3冊", "imh/06-21-0003"]
    changes = at_once.get(preview.address, list="changes").root
    assert (changes.findtext(".//del"), changes.findtext(".//ins")) == ("第1冊", "<新題名>")
    assert (
        refused.send(having="@value='discard'", action="apply").state == "previewed"
    )  # an old tab
    assert len(office.live()) == 4


@pytest.mark.parametrize("cause", ["load", "profile"])
def test_a_stale_preview_is_not_applied(office, at_once, cause):
    preview = upload(at_once, office, volumes(2))
    if cause == "load":
        office.load([volume(7)], "imh")
        assert not at_once.get(preview.address).root.xpath("//*[@value='apply']")
    else:
        office.write_profile("imh", 'extends = "imh"\narchive = "別的機關"')
    refused = preview.act("apply")
    assert (refused.state, "preview it again" in refused.text) == ("refused", True)
    assert office.record("imh/06-21-0001") is None
    assert refused.act("again").act("apply").state == "applied"
    assert office.record("imh/06-21-0001")


def test_uploads_are_their_owners_and_are_cleared_away(office, at_once, monkeypatch):
    rows, marker = [volume(1, 題名="MARKER", 瀏覽限制="不開放")], b"MARKER"
    preview = upload(at_once, office, rows)
    assert Clerk(office, "admin").get(preview.address).status == 404
    for clear in (lambda page: page.act("discard"), lambda page: page.act("apply")):
        assert marker in kept(office)
        clear(preview)
        assert marker not in kept(office)
        preview = upload(at_once, office, rows)
    monkeypatch.setattr(control, "KEPT_DAYS", -1)
    at_once.get("/staff/")
    assert marker not in kept(office)


def test_files_with_awkward_names_or_contents(office, at_once):
    content = write_csv(office.folder / "rows.csv", [volume(1)]).read_bytes()
    names = ["../../up.csv", "C:\\dir\\UP.csv", "..", "長" * 200]
    files = [(io.BytesIO(content), name) for name in names]
    assert at_once.get("/staff/load").send(files=files, profile="imh").state == "previewed"
    junk = (io.BytesIO(b"\x89PNG\r\n\x1a\n\x00\x00"), "photo.png")
    assert at_once.get("/staff/load").send(files=junk).state == "refused"
    assert "Choose a file" in at_once.get("/staff/load").send().text


def test_a_form_on_a_level_with_much_below_it_becomes_a_job(office, at_once, monkeypatch):
    monkeypatch.setattr("loaders.forms.subtree._MANY", 2)
    office.load(volumes(3), "imh")
    preview = at_once.edit("imh", key_of(office, "imh", "湖北")).check({"2.系列名": "湖南"})
    assert preview.send(having="@name='2.系列名'").values()["2.系列名"] == "湖南"
    preview.act("apply")
    assert office.record("imh/06-21-0003").dc("relation") == ["農工商部-水利-湖南-堤工"]
    at_once.delete("imh", key_of(office, "imh", "湖南")).act("apply")
    assert not office.live()


def test_readiness_and_downloads(office, at_once):
    office.configure(base_url="http://localhost/oai")
    office.load([volume(1), volume(2, 主題=""), volume(3, 瀏覽限制="不開放")], "imh")
    report = at_once.get("/staff/readiness", collection="imh")
    assert report.root.find_class("ready")[0].get("width") == "50.0%"
    assert "No subject" in report.text and "06-21-0002" in report.text

    def downloaded(page):
        assert page.state == "written", page.text
        return io.BytesIO(at_once.client.get(f"{page.address}/file").data)

    cells = list(openpyxl.load_workbook(downloaded(report.send())).active.values)
    assert "06-21-0002" in cells[1]
    form = at_once.get("/staff/downloads")
    assert ZipFile(downloaded(form.send(format="union"))).namelist() == ["06-21-0001.xml"]
    for kind in ("ead", "marc", "mods", "xlsx"):
        assert downloaded(form.send(format=kind)).read(2) in (b"PK", b"<?")
    copy = form.send(format="csv", collection="imh", encoding="big5")
    assert "第3冊" in downloaded(copy).read().decode("cp950")
    with at_once.client.get("/staff/downloads/template/imh.xlsx") as response:
        assert "館藏號" in str(
            next(openpyxl.load_workbook(io.BytesIO(response.data)).active.values)
        )
