"""Maintaining the index of match keys, which is used to find likely duplicates (twins)."""

from collections.abc import Mapping
from contextlib import suppress

from loaders.catalogue import Catalogue
from loaders.catalogue.tree import Tree
from mappings.access import images, restrictions, twins
from mappings.access.twins import MatchKey
from mappings.problems import Refusal
from mappings.profile import Profile
from store import match_keys, properties, units
from store.database import Connection
from store.published.entries import digest
from store.units import StoredUnit

_VERSIONS = "match key versions"


def digest_of(match_key: MatchKey) -> int:
    return digest("\n".join(match_key).encode())


def keys_of(tree: Tree, key: str, level: str, fields: Mapping[str, str]) -> list[MatchKey]:
    return twins.match_keys(tree.profile, tree.level(level), key, fields)


def sibling_key(unit: StoredUnit) -> MatchKey:
    """Return the match key under which a unit's restricted siblings are listed."""
    return MatchKey("sibling", f"{unit.collection}/{unit.parent_key or ''}")


def keys_if_restricted(tree: Tree, unit: StoredUnit, fields: Mapping[str, str]) -> list[MatchKey]:
    """Return a list with `sibling_key` if a unit restricts itself or its images, or else []."""
    level = tree.level(unit.level)
    closes_images = level.image_restriction.name in fields and images.closes(level, fields)
    return [sibling_key(unit)] if closes_images or restrictions(fields) else []


def bring_up_to_date(catalogue: Catalogue, connection: Connection) -> None:
    """Index the match keys of each collection that has none, or whose rules for them changed."""
    versions = properties.get(connection, _VERSIONS) or {}
    for name in catalogue.collections(connection):
        with suppress(Refusal):  # a mistake in one profile must not stop the others' loads
            tree = catalogue.tree(connection, name)
            if versions.get(name) != twins.match_key_version(tree.profile):
                _index(tree)
                mark_up_to_date(connection, name, tree.profile)


def mark_up_to_date(connection: Connection, collection: str, profile: Profile) -> None:
    versions = properties.get(connection, _VERSIONS) or {}
    properties.put(connection, _VERSIONS, versions | {collection: twins.match_key_version(profile)})


def _index(tree: Tree) -> None:
    for batch in units.from_id(tree.connection, tree.collection.name, 1):
        pairs = [
            (digest_of(match_key), unit.id)
            for unit in batch
            for fields in [unit.field_values]
            for match_key in keys_of(tree, unit.key, unit.level, fields)
            + keys_if_restricted(tree, unit, fields)
        ]
        match_keys.add(tree.connection, pairs, are_new=False)
