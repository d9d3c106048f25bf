"""Finding the unit that an operator means."""

from collections.abc import Callable
from functools import cache
from urllib.parse import unquote

from loaders.pipeline.catalogue import Catalogue
from mappings.problems import Kind, Refusal
from mappings.text import xml_safe
from store import facts, units
from store.database import Connection
from store.units import StoredUnit

NO_SUCH_KEY = Kind(
    "error", "no-such-key", en="no record has the key {key}", zh="沒有識別號為 {key} 的紀錄"
)
AMBIGUOUS_KEY = Kind(
    "error",
    "ambiguous-key",
    en="several collections have this key; give one of: {keys}",
    zh="多個館藏都有此識別號；請指定下列之一：{keys}",
)


def find_unit(connection: Connection, name: str) -> StoredUnit:
    """By its key, by `collection/key`, or by its OAI identifier."""
    if name.startswith("oai:") and name.count(":") >= 2:
        name = unquote(name.split(":", 2)[2])
    name = xml_safe(name)
    collection, _, key = name.partition("/")
    if unit := units.by_key(connection, collection, [key]).get(key):
        return unit
    found = [
        unit
        for each in facts.all_collections(connection)
        for unit in units.by_key(connection, each, [name]).values()
    ]
    if len(found) > 1:
        raise Refusal(AMBIGUOUS_KEY(keys=", ".join(f"{each.collection}/{name}" for each in found)))
    if not found:
        raise Refusal(NO_SUCH_KEY(key=name))
    return found[0]


def labeller(catalogue: Catalogue, connection: Connection) -> Callable[[str, str], str]:
    """Names a unit for its operator: a record by key and title, any other level by its path."""
    tree_of = cache(lambda name: catalogue.tree(connection, name))
    known = catalogue.collections(connection)

    def label(collection: str, key: str) -> str:
        found = tree_of(collection).find(key) if collection in known else None
        if found and not found[1].level.keys:
            return f"{collection}: {found[1].path()}"
        return f"{collection}/{key}  {found[1].title if found else ''}".rstrip()

    return label
