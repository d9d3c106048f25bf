"""Reading the catalogue: the store, with the profiles and settings that interpret its units."""

import hashlib
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from loaders.catalogue import accepted_profiles
from loaders.catalogue.image_folders import ImageFolders
from loaders.catalogue.tree import Tree
from mappings import access
from mappings.folding import folding_version
from mappings.formats import all_formats
from mappings.licences import Licence
from mappings.problems import ErrorType, Refusal, WarningType
from mappings.profile import Profile
from mappings.profile.files import NO_SUCH_PROFILE, ProfileFiles, profile_from_text
from mappings.site import Collection, Site
from mappings.union import Supplied
from store import code_tables, properties, units
from store import profiles as stored_profiles
from store.collections import StoredCollection, all_collections
from store.database import Connection, Store
from store.history import next_load_id

__all__ = ["Connection"]

# A digest of all that is published for the examples in tests/loaders/test_output_version.py, whose
# test gives the new value when output changes. A new value makes a republish due in every store.
OUTPUT_VERSION = "a2d160384188e775"

REPOSITORY_ID_CHANGED = ErrorType(
    "repository-id-changed",
    "the records were published under the repository id {stored}, and changing it to {given} "
    "would change every identifier; set `repository_id` back in fondsfeed.toml",
)
NO_SUCH_COLLECTION = ErrorType(
    "no-such-collection", "there is no collection “{name}”; the store holds: {names}"
)
PROFILE_GONE = ErrorType(
    "profile-gone",
    "the collection {collection} needs profiles/{profile}.toml; put it back. It may be deleted "
    "once the collection's records are all withdrawn",
)
REPUBLISH_DUE = WarningType(
    "republish-due",
    "a profile, a setting or the program has changed since these were published: {names}; run "
    "`fondsfeed republish`",
)


@dataclass(frozen=True)
class Catalogue:
    """A store, with the profiles and settings that its records are rendered by."""

    store: Store
    profiles: ProfileFiles = field(default_factory=ProfileFiles)
    site: Site = field(default_factory=Site)
    formats: tuple[str, ...] = field(default_factory=lambda: tuple(all_formats()))
    titles: dict[str, str] = field(default_factory=dict)  # collection titles, from the settings
    search: bool = True
    supplied: dict[str, Supplied] = field(default_factory=dict)  # by collection
    image_access: dict[str, dict[str, str]] = field(default_factory=dict)  # by collection
    image_folders: dict[str, Path] = field(default_factory=dict)  # by collection
    uploaded_images: Path = Path("images")  # holds a folder for each collection
    licences: dict[str, Licence | None] = field(default_factory=dict)  # by collection
    image_urls: dict[str, str | None] = field(default_factory=dict)  # by collection

    def reading(self) -> AbstractContextManager[Connection]:
        """Open a read-only snapshot, to pass as `connection` to this package's functions."""
        return self.store.reading()

    def version(self, connection: Connection) -> object:
        """Return a value that changes with every load, and with every edit of a local profile."""
        return next_load_id(connection), self.profiles.local_contents()

    def profile(self, connection: Connection, name: str) -> Profile:
        """Return the named profile that is in force.

        If an edit to its file would publish something restricted, this is the last accepted
        version.
        """
        declared = self.declared_profile(connection, name)
        return accepted_profiles.in_force(connection, declared)

    def declared_profile(self, connection: Connection, name: str) -> Profile:
        """Read the named profile from the store, or else from its file, accepted or not."""
        if name not in self.profiles.names() and name not in stored_profiles.names(connection):
            names = ", ".join(self.profile_names(connection))
            raise Refusal(NO_SUCH_PROFILE(name=name, names=names))
        codes = code_tables.current(connection, name)
        if text := stored_profiles.current(connection, name):
            return profile_from_text(name, text, codes)
        return self.profiles.read(name, codes)

    def profile_names(self, connection: Connection) -> list[str]:
        return sorted({*self.profiles.names(), *stored_profiles.names(connection)})

    def title(self, collection: str, profile: Profile) -> str:
        usual = profile.title if collection == profile.name else f"{profile.title}（{collection}）"
        return self.titles.get(collection, usual)

    def folders(self, collection: str) -> ImageFolders:
        """Return the folders that hold a collection's master images."""
        return ImageFolders(self.uploaded_images / collection, self.image_folders.get(collection))

    def tree(self, connection: Connection, collection: str, profile: Profile | None = None) -> Tree:
        if profile is None:
            stored = all_collections(connection)
            if collection not in stored:
                raise Refusal(NO_SUCH_COLLECTION(name=collection, names=", ".join(stored) or "-"))
            if (name := stored[collection].profile) not in self.profile_names(connection):
                raise Refusal(PROFILE_GONE(collection=collection, profile=name))
            profile = self.profile(connection, name)
        supplied = self.supplied.get(collection, Supplied())
        first_new_id = properties.get(connection, "first new identifier") or 0
        widened = tuple(sorted(self.image_access.get(collection, {}).items()))
        named = Collection(
            collection,
            self.site,
            supplied,
            first_new_id,
            image_access=widened,
            licence=self.licences.get(collection),
            image_url=self.image_urls.get(collection),
        )
        return Tree(connection, named, profile)

    def collections(self, connection: Connection) -> dict[str, StoredCollection]:
        """Return the collections, except those that are empty and whose profile was deleted."""
        profiles = self.profile_names(connection)
        return {
            name: stored
            for name, stored in all_collections(connection).items()
            if stored.profile in profiles or units.count_described(connection, name)
        }

    def published_formats(self, connection: Connection) -> list[str]:
        """Return the metadata prefixes of the stored records. Only a republish changes the list."""
        stored = properties.get(connection, "formats") or self.formats
        return [prefix for prefix in all_formats() if prefix in stored]

    def served_formats(self, connection: Connection) -> list[str]:
        return [prefix for prefix in self.published_formats(connection) if prefix in self.formats]

    def check_repository_id(self, connection: Connection) -> None:
        stored, given = properties.get(connection, "repository_id"), self.site.repository_id
        if stored not in (None, given):
            raise Refusal(REPOSITORY_ID_CHANGED(stored=stored, given=given))

    def fingerprint(self, collection: str, profile: Profile) -> str:
        inputs = (_program(), profile.fingerprint, self.site, self.title(collection, profile))
        indexing = self.search and folding_version()
        supplied = self.supplied.get(collection, Supplied())
        widened = sorted(self.image_access.get(collection, {}).items())
        links = (widened, self.licences.get(collection), self.image_urls.get(collection))
        return hashlib.sha256(repr((inputs, indexing, supplied, links)).encode()).hexdigest()

    def due_for_republish(self, connection: Connection) -> list[str]:
        """Return the collections whose records may differ from what would be rendered now."""
        same_formats = set(self.published_formats(connection)) == set(self.formats)
        due = []
        for name, profile_name, fingerprint in self.collections(connection).values():
            try:
                current = self.fingerprint(name, self.declared_profile(connection, profile_name))
            except Refusal:
                current = None  # the republish will say what is wrong with the profile
            if not same_formats or fingerprint != current:
                due.append(name)
        return due


@cache
def _program() -> str:
    """Return a version string that changes whenever a release may publish different output.

    It is `OUTPUT_VERSION` plus a digest of the code in `mappings/access/`, because the examples
    behind `OUTPUT_VERSION` cannot catch every change to the access rules.
    """
    rules = sorted(Path(access.__file__).parent.glob("*.py"))
    return OUTPUT_VERSION + hashlib.sha256(b"".join(map(Path.read_bytes, rules))).hexdigest()
