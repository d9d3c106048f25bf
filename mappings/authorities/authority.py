"""`Authority`: one person, family, body, place or subject in the authority file."""

from typing import NamedTuple

KINDS = ("person", "family", "body", "place", "subject")
# The kinds that a field may hold, by its `index` in the profile.
KINDS_BY_INDEX = {
    "name": ("person", "family", "body"),
    "place": ("place",),
    "subject": ("subject",),
}


class Authority(NamedTuple):
    """An entry in the authority file: a preferred name, with its variants, dates and URI.

    All of it becomes public once a public record uses the name.
    """

    id: int
    kind: str
    name: str
    variants: tuple[str, ...] = ()
    dates: str = ""
    uri: str = ""
    note: str = ""

    @property
    def forms(self) -> tuple[str, ...]:
        """The preferred name, and then the variants."""
        return (self.name, *self.variants)

    @property
    def label(self) -> str:
        """The preferred name with any dates, as in `王明(1904-1974)`."""
        if not self.dates:
            return self.name
        return f"{self.name}{' ' if self.name[-1].isascii() else ''}({self.dates})"
