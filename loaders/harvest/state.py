"""Remembering where each harvest ended, so that the next one asks only for later changes."""

from collections.abc import Mapping
from typing import NamedTuple

from mappings.text import xml_safe
from store import history, properties
from store.database import Connection

_LOADS_AT_ONCE = 500


class HarvestState(NamedTuple):
    """What is saved after a harvest, so that the next one can ask only for later changes."""

    since: str = ""  # the partner's responseDate
    after_load: int = 0  # our latest load when that harvest began
    chains: bool = False  # each EAD record is one component, wrapped in its ancestors
    checked: int = 0  # when the whole list was last fetched, in seconds
    set_aside: Mapping[str, str] = {}  # the datestamps of the records to try again, by identifier


class HarvestStates:
    """Reads and saves the `HarvestState` for one collection, partner, format and set."""

    def __init__(self, collection: str, address: str, prefix: str, spec: str | None) -> None:
        self._collection = collection
        self._property = xml_safe(" ".join(("harvest", collection, address, prefix, spec or "")))

    def read(self, connection: Connection) -> HarvestState | None:
        stored = properties.get(connection, self._property)
        return None if stored is None else HarvestState(**stored)

    def save(self, connection: Connection, bookmark: HarvestState) -> None:
        properties.put(connection, self._property, bookmark._asdict())

    def undone_since(self, connection: Connection, bookmark: HarvestState) -> bool:
        """Tell whether any load was undone in this collection since the last harvest began."""
        before = None
        while loads := history.recent_loads(connection, _LOADS_AT_ONCE, before):
            for load in loads:
                if load.id <= bookmark.after_load:
                    return False
                if load.kind == "undo" and self._collection in load.summary["collections"]:
                    return True
            before = loads[-1].id
        return False
