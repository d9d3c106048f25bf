"""An export appears whole or not at all, and replaces only an untouched export."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.archive import ROOT
from tests.support.rows import volumes

OUTPUTS = [("union", "out"), ("union", "out.zip"), ("marc", "out.xml"), ("csv", "out.csv")]

# The real command, killed or held up when it reaches its third batch of units.
INTERRUPTED = """
import os, signal, sys
from provider.cli import main
from store import bulk
from store.published import exports
bulk.BATCH, scan = 2, exports.scan
def interrupted(*arguments, **keywords):
    for index, batch in enumerate(scan(*arguments, **keywords)):
        if index == 2:
            os.kill(os.getpid(), getattr(signal, os.environ["SIGNAL"]))
        yield batch
exports.scan = interrupted
main()
"""


@pytest.fixture
def loaded(new_archive):
    archive = new_archive(base_url="https://archive.example.org/oai")
    archive.load(volumes(2), "imh")
    return archive


def contents(path):
    return (
        {file.name: contents(file) for file in path.iterdir()}
        if path.is_dir()
        else path.read_bytes()
    )


def interrupted(archive, out, signal_name):
    command = [sys.executable, "-c", INTERRUPTED, "--home", archive.path, "export", "union"]
    environment = os.environ | {"SIGNAL": signal_name}
    return subprocess.Popen([*command, "--out", out], cwd=ROOT, env=environment)


@pytest.mark.parametrize(("kind", "name"), [*OUTPUTS, ("xlsx", "out.xlsx")])
def test_an_untouched_export_is_replaced_and_a_touched_one_is_not(loaded, tmp_path, kind, name):
    out = tmp_path / name
    assert loaded.cli("export", kind, "--out", out).exit_code == 0
    first = contents(out)
    loaded.load(volumes(3), "imh")
    assert loaded.cli("export", kind, "--out", out).exit_code == 0
    assert contents(out) != first
    with (out / "06-21-0001.xml" if out.is_dir() else out).open("ab") as file:
        file.write(b"\n")
    touched = contents(tmp_path)
    result = loaded.cli("export", kind, "--out", out)
    assert (result.exit_code, "already exists" in result.stderr) == (1, True)
    assert contents(tmp_path) == touched and list(touched) == [name]


@pytest.mark.parametrize(
    "add",
    [
        lambda out: (out / "mine.xml").write_text("mine"),
        lambda out: (out / "mine").mkdir(),
        lambda out: (out / "06-21-0001.xml").rename(out / "mine.xml"),
    ],
)
def test_a_folder_of_ours_with_something_added_is_refused(loaded, tmp_path, add):
    loaded.cli("export", "union", "--out", tmp_path / "out")
    add(tmp_path / "out")
    before = contents(tmp_path)
    assert loaded.cli("export", "union", "--out", tmp_path / "out").exit_code == 1
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("kind", "name"), OUTPUTS)
def test_nothing_else_is_overwritten_even_through_a_link(loaded, tmp_path, kind, name):
    (tmp_path / name).write_text("mine")
    (tmp_path / f"link-{name}").symlink_to(name)
    for out in (tmp_path / name, tmp_path / f"link-{name}", loaded.path):
        assert loaded.cli("export", kind, "--out", out).exit_code == 1
    assert (tmp_path / name).read_text() == "mine"


def test_an_empty_folder_will_do_and_missing_parents_are_made(loaded, tmp_path):
    for out in (tmp_path, tmp_path / "a" / "b"):
        assert loaded.cli("export", "union", "--out", out).exit_code == 0
        assert len(list(out.glob("*.xml"))) == 2
    assert tmp_path.stat().st_mode & 0o777 == 0o700  # as pytest made it


@pytest.mark.parametrize("kind", ["ead", "marc"])
def test_an_export_into_the_current_folder_is_seen_from_it(loaded, tmp_path, monkeypatch, kind):
    (here := tmp_path / "out.xml").mkdir()
    assert f"to {here}/." in loaded.cli("export", kind, "--out", here).stdout
    monkeypatch.chdir(here)
    assert loaded.cli("export", kind, "--out", ".").exit_code == 0
    assert [file.suffix for file in Path().iterdir()] == [".xml"]


@pytest.mark.parametrize("name", ["out", "out.zip"])
def test_a_killed_export_leaves_the_earlier_one_and_the_next_clears_up(loaded, tmp_path, name):
    out = tmp_path / name
    loaded.cli("export", "union", "--out", out)
    earlier = contents(out)
    loaded.load(volumes(9), "imh")
    assert interrupted(loaded, out, "SIGKILL").wait() == -signal.SIGKILL
    assert contents(out) == earlier and len(list(tmp_path.iterdir())) == 2
    assert "Wrote 9 records" in loaded.cli("export", "union", "--out", out).stdout
    assert list(tmp_path.iterdir()) == [out]


def test_it_reads_one_snapshot_and_keeps_a_second_export_out(archive, tmp_path):
    archive.configure(base_url="https://archive.example.org/oai")
    archive.load(volumes(9), "imh")
    with interrupted(archive, tmp_path / "out", "SIGSTOP") as paused:
        os.waitpid(paused.pid, os.WUNTRACED)
        try:
            archive.load(volumes(9, 題名="改過"), "imh")
            second = archive.cli("export", "union", "--out", tmp_path / "out")
            appeared_early = (tmp_path / "out").exists()
        finally:
            paused.send_signal(signal.SIGCONT)
    assert (paused.returncode, appeared_early, "under way" in second.stderr) == (0, False, True)
    files = contents(tmp_path / "out").values()
    assert len(files) == 9 and not [xml for xml in files if "改過" in xml.decode()]
