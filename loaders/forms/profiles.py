"""Saving a profile in the store, as a load that republishes its collections and can be undone."""

import json
import tomllib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from loaders.catalogue import Catalogue, Connection
from loaders.catalogue.differences import Difference
from loaders.pipeline import republish
from loaders.pipeline.guards import index
from loaders.pipeline.guards import profiles as guard
from loaders.pipeline.load import check_collection_name, load_sources
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Transaction
from loaders.pipeline.transaction import run as run_transaction
from loaders.rows import Source
from mappings.formats import all_formats
from mappings.problems import ErrorType, Refusal, WarningType
from store import profiles, units
from store.collections import all_collections
from store.history import Load
from store.profiles import ProfileVersion
from store.temp.queues import RenderItem

__all__ = ["ProfileVersion"]

Sources = Callable[[Transaction], Iterable[Source]]

NAME_TAKEN = ErrorType(
    "profile-name-taken", "there is already a profile or a collection “{name}”; choose another name"
)
CHANGED_MEANWHILE = ErrorType(
    "profile-changed-meanwhile",
    "someone has changed the profile {name} since you opened it; open it again",
)
NO_FILE = ErrorType(
    "profile-no-file",
    "there is no file profiles/{name}.toml on this server to take its place; ask the server's "
    "administrator to put it there",
)
FILE_NOT_USED = WarningType(
    "profile-file-not-used",
    "the file {name}.toml is not used, because the store keeps a profile of that name; rename the "
    "file, or choose it on the staff's Profiles page",
)
PROFILE_BUILT_ON = ErrorType(
    "profile-built-on",
    "load {load} cannot be undone, because load {later} changed the same profile; undo that first",
)


class Revision(NamedTuple):
    """A request to store a new version of a profile."""

    name: str
    toml: str | None  # None drops the stored profile, so the file of that name is used
    plan: Any
    follows: int | None = None  # the load of the version that it replaces; None for a new profile


def latest(connection: Connection, name: str) -> ProfileVersion | None:
    """Return the version of a stored profile that is in force, if there is one."""
    found = profiles.versions(connection, name)
    return found[0] if found and found[0].toml else None


def all_stored(connection: Connection) -> dict[str, ProfileVersion]:
    return {name: profiles.versions(connection, name)[0] for name in profiles.names(connection)}


def check_new_name(catalogue: Catalogue, connection: Connection, name: str) -> None:
    check_collection_name(name)
    collections = all_collections(connection)
    used = (stored.profile for stored in collections.values())
    # Case is ignored, since some file systems would not tell the downloaded files apart.
    taken = map(str.casefold, (*catalogue.profile_names(connection), *collections, *used))
    if name.casefold() in taken:
        raise Refusal(NAME_TAKEN(name=name))


def keep(
    catalogue: Catalogue,
    revision: Revision,
    options: Options,
    sources: Sources | None = None,
) -> Report:
    """Store a profile, republish its collections and load any sources, in one transaction."""

    def work(transaction: Transaction) -> None:
        name, stored = revision.name, latest(transaction.connection, revision.name)
        if revision.follows is None:
            check_new_name(catalogue, transaction.connection, name)
        elif not stored or stored.load_id != revision.follows:
            raise Refusal(CHANGED_MEANWHILE(name=name))
        if not stored or (stored.toml, stored.plan) != (revision.toml, revision.plan):
            old = catalogue.profile(transaction.connection, name) if stored else None
            _replace(transaction, name, revision.toml, revision.plan)
            if old and not sources:
                new = catalogue.profile(transaction.connection, name)
                guard.check_without_table(transaction, old, new, may_refuse=bool(revision.toml))
        if sources:
            load_sources(transaction, sources(transaction), commit=False)
        publish_the_rest(transaction)

    return run_transaction(catalogue, "load" if sources else "republish", options, work)


def revert(transaction: Transaction, undone: Load) -> bool:
    """If the load `undone` replaced a stored profile, put the old one back and return True.

    A profile that the load created is kept, since its collection's tombstones need it.
    """
    name = undone.summary.get("profile")
    versions = profiles.versions(transaction.connection, name) if name else []
    earlier = [version for version in versions if version.load_id <= undone.id]
    if len(earlier) < 2:
        return False
    if versions[0].toml != earlier[0].toml:
        raise Refusal(PROFILE_BUILT_ON(load=undone.id, later=versions[0].load_id))
    _replace(transaction, str(name), earlier[1].toml, earlier[1].plan)
    return True


def publish_the_rest(transaction: Transaction) -> None:
    """Republish the collections that use the profile this load changed, if not yet done."""
    waiting = _collections(transaction.connection, transaction.summary.get("profile"))
    republish.render_anew(
        transaction, [name for name in waiting if name not in transaction.published]
    )


def _replace(transaction: Transaction, name: str, toml: str | None, plan: Any) -> None:
    """Store a new version of a profile, check the access rules, and queue its units to render."""
    connection, catalogue = transaction.connection, transaction.catalogue
    if toml is None and name not in catalogue.profiles.names():
        raise Refusal(NO_FILE(name=name))
    old = None
    if name in catalogue.profile_names(connection):
        old = catalogue.profile(connection, name)
    old_toml = profiles.current(connection, name)
    profiles.add(connection, name, ProfileVersion(transaction.load_id, toml, plan))
    new = catalogue.profile(connection, name)
    for metadata_format in all_formats().values():
        if compile_crosswalk := metadata_format.record or metadata_format.whole_fonds:
            compile_crosswalk(new)
    transaction.summary["profile"] = name
    transaction.summary["files"].append(f"profile {name}")
    if old_toml and toml:
        transaction.summary["terms"] = _changed_keys(old_toml, toml)
        for key, before, after in transaction.summary["terms"]:
            transaction.report.add_difference(Difference(name, "profile", key, before, after))
    collections = _collections(connection, name)
    if old:
        guard.check(transaction, old, new, collections)
    index.bring_up_to_date(catalogue, connection)
    for collection in collections:
        writer = transaction.writer(collection)
        transaction.mark_current(collection, new)
        for batch in units.from_id(connection, collection, 1):
            # Leave the depth unset, because this load may still move a unit to another level.
            writer.queue.add([RenderItem(unit.key, None, unit.parent_key) for unit in batch])


def _collections(connection: Connection, profile: str | None) -> list[str]:
    return [name for name, used, _ in all_collections(connection).values() if used == profile]


def _changed_keys(old_toml: str, new_toml: str) -> list[tuple[str, str, str]]:
    """Compare two profiles, and return (TOML key, old value, new value) for each difference."""
    old, new = (dict(_flattened(tomllib.loads(toml))) for toml in (old_toml, new_toml))
    return [
        (key, old.get(key, ""), new.get(key, ""))
        for key in old | new
        if old.get(key) != new.get(key)
    ]


def _flattened(value: Any, *path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict) and value:
        for key, inner in value.items():
            yield from _flattened(inner, *path, key)
    else:
        text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        yield " › ".join(path), text
