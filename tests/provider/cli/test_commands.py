"""The commands, as an operator meets them."""

import json
import os
import pty
import socket
import subprocess

import pytest
from click.testing import CliRunner

from provider.cli import main
from tests.support.archive import identifier, write_csv
from tests.support.rows import volume, volume_name, volumes


@pytest.fixture
def archive(sqlite_archive):
    return sqlite_archive


def run(*arguments, **environment):
    return CliRunner().invoke(
        main, list(map(str, arguments)), env=environment, catch_exceptions=False
    )


def test_init_needs_no_option_and_is_safe_to_repeat(tmp_path):
    home = tmp_path / "新 home?"
    assert "run `fondsfeed init`" in run("--home", home, "history").stderr
    assert run("init", FONDSFEED_HOME=str(home)).exit_code == 0
    assert run("--home", home, "load", write_csv(tmp_path / "a.csv", volumes(1))).exit_code == 0
    assert run("--home", home, "init").exit_code == 0
    assert run("--home", home, "init", "--name", "other").exit_code == 1
    assert "第1冊" in run("--home", home, "show", "06-21-0001").stdout


@pytest.mark.parametrize(
    ("option", "value", "said"),
    [
        ("--repository-id", "localhost", "repository_id"),
        ("--admin-email", "root@localhost", "admin_email"),
        ("--base-url", "archive.example.org/oai", "base_url"),
        ("--database", "mysql://host/name", "postgresql://"),
    ],
)
def test_init_refuses_what_would_not_work(tmp_path, option, value, said):
    result = run("--home", tmp_path, "init", option, value)
    assert (result.exit_code, said in result.stderr) == (1, True)
    assert not (tmp_path / "fondsfeed.toml").exists()


@pytest.mark.parametrize(
    ("line", "said"),
    [("pagesize = 5", "key pagesize"), ('formats = ["ead"]', "requires oai_dc"), ("= 1", "line")],
)
def test_a_mistake_in_the_settings_names_the_file(archive, line, said):
    (archive.path / "fondsfeed.toml").write_text(line)
    result = archive.cli("history")
    assert (result.exit_code, "fondsfeed.toml" in result.stderr, said in result.stderr) == (
        1,
        True,
        True,
    )


def test_a_refused_load_lists_its_rows_on_standard_error(archive):
    file = write_csv(archive.folder / "冊.csv", [volume(1), volume(2, 題名="")])
    result = archive.cli("load", file)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "using the profile imh" in result.stderr
    assert "error: 冊.csv, row 3, column 題名: " in result.stderr


def test_json_is_one_object(archive):
    file = write_csv(
        archive.folder / "a.csv", [volume(1), volume(2, 題名=""), volume(3, 密等="密")]
    )
    report = json.loads(archive.cli("load", file, "--json", "--skip-invalid").stdout)
    [problem] = report.pop("problems")
    assert report == {
        "added": 2,
        "changed": 0,
        "unchanged": 0,
        "withdrawn": 0,
        "withheld": 1,
        "skipped": 1,
        "opened": 0,
        "changes": [],
    }
    assert problem.items() > {
        ("severity", "error"),
        ("file", "a.csv"),
        ("row", 3),
        ("column", "題名"),
    }


def test_dry_run_and_history_show_old_and_new_values(archive):
    archive.load(volumes(1), actor="林")
    file = write_csv(archive.folder / "second.csv", [volume(1, 題名="新")])
    change = 'imh/06-21-0001  {}\n  題名: "第1冊" → "新"\n'
    assert archive.cli("load", file, "--dry-run").stdout.startswith(change.format("第1冊"))
    archive.cli("load", file)
    change = change.format("新")
    second, first = archive.cli("history").stdout.splitlines()
    assert first.startswith("1  ") and "  林  load rows.csv (imh): 2 added" in first
    assert archive.cli("history", 2).stdout == f"{second}\n{change}"
    assert archive.cli("history", "06-21-0001").stdout.startswith(f"{second}\n{change}{first}\n")


def test_show_takes_any_name_of_a_record_and_prints_nothing_withheld(archive):
    archive.load([volume(1), volume(2, 瀏覽限制="不開放")])
    for name in ("06-21-0001", volume_name(1), identifier(volume_name(1))):
        assert "<dc:title>第1冊</dc:title>" in archive.cli("show", name).stdout
    assert "<unittitle" in archive.cli("show", "06-21-0001", "--format", "ead").stdout
    archive.load(volumes(1), "imh", collection="twin")
    for arguments, said in [
        (["06-21-0002"], "withheld"),
        (["06-21-0009"], "no record"),
        (["06-21-0001"], "twin/06-21-0001"),
        ([volume_name(1), "--format", "mods"], "it has: oai_dc"),
    ]:
        result = archive.cli("show", *arguments)
        assert (result.exit_code, result.stdout, said in result.stderr) == (1, "", True)


def test_profiles_lists_them_and_reports_mistakes(archive):
    assert "題名  Title, required" in archive.cli("profiles", "imh").stdout
    archive.write_profile("local", 'extends = "imh"\nlevels."冊".fields."題名".requird = true')
    result = archive.cli("profiles")
    assert {"imh", "nrc", "monopoly", "nhd", "cck-photos", "drnh"} <= set(result.stdout.split())
    assert result.exit_code == 1
    assert "local.toml: key levels.冊.fields.題名.requird" in result.stderr
    archive.load(volumes(1), "imh")  # a broken profile hinders no other


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('crosswalks.oai_dc."冊".title = "題名"', "write {題名}"),
        ('crosswalks.oai_dc."冊".title = "｛題名｝"', "write {題名}"),
        ('levels."冊".record = false', "record = true"),
        ("[levels.冊]", "needs quotes"),
    ],
)
def test_slips_in_a_profile_that_would_publish_nonsense(archive, line, said):
    archive.write_profile("local", f'extends = "imh"\n{line}')
    assert said in archive.cli("profiles", "local").stderr


def test_other_refusals_and_wrong_usage(archive):
    assert archive.cli("load", archive.folder / "absent.csv").exit_code == 1
    assert archive.cli("load").exit_code == 2
    assert archive.cli("load", "a.csv", "--map", "no-equals-sign").exit_code == 2
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen" in archive.cli("serve", "--port", taken.getsockname()[1]).stderr


def test_serve_says_when_a_republish_is_due(archive):
    archive.load(volumes(1))
    archive.configure(base_url="https://archive.example.org/oai")
    with archive.serving():
        assert "fondsfeed republish" in (archive.folder / "server.log").read_text()


def test_a_terminal_gets_a_progress_bar(archive):
    file = write_csv(archive.folder / "a.csv", volumes(5))
    assert "Publishing" not in archive.cli("load", file, "--dry-run").stderr
    reading_end, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with archive.start("load", file, stderr=terminal, stdout=subprocess.DEVNULL, env=environment):
        pass
    drawn = os.read(reading_end, 4096)
    os.close(reading_end)
    os.close(terminal)
    assert b"Reading a.csv" in drawn


def test_reports_name_what_they_withdraw_restrict_and_undo(archive):
    archive.load(volumes(2))
    file = write_csv(archive.folder / "a.csv", [volume(1, **{"系列-瀏覽限制": "限閱"})])
    preview = archive.cli("load", file, "--replace", "--dry-run").stdout
    assert "imh/06-21-0002  第2冊\n  (withdrawn)\nDry run" in preview
    assert 'imh: 農工商部 › 水利 › 湖北\n  瀏覽限制: "" → "限閱"' in preview
    archive.cli("load", file)
    assert "fields of 農工商部 › 水利 › 湖北\n" in archive.cli("show", "06-21-0002").stderr
    assert archive.cli("undo").stdout.startswith("Load 3, undoing load 2: 3 added")
    assert "IMH is new" in archive.cli("load", file, "--collection", "IMH", "--dry-run").stderr


def test_a_trial_profile_can_be_deleted_once_its_records_are_withdrawn(archive):
    profile = archive.path / "profiles" / "trial.toml"
    profile.write_text('extends = "imh"')
    archive.load(volumes(1), "trial")
    profile.rename(aside := profile.with_suffix(".aside"))
    assert "needs profiles/trial.toml" in archive.cli("republish").stderr
    aside.rename(profile)
    archive.cli("undo")
    profile.unlink()
    assert archive.load(volumes(1)).republish_due == []
    assert archive.cli("republish").exit_code == 0
    assert archive.record("trial/06-21-0001").deleted
