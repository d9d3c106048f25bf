"""What the union catalogue requires of a record."""

from collections.abc import Mapping, Sequence

REQUIRED = ("identifier", "title", "subject", "publisher", "format", "rights")


def lacking(elements: Mapping[str, Sequence[str]]) -> list[str]:
    """The required Dublin Core elements that have no value."""
    return [name for name in REQUIRED if not elements.get(name)]
