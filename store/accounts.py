"""Staff accounts. They are disabled, never deleted, because the history names them."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from store import bulk
from store.tables import accounts


class Account(NamedTuple):
    """A member of staff."""

    name: str
    full_name: str
    role: str
    password_hash: str
    enabled: bool
    session_key: str


def get(connection: Connection, name: str) -> Account | None:
    row = connection.execute(select(accounts).where(accounts.c.name == name)).first()
    return Account._make(row) if row else None


def all_accounts(connection: Connection) -> list[Account]:
    return list(map(Account._make, connection.execute(select(accounts).order_by(accounts.c.name))))


def put(connection: Connection, account: Account) -> None:
    bulk.remove(connection, accounts.c.name, [account.name])
    bulk.insert(connection, accounts, [account])
