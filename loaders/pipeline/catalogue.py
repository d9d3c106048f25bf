"""A store, with the profiles and settings that its records are rendered by."""

import hashlib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import mappings
from loaders.pipeline.tree import Tree
from mappings.formats import all_formats
from mappings.problems import Kind, Refusal
from mappings.profile import Profile
from mappings.profile_files import ProfileFiles
from mappings.search_folding import folding_version
from mappings.site import Collection, Site
from store import code_tables, facts, units
from store.database import Connection, Store
from store.facts import StoredCollection

REPOSITORY_ID_CHANGED = Kind(
    "error",
    "repository-id-changed",
    en="the records were published under the repository id {stored}, and changing it to {given} "
    "would change every identifier; set `repository_id` back in fondsfeed.toml",
    zh="紀錄已使用典藏庫識別碼 {stored} 發布，改為 {given} 會變更所有識別碼；"
    "請將 fondsfeed.toml 的 repository_id 改回原值",
)
NO_SUCH_COLLECTION = Kind(
    "error",
    "no-such-collection",
    en="there is no collection “{name}”; the store holds: {names}",
    zh="沒有名為「{name}」的館藏；現有的館藏：{names}",
)
PROFILE_GONE = Kind(
    "error",
    "profile-gone",
    en="the collection {collection} needs profiles/{profile}.toml; put it back. "
    "It may be deleted once the collection's records are all withdrawn",
    zh="館藏 {collection} 需要描述檔 profiles/{profile}.toml，請將它放回；紀錄全數撤除後才可刪除",
)
REPUBLISH_DUE = Kind(
    "warning",
    "republish-due",
    en="a profile, a setting or the program has changed since these were published: {names}; "
    "run `fondsfeed republish`",
    zh="下列館藏發布後，描述檔、設定或程式已有變更：{names}；請執行 `fondsfeed republish`",
)


@dataclass(frozen=True)
class Catalogue:
    store: Store
    profiles: ProfileFiles = field(default_factory=ProfileFiles)
    site: Site = field(default_factory=Site)
    formats: tuple[str, ...] = field(default_factory=lambda: tuple(all_formats()))
    titles: dict[str, str] = field(default_factory=dict)  # of collections, from the settings
    search: bool = True

    def profile(self, connection: Connection, name: str) -> Profile:
        return self.profiles.read(name, code_tables.current(connection, name))

    def title(self, collection: str, profile: Profile) -> str:
        usual = profile.title if collection == profile.name else f"{profile.title}（{collection}）"
        return self.titles.get(collection, usual)

    def tree(self, connection: Connection, collection: str, profile: Profile | None = None) -> Tree:
        if profile is None:
            stored = facts.all_collections(connection)
            if collection not in stored:
                raise Refusal(NO_SUCH_COLLECTION(name=collection, names=", ".join(stored) or "-"))
            if (name := stored[collection].profile) not in self.profiles.names():
                raise Refusal(PROFILE_GONE(collection=collection, profile=name))
            profile = self.profile(connection, name)
        return Tree(connection, Collection(collection, self.site), profile)

    def collections(self, connection: Connection) -> dict[str, StoredCollection]:
        """All but those that were emptied, and whose profile was then deleted."""
        profiles = self.profiles.names()
        return {
            name: each
            for name, each in facts.all_collections(connection).items()
            if each.profile in profiles or units.count_described(connection, name)
        }

    def published_formats(self, connection: Connection) -> list[str]:
        """Those that the store's records have. The settings change them only by a republish."""
        stored = facts.get(connection, "formats") or self.formats
        return [prefix for prefix in all_formats() if prefix in stored]

    def served_formats(self, connection: Connection) -> list[str]:
        return [prefix for prefix in self.published_formats(connection) if prefix in self.formats]

    def check_repository_id(self, connection: Connection) -> None:
        stored, given = facts.get(connection, "repository_id"), self.site.repository_id
        if stored not in (None, given):
            raise Refusal(REPOSITORY_ID_CHANGED(stored=stored, given=given))

    def fingerprint(self, collection: str, profile: Profile) -> str:
        inputs = (_program(), profile.fingerprint, self.site, self.title(collection, profile))
        indexing = self.search and folding_version()
        return hashlib.sha256(repr((inputs, indexing)).encode()).hexdigest()

    def due_for_republish(self, connection: Connection) -> list[str]:
        """The collections whose records may differ from what would be rendered now."""
        same_formats = set(self.published_formats(connection)) == set(self.formats)
        due = []
        for name, profile_name, fingerprint in self.collections(connection).values():
            try:
                current = self.fingerprint(name, self.profile(connection, profile_name))
            except Refusal:
                current = None  # the republish will say what is wrong with the profile
            if not same_formats or fingerprint != current:
                due.append(name)
        return due


@cache
def _program() -> str:
    """A digest of the code that decides what is rendered."""
    sources = sorted(Path(mappings.__file__).parent.rglob("*.py"))
    sources += [Path(__file__).with_name(name) for name in ("rendering.py", "indexing.py")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
