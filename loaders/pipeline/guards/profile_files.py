"""Refusing loads while an edited profile file would publish what its accepted version hid."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from loaders.catalogue import Catalogue, Connection, accepted_profiles
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from store.collections import all_collections

if TYPE_CHECKING:
    from loaders.pipeline.transaction import Transaction

FILE_REVEALS = ErrorType(
    "profile-file-reveals",
    "the file profiles/{profile}.toml, or one that it extends, is changed or missing, and would "
    "publish what was kept back under: {names}. The pages keep to the earlier profile. Put the "
    "file back, or draft it again with its earlier roles. If the change is meant, republish with "
    "--allow open",
)
FILE_ACCEPTED = WarningType(
    "profile-file-accepted",
    "the profile {profile} has changed, and no longer keeps back what is under: {names}",
)


def check(transaction: "Transaction", name: str) -> None:
    """Raise `Refusal` if a profile's file would publish more than its last accepted version.

    A republish with `--allow open` accepts the new version instead, with a warning.
    """
    catalogue, connection = transaction.catalogue, transaction.connection
    if name not in catalogue.profiles.names():
        return
    declared = catalogue.declared_profile(connection, name)
    if names := ", ".join(accepted_profiles.revealed_by(connection, declared)):
        if transaction.kind != "republish" or "open" not in transaction.options.allow:
            raise Refusal(FILE_REVEALS(profile=name, names=names))
        accepted_profiles.accept(connection, declared)
        transaction.report.add(FILE_ACCEPTED(profile=name, names=names))


def refusals(catalogue: Catalogue, connection: Connection) -> Iterator[Problem]:
    """Yield the error that a load or a republish would give for each such profile file."""
    for name in sorted({stored.profile for stored in all_collections(connection).values()}):
        with suppress(Refusal):  # a broken profile has an error of its own
            declared = catalogue.declared_profile(connection, name)
            if names := accepted_profiles.revealed_by(connection, declared):
                yield FILE_REVEALS(profile=name, names=", ".join(names))


def accept_those_in_force(transaction: "Transaction") -> None:
    """Save each collection's current profile as the accepted version."""
    catalogue, connection = transaction.catalogue, transaction.connection
    for name in {stored.profile for stored in all_collections(connection).values()}:
        with suppress(Refusal):  # a mistake in one profile must not stop the others' loads
            accepted_profiles.accept(connection, catalogue.profile(connection, name))
