"""Turning stored units into `Unit`s, each inside its chain of ancestors."""

from collections.abc import Iterable, Mapping

from mappings.levels import Level
from mappings.problems import Kind, Refusal
from mappings.profile import Profile
from mappings.site import Collection
from mappings.units import Unit
from store import units
from store.database import Connection
from store.units import StoredUnit

_ANCESTORS_HELD = 4000

LEVEL_GONE = Kind(
    "error",
    "level-gone",
    en="the collection {collection} holds units of the level {level}, which the profile lacks; "
    "put the level back",
    zh="館藏 {collection} 含有「{level}」層級的單元，但描述檔已無此層級；請將它加回",
)


class Tree:
    """Remembers ancestors, so it is good for one snapshot, or until it is told to `forget`."""

    def __init__(self, connection: Connection, collection: Collection, profile: Profile) -> None:
        self.connection = connection
        self.collection = collection
        self.profile = profile
        self._held: dict[str, tuple[StoredUnit, Unit]] = {}

    def level(self, name: str) -> Level:
        if name not in self.profile.levels:
            gone = LEVEL_GONE(collection=self.collection.name, level=name)
            raise Refusal(gone.at(self.profile.file))
        return self.profile.levels[name]

    def find(self, key: str) -> tuple[StoredUnit, Unit] | None:
        """Withheld or not: the caller must look at `Unit.withheld`."""
        if key not in self._held:
            self.prepare([key])
        return self._held.get(key)

    def prepare(self, keys: Iterable[str | None]) -> None:
        """Fetch many ancestors at once, ahead of `unit`."""
        if len(self._held) > _ANCESTORS_HELD:
            self.forget()
        self._fetch(keys)

    def unit(self, stored: StoredUnit, fields: Mapping[str, str] | None = None) -> Unit:
        parent = None
        if stored.parent_key is not None:
            found = self._held.get(stored.parent_key) or self.find(stored.parent_key)
            assert found, f"{stored.key} has no parent"
            parent = found[1]
        return Unit(
            self.collection,
            self.profile,
            self.level(stored.level),
            stored.key,
            units.decode(stored.fields) if fields is None else fields,
            parent,
            stored.created,
        )

    def chain(self, key: str | None) -> list[StoredUnit]:
        """The unit and its ancestors, from the fonds down."""
        found = []
        while key is not None and (held := self.find(key)):
            found.append(held[0])
            key = held[0].parent_key
        return found[::-1]

    def forget(self) -> None:
        self._held.clear()

    def _fetch(self, keys: Iterable[str | None]) -> None:
        if wanted := {key for key in keys if key is not None and key not in self._held}:
            fetched = units.by_key(self.connection, self.collection.name, wanted).values()
            self._fetch(stored.parent_key for stored in fetched)
            for stored in fetched:
                self._held.setdefault(stored.key, (stored, self.unit(stored)))


def is_record(level: Level, stored: StoredUnit) -> bool:
    """A fonds needs no row of its own. Any other unit that has none is only context."""
    is_fonds = stored.parent_key is None and level.text.fonds
    return level.is_record and (is_fonds or stored.feed is not None)
