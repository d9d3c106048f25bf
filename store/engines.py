"""The SQLite and PostgreSQL backends: how each connects, locks and reads the clock."""

import fcntl
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

from sqlalchemy import (
    URL,
    Connection,
    Engine,
    QueuePool,
    create_engine,
    event,
    make_url,
    select,
    text,
)
from sqlalchemy.exc import ArgumentError, DBAPIError

from store.errors import BadAddress, Busy, NoDriver, NotCreated, Unavailable
from store.prepared import Prepared


class Backend(Protocol):
    """The interface that the SQLite and PostgreSQL backends implement."""

    engine: Engine
    name: str  # for messages: never holds a password

    def create(self) -> None:
        """Create the empty database, if the engine can do that itself."""

    def now(self, connection: Connection) -> int:
        """Return the database's Unix time. Read it first, so it is no later than the snapshot."""

    def writer(self, holder: str) -> AbstractContextManager[Connection]:
        """Take the write lock and open a connection, or raise `Busy`.

        The lock is released even if the process is killed.
        """


def backend(address: str | Path) -> Backend:
    if isinstance(address, Path):
        return SQLite(address)
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        raise BadAddress from None
    if url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:":
        return SQLite(Path(url.database))
    if url.get_backend_name() in ("postgresql", "postgres"):
        return PostgreSQL(url)
    raise BadAddress


class SQLite:
    """A store in one SQLite file. Its writer holds a `flock` on a lock file beside it."""

    _CLOCK = Prepared(select(text("strftime('%s', 'now')")))

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.name = str(self.path)
        self.engine = create_engine(
            "sqlite://", creator=self._connect, poolclass=QueuePool, pool_size=8, max_overflow=-1
        )
        event.listen(self.engine, "begin", self._begin)

    def create(self) -> None:
        self.path.touch(mode=0o640)
        connection = self._connect()
        # Large pages waste little beside records of a few kilobytes. In WAL mode, readers
        # and the writer never wait for each other.
        connection.executescript("PRAGMA page_size = 32768; PRAGMA journal_mode = WAL")
        connection.close()

    def now(self, connection: Connection) -> int:
        return int(self._CLOCK.rows(connection)[0][0])

    @contextmanager
    def writer(self, holder: str) -> Iterator[Connection]:
        if not self.path.exists():
            raise NotCreated
        with Path(f"{self.path}.lock").open("a+", encoding="utf-8", errors="replace") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                lock.seek(0)
                raise Busy(lock.read()) from None
            lock.truncate(0)
            print(holder, end="", file=lock, flush=True)
            with self.engine.connect().execution_options(writes=True) as connection:
                driver = connection.connection.driver_connection
                assert driver
                # Put off the WAL checkpoint, so that the load is stamped right after its commit.
                driver.executescript("PRAGMA cache_size = -32768; PRAGMA wal_autocheckpoint = 0")
                try:
                    yield connection
                finally:
                    with suppress(sqlite3.Error, DBAPIError):
                        connection.rollback()
                        driver.executescript(
                            "PRAGMA busy_timeout = 2000; PRAGMA wal_checkpoint(TRUNCATE)"
                        )
                    connection.invalidate()

    def _connect(self) -> sqlite3.Connection:
        if not self.path.exists():
            raise NotCreated
        return sqlite3.connect(
            f"{self.path.as_uri()}?mode=rw",
            uri=True,
            timeout=30,
            isolation_level=None,
            check_same_thread=False,
        )

    @staticmethod
    def _begin(connection: Connection) -> None:
        writes = connection.get_execution_options().get("writes")
        driver: Any = connection.connection.driver_connection
        driver.execute("BEGIN IMMEDIATE" if writes else "BEGIN")


class PostgreSQL:
    """A store in a PostgreSQL database. Its writer holds an advisory lock."""

    _LOCK = 0x666F6E64  # "fond"
    _WRITER_SETTINGS = (
        # Have the server notice a killed client or a lost host quickly, and so release the lock.
        "client_connection_check_interval = 1000",
        "tcp_keepalives_idle = 60",
        # Merge new documents into the search index in larger batches. Larger still is no quicker,
        # and slows the searches made during a load, which scan the pending list.
        "gin_pending_list_limit = '16MB'",
        "work_mem = '16MB'",
    )
    _CLOCK = Prepared(select(text("floor(extract(epoch FROM transaction_timestamp()))")))

    def __init__(self, url: URL) -> None:
        self.name = url.set(query={}).render_as_string(hide_password=True)
        try:
            self.engine = create_engine(
                url.set(drivername="postgresql+psycopg"),
                isolation_level="REPEATABLE READ",
                pool_pre_ping=True,
                pool_size=8,
                max_overflow=24,
                connect_args={"client_encoding": "utf8"}
                | ({} if "connect_timeout" in url.query else {"connect_timeout": "5"}),
            )
        except ImportError:
            raise NoDriver from None
        event.listen(self.engine, "connect", self._refuse_replica)

    def create(self) -> None:
        """Do nothing: a PostgreSQL database is created by its administrator."""

    def now(self, connection: Connection) -> int:
        return int(self._CLOCK.rows(connection)[0][0])

    @contextmanager
    def writer(self, holder: str) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            try:
                self._lock(connection, holder)
                event.listen(connection, "begin", self._confirm_lock)
                try:
                    yield connection
                finally:
                    event.remove(connection, "begin", self._confirm_lock)
            finally:
                # Closing the session, rather than pooling it, is what frees the lock.
                with suppress(DBAPIError):
                    connection.rollback()
                    connection.execute(text("SELECT pg_advisory_unlock_all()"))
                connection.invalidate()

    def _lock(self, connection: Connection, holder: str) -> None:
        name = text("SELECT set_config('application_name', :holder, false)")
        connection.execute(name, {"holder": holder})
        for setting in self._WRITER_SETTINGS:
            connection.exec_driver_sql(f"SET {setting}")
        if not connection.scalar(text("SELECT pg_try_advisory_lock(:id)"), {"id": self._LOCK}):
            who = text(
                "SELECT application_name FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE "
                "locktype = 'advisory' AND objid = :id AND granted AND datname = current_database()"
            )
            raise Busy(connection.scalar(who, {"id": self._LOCK}) or "")
        connection.commit()

    def _confirm_lock(self, connection: Connection) -> None:
        """Take the write lock again for this transaction, or raise `Unavailable`.

        A pooler may run each transaction in another session than the one that took the lock.
        """
        driver: Any = connection.connection.driver_connection
        if not driver.execute(f"SELECT pg_try_advisory_xact_lock({self._LOCK})").fetchone()[0]:
            driver.rollback()
            raise Unavailable("another session has the write lock; do not pool by transaction")

    @staticmethod
    def _refuse_replica(driver: Any, _: object) -> None:
        """Raise `Unavailable` for a replica. While it lags, harvesters miss changes for good."""
        (is_replica,) = driver.execute("SELECT pg_is_in_recovery()").fetchone()
        driver.rollback()
        if is_replica:
            driver.close()
            raise Unavailable("it is a replica; set `database` to the primary")
