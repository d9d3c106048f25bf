"""How far each partner's list has been harvested."""

from typing import NamedTuple

from mappings.text import xml_safe
from store import facts, history
from store.database import Connection

_LOADS_AT_ONCE = 500


class Bookmark(NamedTuple):
    since: str = ""  # the partner's responseDate
    after_load: int = 0  # our latest load when that harvest began
    chains: bool = False  # its EAD records are single components inside their ancestors


class Bookmarks:
    def __init__(self, collection: str, address: str, prefix: str, spec: str | None) -> None:
        self._collection = collection
        self._fact = xml_safe(" ".join(("harvest", collection, address, prefix, spec or "")))

    def read(self, connection: Connection) -> Bookmark | None:
        stored = facts.get(connection, self._fact)
        return None if stored is None else Bookmark(**stored)

    def save(self, connection: Connection, bookmark: Bookmark) -> None:
        facts.put(connection, self._fact, bookmark._asdict())

    def undone_since(self, connection: Connection, bookmark: Bookmark) -> bool:
        """Whether an undo may have taken back changes that lie behind the bookmark."""
        before = None
        while loads := history.recent_loads(connection, _LOADS_AT_ONCE, before):
            for load in loads:
                if load.id <= bookmark.after_load:
                    return False
                if load.kind == "undo" and self._collection in load.summary["collections"]:
                    return True
            before = loads[-1].id
        return False
