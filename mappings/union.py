"""What the union catalogue requires of a record."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

REQUIRED = ("identifier", "title", "subject", "publisher", "format", "rights")


class Supplied(NamedTuple):
    """What a collection's settings give its records, as pairs of a required element and a text."""

    fixed: tuple[tuple[str, str], ...] = ()  # in place of the record's own values
    fallback: tuple[tuple[str, str], ...] = ()  # where it has none


def missing_elements(elements: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the required Dublin Core elements that have no value."""
    return [name for name in REQUIRED if not elements.get(name)]
