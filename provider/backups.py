"""Backing up and restoring. A backup is a SQLite store, whichever engine it was taken from."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from loaders.pipeline.guards.openings import note_restore
from loaders.pipeline.verify import find_damage
from mappings.problems import ErrorType, Refusal
from provider.home import Home
from store import backup as store_backup
from store.database import Connection, Store
from store.errors import NotCreated, StoreError, Unavailable
from store.transient import notes
from store.transient.database import TransientStore

LAST_BACKUP = "last backup"

BACKUP_EXISTS = ErrorType(
    "backup-exists", "already exists, and a backup overwrites nothing; choose another name"
)
NOT_A_BACKUP = ErrorType(
    "not-a-backup",
    "is not a file that `fondsfeed backup` wrote; check the path, or use another backup",
)


def backup(home: Home, path: Path) -> None:
    """Verify the store, and copy it to a new SQLite file. A failed backup leaves no file."""
    if os.path.lexists(path):
        raise Refusal(BACKUP_EXISTS().at(str(path)))
    with home.store.reading() as connection:
        started = home.store.now(connection)
        if damage := next(find_damage(connection), None):
            raise Refusal(damage)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".fondsfeed-") as folder:
        unfinished = Path(folder, "backup.sqlite")
        target = Store(unfinished)
        try:
            target.create()
            store_backup.copy(home.store, target, "backup")
        finally:
            target.close()
        if Path(f"{unfinished}-wal").exists():  # a WAL file is left only if the disk is full
            raise Unavailable("the backup could not be written out")
        unfinished.rename(path)
    with suppress(StoreError):  # the backup is good, even if the home cannot be written to
        notes.put(TransientStore(home.store), LAST_BACKUP, started)


def restore(home: Home, path: Path) -> None:
    """Copy a backup into the home's empty store, keeping datestamps, tombstones and history."""

    def note(connection: Connection) -> None:
        note_restore(connection, home.store.now(connection))

    with _open_backup(path) as source:
        try:
            with source.reading() as connection:
                home.catalogue.check_repository_id(connection)
        except (NotCreated, Unavailable):
            raise Refusal(NOT_A_BACKUP().at(str(path))) from None
        store_backup.copy(source, home.store, "restore", note)


@contextmanager
def _open_backup(path: Path) -> Iterator[Store]:
    """Open a backup as a store. A backup in an older format is migrated in a temporary copy."""
    with ExitStack() as stack:
        store = stack.enter_context(closing(Store(path)))
        if store.is_older():
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            store = stack.enter_context(
                closing(Store(Path(shutil.copyfile(path, Path(folder, "backup")))))
            )
        yield store
