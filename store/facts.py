"""Small facts about the repository and its collections, kept with the records they belong to."""

from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection, bindparam, select

from store import bulk
from store.tables import collections, facts

_FACT = select(facts.c.value).where(facts.c.name == bindparam("name"))


class StoredCollection(NamedTuple):
    name: str
    profile: str
    fingerprint: str


def get(connection: Connection, name: str) -> Any:
    value = connection.scalar(_FACT, {"name": name})
    return None if value is None else orjson.loads(value)


def put(connection: Connection, name: str, value: object) -> None:
    bulk.remove(connection, facts.c.name, [name])
    bulk.insert(connection, facts, [(name, orjson.dumps(value).decode())])


def all_collections(connection: Connection) -> dict[str, StoredCollection]:
    rows = connection.execute(select(collections).order_by(collections.c.name))
    return {row.name: StoredCollection(*row) for row in rows}


def put_collection(connection: Connection, collection: StoredCollection) -> None:
    bulk.remove(connection, collections.c.name, [collection.name])
    bulk.insert(connection, collections, [collection])
