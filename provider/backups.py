"""A backup is a SQLite store, whichever engine it was taken from."""

import os
import tempfile
from pathlib import Path

from mappings.problems import Kind, Refusal
from provider.home import Home
from store import copying
from store.database import Store
from store.errors import NotCreated, Unavailable

BACKUP_EXISTS = Kind(
    "error",
    "backup-exists",
    en="already exists, and a backup overwrites nothing; choose another name",
    zh="已經存在，備份不會覆寫任何檔案；請改用其他名稱",
)
NOT_A_BACKUP = Kind(
    "error",
    "not-a-backup",
    en="is not a file that `fondsfeed backup` wrote",
    zh="不是 `fondsfeed backup` 產生的檔案",
)


def backup(home: Home, path: Path) -> None:
    """The file appears whole or not at all."""
    if os.path.lexists(path):
        raise Refusal(BACKUP_EXISTS().at(str(path)))
    home.store.check()
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".fondsfeed-") as folder:
        unfinished = Path(folder, "backup.sqlite")
        target = Store(unfinished)
        try:
            target.create()
            copying.copy(home.store, target, "backup")
        finally:
            target.close()
        if Path(f"{unfinished}-wal").exists():  # which only a full disk keeps from being folded in
            raise Unavailable("the backup could not be written out")
        unfinished.rename(path)


def restore(home: Home, path: Path) -> None:
    """Identifiers, datestamps, tombstones and history arrive as they were."""
    source = Store(path)
    try:
        with source.reading() as connection:
            home.catalogue.check_repository_id(connection)
    except (NotCreated, Unavailable):
        raise Refusal(NOT_A_BACKUP().at(str(path))) from None
    else:
        copying.copy(source, home.store, "restore")
    finally:
        source.close()
