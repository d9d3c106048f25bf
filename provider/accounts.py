"""Staff accounts: their roles and their passwords."""

import hashlib
import re
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Literal, NamedTuple, get_args

from werkzeug.security import check_password_hash, generate_password_hash

from mappings.problems import ErrorType, Refusal
from mappings.text import nfkc, xml_safe
from provider import throttle
from store import accounts, properties
from store.accounts import Account
from store.database import Connection, Store
from store.errors import StoreError
from store.transient import attempts, sessions
from store.transient.database import TransientStore

Right = Literal["search", "catalogue", "manage", "accounts", "settings"]


__all__ = ["Account", "StoreError", "sessions"]


class Role(NamedTuple):
    zh: str
    en: str
    rights: tuple[Right, ...]


class Visitor(NamedTuple):
    address: str | None  # the IP address, if it is known to be the visitor's own
    mark: str  # the `browser_mark` from the browser's last sign-in to this account


ROLES = {
    "admin": Role("系統管理人員", "Administrator", get_args(Right)),
    "member": Role("計畫成員", "Project member", ("search", "catalogue", "manage")),
    "assistant": Role("工讀生", "Student assistant", ("search", "catalogue")),
    "other": Role("其他", "Other", ("search",)),
}
SESSION_SECRET = "session_secret"
SHORTEST_PASSWORD = 10

_NAME = re.compile(r"\w[\w.@-]{0,59}")

BAD_NAME = ErrorType(
    "bad-account-name",
    "an account's name is up to 60 letters, digits, dots, hyphens and @, with no spaces",
)
NAME_TAKEN = ErrorType("account-exists", "there is already an account {name}; choose another name")
NO_SUCH_ACCOUNT = ErrorType(
    "no-such-account", "there is no account {name}; check the list of accounts"
)
NO_SUCH_ROLE = ErrorType("no-such-role", "the role must be one of: {roles}")
SHORT_PASSWORD = ErrorType(
    "short-password",
    "a password needs at least {shortest} characters, and must not be the account's name",
)
WRONG_LOGIN = ErrorType("wrong-login", "the name or the password is wrong")


def add(
    store: Store, name: str, role: str, password: str, full_name: str = "", *, wait: float = 5
) -> None:
    if not _NAME.fullmatch(name := folded(name)):
        raise Refusal(BAD_NAME())
    role, hashed = _role_name(role), _checked_hash(name, password)
    account = Account(name, _one_line(full_name), role, hashed, True, _new_key())
    with _transaction(store, wait) as connection:
        if accounts.get(connection, name):
            raise Refusal(NAME_TAKEN(name=name))
        if not properties.get(connection, SESSION_SECRET):
            properties.put(connection, SESSION_SECRET, secrets.token_hex(32))
        accounts.put(connection, account)


def change(
    store: Store,
    name: str,
    *,
    password: str | None = None,
    enabled: bool | None = None,
    role: str | None = None,
    full_name: str | None = None,
    wait: float = 5,
) -> Account:
    """Update an account. Setting a new password, or disabling it, also ends its sessions."""
    name = folded(name)
    hashed = None if password is None else _checked_hash(name, password)
    with _transaction(store, wait) as connection:
        if not (old := accounts.get(connection, name)):
            raise Refusal(NO_SUCH_ACCOUNT(name=name))
        new = Account(
            name,
            old.full_name if full_name is None else _one_line(full_name),
            old.role if role is None else _role_name(role),
            hashed or old.password_hash,
            old.enabled if enabled is None else enabled,
            _new_key() if hashed or enabled is False else old.session_key,
        )
        accounts.put(connection, new)
    if hashed:
        attempts.clear(TransientStore(store), _sha256(name))
    return new


def authenticate(
    store: Store, transient: TransientStore, name: str, password: str, visitor: Visitor
) -> Account:
    """Return the account if the name and password are right, or raise `Refusal`.

    Every attempt is recorded before the password is checked. A browser that has signed in before
    has its own allowance of attempts, so a stranger's guesses cannot lock it out.
    """
    name = folded(name)
    with store.reading() as connection:
        account = accounts.get(connection, name)
    is_known = account and secrets.compare_digest(
        _sha256(xml_safe(visitor.mark)), _sha256(browser_mark(account))
    )
    subject = f"browser {visitor.mark}" if is_known else _sha256(name)
    attempt = throttle.admit(transient, subject, None if is_known else visitor.address)
    hashed = account.password_hash if account else _dummy_hash()
    matches = check_password_hash(hashed, _normalised(password))
    if not (account and account.enabled and matches):
        raise Refusal(WRONG_LOGIN())
    attempts.clear(transient, subject, attempt)
    return account


def find(store: Store, name: str) -> Account | None:
    with store.reading() as connection:
        return accounts.get(connection, name)


def signed_in(
    store: Store, transient: TransientStore, user_id: str, session_id: str
) -> Account | None:
    """Return the signed-in account, or None if it is disabled or its session has ended.

    `user_id` comes from the cookie: the account's session key, a space, and its name.
    """
    key, _, name = user_id.partition(" ")
    found = find(store, name)
    is_valid = found and found.enabled and found.session_key == key
    return found if is_valid and sessions.is_open(transient, session_id) else None


def list_all(store: Store) -> list[Account]:
    with store.reading() as connection:
        return accounts.all_accounts(connection)


def session_secret(store: Store) -> str | None:
    """Return the secret that signs session cookies. There is none before the first account."""
    with store.reading() as connection:
        secret: str | None = properties.get(connection, SESSION_SECRET)
    return secret


def browser_mark(account: Account) -> str:
    """Return the secret that a browser keeps to prove that it has signed in to this account before.

    The secret changes when the password does, or when the account is disabled.
    """
    return _sha256(f"mark {account.session_key}")


def folded(name: str) -> str:
    """Normalise a typed account name: " Ａmy " becomes "amy"."""
    return nfkc(xml_safe(name)).strip().casefold()


@contextmanager
def _transaction(store: Store, wait: float) -> Iterator[Connection]:
    with store.writing("changing an account", wait) as connection:
        yield connection
        connection.commit()


def _role_name(typed: str) -> str:
    for name, role in ROLES.items():
        if typed in (name, role.zh):
            return name
    raise Refusal(NO_SUCH_ROLE(roles=", ".join(f"{n} ({role.zh})" for n, role in ROLES.items())))


def _checked_hash(name: str, password: str) -> str:
    """Hash a new password. Raise `Refusal` if it is too short or equals the account's name."""
    if len(password) < SHORTEST_PASSWORD or folded(password) == name:
        raise Refusal(SHORT_PASSWORD(shortest=SHORTEST_PASSWORD))
    return generate_password_hash(_normalised(password))


def _normalised(password: str) -> str:
    """Normalise a password to NFKC, so that it still matches when typed at full width."""
    return unicodedata.normalize("NFKC", xml_safe(password))


@cache
def _dummy_hash() -> str:
    """Return a dummy password hash, so that checking an unknown name takes the usual time."""
    return _checked_hash("", _new_key())


def _sha256(text: str) -> str:
    """Hash a text. Typed names are stored only as hashes, in case one is a misplaced password."""
    return hashlib.sha256(text.encode()).hexdigest()


def _one_line(text: str) -> str:
    return " ".join(xml_safe(text).split())[:100]


def _new_key() -> str:
    return secrets.token_hex(16)
