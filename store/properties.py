"""Named properties of the repository, such as its id and its formats, stored as JSON."""

from typing import Any

import orjson
from sqlalchemy import Connection, bindparam, select

from store import bulk
from store.tables import properties

_FACT = select(properties.c.value).where(properties.c.name == bindparam("name"))


def get(connection: Connection, name: str) -> Any:
    value = connection.scalar(_FACT, {"name": name})
    return None if value is None else orjson.loads(value)


def put(connection: Connection, name: str, value: object) -> None:
    bulk.remove(connection, properties.c.name, [name])
    bulk.insert(connection, properties, [(name, orjson.dumps(value).decode())])
