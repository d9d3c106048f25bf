"""Opening a store, and its transactions: many readers, each with a snapshot, and one writer."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import sqlalchemy
from sqlalchemy import func, select, update
from sqlalchemy.exc import DatabaseError, DBAPIError, InterfaceError, OperationalError, TimeoutError

from store import engines, migrate
from store.errors import Busy, NotCreated, StoreError, TooNew, Unavailable
from store.tables import loads

Connection = sqlalchemy.Connection  # so that other packages need not import SQLAlchemy


class Store:
    """A SQLite or PostgreSQL database. Database failures are raised as `StoreError`."""

    def __init__(self, address: str | Path) -> None:
        self.backend = engines.backend(address)
        self.name = self.backend.name
        self._checked = False

    def create(self) -> None:
        """Create the tables if they are missing, and migrate an older store."""
        with self._guarded():
            self.backend.create()
        self._migrate(may_create=True)

    def check(self) -> None:
        """Migrate the store if its format is older. Raise `TooNew` if it is newer."""
        if not self._checked:
            self._migrate(may_create=False)

    def is_older(self) -> bool:
        """Tell whether opening the store would migrate it."""
        with suppress(StoreError), self._guarded(), self.backend.engine.connect() as connection:
            return migrate.stored_version(connection) in migrate.KNOWN[:-1]
        return False

    def close(self) -> None:
        self.backend.engine.dispose()

    def now(self, connection: Connection) -> int:
        """Return the Unix time by the database's clock."""
        return self.backend.now(connection)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Yield a connection whose queries all see one snapshot. It takes no write lock."""
        self.check()
        with self._guarded(), self.backend.engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(
        self, holder: str, wait: float = 0, on_wait: Callable[[str], None] | None = None
    ) -> Iterator[Connection]:
        """Take the write lock and yield a connection. Uncommitted work is rolled back at the end.

        Commit a load with `commit_load`. `holder` is the description shown to writers that wait for
        the lock. If the lock is taken, call `on_wait` once with its holder's description, wait up
        to `wait` seconds, and then raise `Busy`.
        """
        self.check()
        with self._locked(holder, wait, on_wait) as connection:
            if not migrate.is_current(connection):
                raise TooNew(migrate.stored_version(connection))
            self._stamp(connection)
            yield connection

    def commit_load(self, connection: Connection) -> None:
        """Commit a load, and then set its datestamp."""
        connection.commit()
        # If stamping fails, the load is still committed. Readers date it "now" until it is stamped.
        with suppress(DBAPIError, *self._driver_errors()):
            self._stamp(connection)

    def stamp_orphans(self) -> None:
        """Set the datestamp of any load whose process died between its commit and its stamp.

        Do nothing if another writer holds the lock.
        """
        with suppress(StoreError), self.writing("stamping an interrupted load"):
            pass

    def _stamp(self, connection: Connection) -> None:
        """Give each load without a datestamp the current time, or the latest stamp if later."""
        unstamped = connection.scalars(select(loads.c.id).where(loads.c.stamp.is_(None))).all()
        stamp = (connection.scalar(select(func.max(loads.c.stamp))) or 0) if unstamped else 0
        connection.commit()
        # Until the stamp is committed, readers give the current time as the load's datestamp. If a
        # new second began meanwhile, stamp again, so that the stamp is not earlier than theirs.
        for attempt in range(5 if unstamped else 0):
            now = self.now(connection)
            if attempt and now <= stamp:
                break
            stamp = max(stamp, now)
            connection.execute(update(loads).where(loads.c.id.in_(unstamped)).values(stamp=stamp))
            connection.commit()
        connection.commit()

    def _migrate(self, *, may_create: bool) -> None:
        with self._guarded(), self.backend.engine.connect() as connection:
            version = migrate.stored_version(connection)
        if version is None and not may_create:
            raise NotCreated
        if version is not None and version not in migrate.KNOWN:
            raise TooNew(version)
        if version != migrate.CURRENT:
            with self._locked("upgrading the store", wait=60, on_wait=None) as connection:
                migrate.migrate(connection)
                connection.commit()
        self._checked = True

    @contextmanager
    def _locked(
        self, holder: str, wait: float, on_wait: Callable[[str], None] | None
    ) -> Iterator[Connection]:
        deadline = time.monotonic() + wait
        with self._guarded(), ExitStack() as stack:
            while True:
                try:
                    connection = stack.enter_context(self.backend.writer(holder))
                    break
                except Busy as busy:
                    if time.monotonic() >= deadline:
                        raise
                    if on_wait:
                        on_wait(str(busy))
                        on_wait = None
                    time.sleep(0.2)
            yield connection

    def _driver_errors(self) -> tuple[type[Exception], ...]:
        """Return the exception types that the driver raises when a write bypasses SQLAlchemy."""
        driver = self.backend.engine.dialect.loaded_dbapi
        return (driver.OperationalError, driver.InterfaceError, sqlite3.DatabaseError, TimeoutError)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Raise the database's failures inside the block as `Unavailable`."""
        try:
            yield
        except DBAPIError as error:
            # A lost connection, a denied write or a damaged SQLite file (a bare DatabaseError)
            # becomes `Unavailable`. Any other error is a bug in this program, and is re-raised.
            unreachable = isinstance(error, OperationalError | InterfaceError)
            denied = getattr(error.orig, "sqlstate", None) in ("42501", "25006")
            if not (unreachable or denied or type(error) is DatabaseError):
                raise
            raise Unavailable(_first_line(error.orig)) from error
        except self._driver_errors() as error:
            raise Unavailable(_first_line(error)) from error


def _first_line(error: object) -> str:
    return str(error).strip().split("\n")[0]
