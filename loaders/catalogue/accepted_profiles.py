"""The version of each profile file that the store last accepted.

A file can be edited, lost or left out of a restore. If the profile that it then gives would
publish what the accepted version kept back, the accepted version stays in force.
"""

from functools import lru_cache
from typing import NamedTuple

import orjson

from mappings.access import profile_changes
from mappings.profile import Profile
from store import code_tables, properties
from store import profiles as stored_profiles
from store.database import Connection


class AcceptedProfile(NamedTuple):
    document: str  # as JSON, joined with the files that it extends
    # Of this and earlier versions: a field's values stay stored after the profile has dropped it.
    internal_fields: tuple[str, ...]


def in_force(connection: Connection, declared: Profile) -> Profile:
    """Return `declared`, or the last accepted version if `declared` would publish more."""
    if not revealed_by(connection, declared):
        return declared
    return last_accepted(connection, declared.name) or declared


def last_accepted(connection: Connection, name: str) -> Profile | None:
    """Return the last accepted version of a profile, or None if the store remembers none."""
    if not (accepted := _read(connection, name)):
        return None
    codes = code_tables.current(connection, name)
    return _profile(name, accepted.document, orjson.dumps(codes or {}))


def revealed_by(connection: Connection, declared: Profile) -> list[str]:
    """Return the fields and columns that the accepted version protects and `declared` does not."""
    if _fingerprint(connection, declared.name) in (None, declared.fingerprint):
        return []
    accepted = _read(connection, declared.name)
    is_file = not stored_profiles.current(connection, declared.name)
    return _revealed(accepted, declared) if accepted and is_file else []


def internal_fields(connection: Connection, profile: Profile) -> set[str]:
    """Return the names of a profile's internal fields, including those it has since dropped."""
    accepted = _read(connection, profile.name)
    earlier = set(accepted.internal_fields if accepted else ())
    public = (level.public for level in profile.levels.values())
    return profile_changes.internal_fields(profile) | earlier.difference(*public)


def accept(connection: Connection, profile: Profile) -> None:
    """Save a profile as the accepted version, with which later versions are compared."""
    if _fingerprint(connection, profile.name) != profile.fingerprint:
        internal = sorted(internal_fields(connection, profile))
        document = orjson.dumps(profile.document).decode()
        properties.put(connection, f"accepted profile {profile.name}", [document, internal])
        # A change to a profile that the store keeps is checked when it is made, and not here.
        fingerprint = (
            None if stored_profiles.current(connection, profile.name) else profile.fingerprint
        )
        properties.put(connection, f"accepted fingerprint {profile.name}", fingerprint)


def _fingerprint(connection: Connection, name: str) -> str | None:
    """Return the accepted version's fingerprint, or None if there is none to compare.

    It is stored apart from the long profile document, because every page request reads it.
    """
    fingerprint: str | None = properties.get(connection, f"accepted fingerprint {name}")
    return fingerprint


def _read(connection: Connection, name: str) -> AcceptedProfile | None:
    stored = properties.get(connection, f"accepted profile {name}")
    return AcceptedProfile(stored[0], tuple(stored[1])) if stored else None


@lru_cache(16)
def _profile(name: str, document: str, codes: bytes = b"{}") -> Profile:
    tables = orjson.loads(document)
    if replaced := orjson.loads(codes):
        tables["codes"] = tables.get("codes", {}) | replaced
    return Profile(name, name, tables)


@lru_cache(16)
def _revealed(accepted: AcceptedProfile, declared: Profile) -> list[str]:
    old = _profile(declared.name, accepted.document)
    return profile_changes.all_revealed(old, declared, accepted.internal_fields)
