"""Looking up a unit's label, or its published XML."""

from collections.abc import Callable, Iterator
from functools import cache

from loaders.catalogue import Catalogue
from loaders.catalogue.authorities import AUTHORITY_FILE
from loaders.catalogue.tree import is_record
from mappings.formats import all_formats
from mappings.problems import ErrorType, Problem, Refusal
from provider.keys import find_unit
from provider.oai import datestamps
from store.database import Connection
from store.published import oai_queries
from store.units import StoredUnit

WITHHELD = ErrorType("withheld", "{key} is withheld, by the access fields of {path}")
NOT_PUBLISHED = ErrorType(
    "not-published",
    "{key} is not a published record: it was withdrawn, or only holds others together; its history "
    "tells which",
)
NOT_IN_FORMAT = ErrorType("not-in-format", "{key} is not published as {prefix}; it has: {prefixes}")


def labeller(catalogue: Catalogue, connection: Connection) -> Callable[[str, str], str]:
    """Return a function `label(collection, key)` that names a unit for display.

    The label is `collection/key  title`, or `collection: path` if the unit's level has no keys.
    """
    tree_of = cache(lambda name: catalogue.tree(connection, name))
    collections = catalogue.collections(connection)

    def label(collection: str, key: str) -> str:
        if collection == AUTHORITY_FILE:
            return f"name #{key}"
        found = tree_of(collection).find(key) if collection in collections else None
        if found and not found[1].level.keys:
            return f"{collection}: {found[1].path()}"
        return f"{collection}/{key}  {found[1].title if found else ''}".rstrip()

    return label


def published_xml(
    catalogue: Catalogue, connection: Connection, name: str, prefix: str
) -> Iterator[bytes]:
    """Yield a record's XML as it is published, or raise `Refusal` to say why it is not."""
    now, unit = catalogue.store.now(connection), find_unit(connection, name)
    entries = oai_queries.entries_of(connection, unit.collection, unit.key)
    live = [prefix for prefix in all_formats() if prefix in entries and not entries[prefix].deleted]
    if not live:
        raise Refusal(_why_unpublished(catalogue, connection, unit))
    if prefix not in live:
        raise Refusal(NOT_IN_FORMAT(key=name, prefix=prefix, prefixes=", ".join(live)))
    return datestamps.metadata(connection, entries[prefix], prefix, now)


def _why_unpublished(catalogue: Catalogue, connection: Connection, stored: StoredUnit) -> Problem:
    unit = catalogue.tree(connection, stored.collection).unit(stored)
    key = f"{stored.collection}/{stored.key}"
    if is_record(unit.level, stored) and (restricted := unit.withheld_at()):
        return WITHHELD(key=key, path=restricted.path())
    return NOT_PUBLISHED(key=key)
