"""The collections and units that a reader may be shown. Every public page gets them here."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from flask import request, url_for

from mappings.search import searching
from mappings.units import Unit
from provider.context import current_home
from provider.web.displays import collection_title
from store import browsing, facts, listings, units
from store.database import Connection
from store.facts import StoredCollection
from store.listings import Listing
from store.search import Scope
from store.units import StoredUnit


class Shelf:
    """A collection, for the length of one request."""

    def __init__(self, connection: Connection, stored: StoredCollection) -> None:
        catalogue = current_home().catalogue
        self.name = name = stored.name
        self.profile = catalogue.profile(connection, stored.profile)
        self.tree = catalogue.tree(connection, name, self.profile)
        self.searching = searching(self.profile)
        self.address = url_for("pages.collection", name=name)
        self.title = collection_title(name, self.profile)

    @cached_property
    def counts(self) -> tuple[int, int]:
        """Of its top units, and of all its records."""
        return browsing.top_counts(self.tree.connection, self.name)

    def find(self, key: str) -> "Listed | None":
        return next(iter(self._public(browsing.by_key(self.tree.connection, self.name, key))), None)

    def children(self, parent_id: int | None, offset: int, limit: int) -> list["Listed"]:
        rows = browsing.children(self.tree.connection, self.name, parent_id, offset, limit)
        return self._public(rows)

    def _public(self, rows: Sequence[tuple[StoredUnit, Listing]]) -> list["Listed"]:
        found = (Listed(self, self.tree.unit(stored), listing) for stored, listing in rows)
        return [each for each in found if each.is_public]


class Listed(NamedTuple):
    shelf: Shelf
    unit: Unit
    listing: Listing | None

    @property
    def is_public(self) -> bool:
        """The two differ between a change of profile and its republish."""
        return bool(self.listing and self.listing.public and not self.unit.withheld)

    @property
    def address(self) -> str:
        endpoint = "records.record" if self.listing and self.listing.is_record else "records.browse"
        return url_for(endpoint, name=self.shelf.name, key=self.unit.key)

    @property
    def permalink(self) -> str:
        """Under the public address, if the settings give one."""
        root = self.unit.collection.site.root_url or request.root_url
        return root + self.address.split("/", request.root_path.count("/") + 1)[-1]

    def ancestors(self) -> list["Listed"]:
        tree = self.shelf.tree
        chain = tree.chain(self.unit.key)[:-1]
        found = listings.by_unit(tree.connection, [stored.id for stored in chain])
        return [Listed(self.shelf, tree.unit(stored), found.get(stored.id)) for stored in chain]


def shelves(connection: Connection, scope: Scope = Scope.PUBLIC) -> dict[str, Shelf]:
    return {
        name: Shelf(connection, stored)
        for name, stored in current_home().catalogue.collections(connection).items()
        if scope is Scope.WITH_WITHHELD or listings.any_public(connection, name)
    }


def shelf(connection: Connection, name: str) -> Shelf | None:
    stored = facts.all_collections(connection).get(name)
    return Shelf(connection, stored) if stored and listings.any_public(connection, name) else None


def by_id(
    connection: Connection, among: dict[str, Shelf], ids: Sequence[int], scope: Scope
) -> list[Listed]:
    stored, listed = units.by_id(connection, ids), listings.by_unit(connection, ids)
    for name, each in among.items():
        each.tree.prepare(unit.parent_key for unit in stored.values() if unit.collection == name)
    found = (
        Listed(holder, holder.tree.unit(stored[unit_id]), listed.get(unit_id))
        for unit_id in ids
        if (holder := among.get(stored[unit_id].collection))
    )
    return [each for each in found if each.is_public or scope is Scope.WITH_WITHHELD]
