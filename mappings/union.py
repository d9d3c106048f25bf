"""The Dublin Core elements that the union catalogue requires, and settings that supply them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

REQUIRED = ("identifier", "title", "subject", "publisher", "format", "rights")


class Supplied(NamedTuple):
    """Dublin Core values that a collection's settings add to records, as (element, text) pairs."""

    fixed: tuple[tuple[str, str], ...] = ()  # in place of the record's own values
    fallback: tuple[tuple[str, str], ...] = ()  # used if the record has no value


def missing_elements(elements: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the required Dublin Core elements that have no value."""
    return [name for name in REQUIRED if not elements.get(name)]
