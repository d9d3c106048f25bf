"""What the union catalogue requires of a record."""

from collections.abc import Mapping, Sequence

REQUIRED = ("identifier", "title", "subject", "publisher", "format", "rights")


def missing_elements(elements: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the required Dublin Core elements that have no value."""
    return [name for name in REQUIRED if not elements.get(name)]
