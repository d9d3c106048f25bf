"""The collections, each with its profile."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from store import bulk
from store.tables import collections


class StoredCollection(NamedTuple):
    """A collection's name, its profile, and a digest of the configuration it was rendered with."""

    name: str
    profile: str
    fingerprint: str


def all_collections(connection: Connection) -> dict[str, StoredCollection]:
    rows = connection.execute(select(collections).order_by(collections.c.name))
    return {row.name: StoredCollection(*row) for row in rows}


def put_collection(connection: Connection, collection: StoredCollection) -> None:
    bulk.remove(connection, collections.c.name, [collection.name])
    bulk.insert(connection, collections, [collection])
