"""Inserting, deleting and matching many rows at once, in the fastest way for each engine."""

import sqlite3
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

import orjson
from sqlalchemy import (
    BigInteger,
    Boolean,
    ColumnElement,
    Connection,
    Integer,
    LargeBinary,
    Table,
    bindparam,
    delete,
    func,
    select,
    text,
)
from sqlalchemy.types import UserDefinedType

T = TypeVar("T")

BATCH = 1000

_COPY_TYPES = ((BigInteger, "int8"), (Integer, "int4"), (Boolean, "bool"), (LargeBinary, "bytea"))

# sqlite3 searches in vain for an adapter each time that it binds one of these types, which takes a
# third of an insert's time. These adapters change no value, and end the search at once.
sqlite3.register_adapter(bool, int)
sqlite3.register_adapter(bytes, bytes)
sqlite3.register_adapter(type(None), {None: None}.get)


class _Untyped(UserDefinedType[str]):
    """The type of a parameter that is sent with no cast, for the database to infer its type."""

    cache_ok = True


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def is_postgresql(connection: Connection) -> bool:
    return connection.dialect.name == "postgresql"


def among(
    connection: Connection, column: ColumnElement[Any], values: Collection[Any]
) -> ColumnElement[bool]:
    """Build the condition `column IN values`, for any number of integers or of strings.

    The values travel as one parameter, so one prepared statement serves for any number of them.
    """
    # SQLAlchemy's `any_` and `table_valued` make reference cycles, which would keep each batch's
    # values in memory until the next garbage collection. Plain text makes none.
    if is_postgresql(connection):
        operator, operand, listed = "=", "ANY(:listed)", _array_literal(values)
    else:
        operator, operand = "IN", "(SELECT value FROM json_each(:listed))"
        listed = orjson.dumps(list(values)).decode()
    parameter = bindparam("listed", listed, _Untyped(), unique=True)
    return column.bool_op(operator)(text(operand).bindparams(parameter))


def _array_literal(values: Iterable[int | str | None]) -> str:
    """Write values as a PostgreSQL array, such as {1,2} or {"a","b"}. None is left out."""
    elements = [
        '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
        if isinstance(value, str)
        else str(value)
        for value in values
        if value is not None
    ]
    return "{" + ",".join(elements) + "}"


def insert(connection: Connection, table: Table, rows: Sequence[Sequence[Any]]) -> None:
    """Insert many rows quickly. Each row must give every column, in the table's order."""
    if not rows:
        return
    names = ", ".join(f'"{column.name}"' for column in table.columns)
    if not is_postgresql(connection):
        marks = ", ".join("?" * len(table.columns))
        statement = f"INSERT INTO {table.name} ({names}) VALUES ({marks})"
        connection.exec_driver_sql(statement, list(rows))
        return
    if not connection.in_transaction():
        connection.begin()
    driver: Any = connection.connection.driver_connection
    with driver.cursor().copy(f"COPY {table.name} ({names}) FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types([_copy_type(column.type) for column in table.columns])
        for row in rows:
            copy.write_row(row)
    _keep_statistics(connection, table, len(rows))


def _keep_statistics(connection: Connection, table: Table, added: int) -> None:
    """Run PostgreSQL's ANALYZE on a table after 1,000 inserted rows, then 10,000, and so on.

    Autovacuum cannot see a load's uncommitted rows, and a query planned for an empty table would
    scan every row once the table is full.
    """
    before = connection.info.get(table.name, 0)  # a writer's connection lasts for one load
    after = connection.info[table.name] = before + added
    if after >= BATCH and len(str(after)) > len(str(before)):
        connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) {table.name}")


def remove(connection: Connection, column: Any, values: Collection[Any], *where: Any) -> None:
    """Delete the rows whose `column` is among `values`, and that meet any further conditions."""
    if values:
        connection.execute(delete(column.table).where(among(connection, column, values), *where))


def next_id(connection: Connection, table: Table) -> int:
    return (connection.scalar(select(func.max(table.c.id))) or 0) + 1


def _copy_type(column_type: object) -> str:
    return next((name for kind, name in _COPY_TYPES if isinstance(column_type, kind)), "text")
