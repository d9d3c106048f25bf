"""Finding damage, and mending what can be rendered again."""

import json

import pytest
from sqlalchemy import select, update

from store.tables import entries, fragments, units
from tests.support.finding_aids import codes
from tests.support.rows import volume, volume_name, volumes


def damage(archive, column, *where, change=lambda value: value[:-12] + b"&" + value[-11:]):
    with archive.home.store.writing("a failing disk") as connection:
        value = connection.scalar(select(column).where(*where).limit(1))
        same = update(column.table).where(column == value, *where)
        connection.execute(same.values({column: change(value)}))
        connection.commit()


def everything(archive):
    found = (archive.harvest(prefix) for prefix in ("oai_dc", "ead", "oai_ead"))
    return [{name: record[1:] for name, record in records.items()} for records in found]


def verified(archive):
    result = archive.cli("verify", "--json")
    answer = json.loads(result.stdout)
    assert answer["ok"] is (result.exit_code == 0)
    return {problem["code"] for problem in answer["problems"]}


@pytest.mark.parametrize(
    ("column", "where"),
    [
        (entries.c.body, [entries.c.format == "oai_dc", entries.c.digest.is_not(None)]),
        (entries.c.body, [entries.c.format == "ead", entries.c.digest.is_not(None)]),
        (entries.c.header, [entries.c.format == "oai_ead"]),
        (entries.c.header, [entries.c.format == "oai_dc", entries.c.digest.is_(None)]),
        (fragments.c.opening, [fragments.c.unit_id == 5]),
    ],
    ids=["plain", "compressed", "whole fonds", "tombstone", "fragment"],
)
def test_a_damaged_record_is_found_not_backed_up_and_mended(archive, column, where):
    archive.load(volumes(3))
    archive.load(volumes(2), replace=True)
    whole = everything(archive)
    assert verified(archive) == set()
    damage(archive, column, *where)
    assert verified(archive) == {"damaged-record"}
    assert archive.cli("backup", file := archive.folder / "backup.sqlite").exit_code == 1
    assert not file.exists()
    assert "was damaged, and is made anew" in archive.cli("republish").stderr
    assert (verified(archive), everything(archive)) == (set(), whole)


def test_a_damaged_restriction_opens_nothing_and_a_reload_mends_it(archive):
    rows = [volume(1), volume(2, 瀏覽限制="不開放")]
    archive.load(rows)
    own = units.c.key == "06-21-0002"
    damage(archive, units.c.fields, own, change=lambda text: text.replace("瀏覽", "瀏覺"))
    assert verified(archive) == {"damaged-unit"}
    refused = archive.cli("republish")
    assert (refused.exit_code, volume_name(2) in refused.stderr) == (1, True)
    archive.load(rows)
    assert verified(archive) == set()
    assert volume_name(2) not in archive.harvest()


def test_a_damaged_file_is_told_without_a_traceback(sqlite_archive):
    sqlite_archive.load(volumes(2))
    sqlite_archive.close()
    file = sqlite_archive.path / "fondsfeed.sqlite"
    file.write_bytes(file.read_bytes().replace('"第2冊"'.encode(), b"\xff" + '第2冊"'.encode()))
    assert verified(sqlite_archive) == {"damaged-unit"}
    assert codes(sqlite_archive.try_load(volumes(2))) == ["store-unavailable"]


def test_after_a_restore_a_withheld_record_with_no_tombstone_is_told(archive, new_archive, engine):
    archive.load(volumes(1))
    archive.cli("backup", file := archive.folder / "backup.sqlite")
    (restored := new_archive(engine)).cli("restore", file)
    rows = [volume(1, 瀏覽限制="不開放"), volume(2, 瀏覽限制="不開放")]
    [told] = restored.load(rows).problems()
    assert (told.code, told.values["key"]) == ("no-tombstone-after-restore", volume_name(2))
    assert codes(archive.load(rows)) == []


def test_restoring_a_damaged_backup_warns(sqlite_archive, new_archive):
    sqlite_archive.load(volumes(1))
    damage(sqlite_archive, entries.c.header, entries.c.format == "oai_ead")
    sqlite_archive.close()  # its file is now what a backup on a failing disk would be
    done = new_archive().cli("restore", sqlite_archive.home.store.name)
    assert (done.exit_code, "damaged" in done.stderr) == (0, True)
