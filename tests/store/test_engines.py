"""PostgreSQL set-ups that would break the promise without a word are refused."""

from contextlib import closing

import psycopg
import pytest
from sqlalchemy import text

from store.database import Store
from store.engines import PostgreSQL
from store.errors import Unavailable
from tests.support.postgresql import Cluster


def test_a_writer_stops_if_its_lock_is_in_another_session(cluster):
    """That is what a writer finds behind a pooler in transaction mode."""
    url = cluster.new_database()
    with closing(Store(url)) as store, psycopg.connect(url, autocommit=True) as other:
        store.create()
        with store.writing("a test") as connection:
            connection.execute(text("SELECT pg_advisory_unlock_all()"))
            connection.commit()
            other.execute("SELECT pg_advisory_lock(%s)", [PostgreSQL._LOCK])
            with pytest.raises(Unavailable, match="do not pool by transaction"):
                connection.execute(text("DELETE FROM loads"))


@pytest.mark.usefixtures("cluster")  # which skips the test if there is no PostgreSQL
def test_a_replica_is_not_served():
    replica = Cluster()
    try:
        url = replica.new_database()
        with closing(Store(url)) as store:
            store.create()
        replica.stop()
        (replica.folder / "data" / "standby.signal").touch()
        replica.start()
        with closing(Store(url)) as store, pytest.raises(Unavailable, match="replica"):
            store.check()
    finally:
        replica.remove()
