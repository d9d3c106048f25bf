"""Collections and units as the pages show them, with their titles and addresses."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from flask import request, url_for

from loaders.catalogue import Connection, public
from loaders.catalogue.public import Publication, StoredCollection
from loaders.catalogue.search import Scope
from loaders.catalogue.tree import Tree
from mappings.profile import Profile
from mappings.search import search_fields
from mappings.units import Unit
from provider.context import current_home
from provider.web.language import term


def collection_title(name: str, profile: Profile) -> str:
    """Return a collection's title. Only a profile's own title is translated."""
    title = current_home().catalogue.title(name, profile)
    return term(title, profile.text.title_en) if title == profile.title else title


class CollectionView:
    """A collection prepared for templates: its title, URL, profile, counts and units."""

    def __init__(self, connection: Connection, stored: StoredCollection) -> None:
        catalogue = current_home().catalogue
        self.name = name = stored.name
        self.profile = catalogue.profile(connection, stored.profile)
        self.tree = catalogue.tree(connection, name, self.profile)
        self.searching = search_fields(self.profile)
        self.address = url_for("pages.collection", name=name)
        self.title = collection_title(name, self.profile)
        self._fingerprint = stored.fingerprint

    @property
    def is_as_published(self) -> bool:
        """Whether the profile and settings are unchanged since the collection was last rendered."""
        return self._fingerprint == current_home().catalogue.fingerprint(self.name, self.profile)

    @cached_property
    def counts(self) -> public.CollectionSize:
        return public.size_of(self.tree)

    def find(self, key: str) -> "UnitView | None":
        found = public.find(self.tree, key)
        return UnitView(self, *found) if found else None

    def children(self, parent_id: int | None, offset: int, limit: int) -> list["UnitView"]:
        return [
            UnitView(self, *found) for found in public.children(self.tree, parent_id, offset, limit)
        ]


class UnitView(NamedTuple):
    """A unit for templates, with its collection and its publication state."""

    collection: CollectionView
    unit: Unit
    publication: Publication | None

    @property
    def is_public(self) -> bool:
        return public.is_public(self.unit, self.publication)

    @property
    def address(self) -> str:
        endpoint = (
            "records.record"
            if self.publication and self.publication.is_record
            else "records.browse"
        )
        return url_for(endpoint, name=self.collection.name, key=self.unit.key)

    @property
    def permalink(self) -> str:
        """The page's absolute URL, based on the public root URL if the settings give one."""
        return root_url() + self.address.split("/", request.root_path.count("/") + 1)[-1]

    def ancestors(self) -> list["UnitView"]:
        return [
            UnitView(self.collection, *found)
            for found in public.ancestors(self.collection.tree, self.unit)
        ]


def root_url() -> str:
    """Return the site's public root URL from the settings, or else the request's root URL."""
    return current_home().catalogue.site.root_url or request.root_url


def collection_views(
    connection: Connection, scope: Scope = Scope.PUBLIC
) -> dict[str, CollectionView]:
    """Return the collections by name. In the public scope, only those with a public unit."""
    visible = public.visible_collections(current_home().catalogue, connection, scope)
    return {stored.name: CollectionView(connection, stored) for stored in visible}


def collection_view(connection: Connection, name: str) -> CollectionView | None:
    stored = public.find_collection(connection, name)
    return CollectionView(connection, stored) if stored else None


def find_unit(connection: Connection, collection: str, key: str) -> UnitView | None:
    """Look up a public unit by collection name and key, or return None. Both may be user input."""
    view = collection_view(connection, collection)
    return view.find(key) if view else None


def trees_of(collections: dict[str, CollectionView]) -> dict[str, Tree]:
    return {name: view.tree for name, view in collections.items()}


def by_id(
    connection: Connection, among: dict[str, CollectionView], ids: Sequence[int], scope: Scope
) -> list[UnitView]:
    """Fetch units by id, skipping any that are outside `scope` or the collections in `among`."""
    hits = public.by_id(connection, trees_of(among), ids, scope)
    return [UnitView(among[hit.unit.collection.name], *hit) for hit in hits]
