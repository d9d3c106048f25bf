"""`Site` and `Collection`: the settings from which records get their OAI identifiers and URLs."""

import re
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import quote

from mappings.licences import Licence
from mappings.union import Supplied

UNION_SET = "union"

_PLAIN_KEY = re.compile(r"[A-Za-z0-9_.-]*")
_UNESCAPED = ";/?:@&=+$,!*'()"  # by the oai-identifier scheme, beside those of a plain key


def quote_key(key: str) -> str:
    """Escape a key, so that it is safe in an OAI identifier, a URL path and XML alike."""
    return key if _PLAIN_KEY.fullmatch(key) else quote(key, safe="")


@dataclass(frozen=True)
class Site:
    """The repository's id and public address."""

    repository_id: str = "fondsfeed.example.org"
    base_url: str | None = None

    @cached_property
    def root_url(self) -> str | None:
        """The address of the web pages, ending in a slash."""
        return self.base_url and self.base_url.rstrip("/").removesuffix("/oai") + "/"

    def identifier(self, collection: str, key: str, *, escapes_all: bool = True) -> str:
        """Return a record's OAI identifier, `oai:<repository>:<collection>/<key>`.

        With `escapes_all`, punctuation that the oai-identifier scheme allows is escaped too, as it
        is in older identifiers.
        """
        safe = "" if escapes_all else _UNESCAPED
        local = key if _PLAIN_KEY.fullmatch(key) else quote(key, safe=safe)
        return f"oai:{self.repository_id}:{collection}/{local}"

    def page(self, collection: str, key: str) -> str | None:
        return self.base_url and f"{self.root_url}records/{collection}/{quote_key(key)}"


@dataclass(frozen=True)
class Collection:
    """A collection's name, its site, and those of its settings that affect its records."""

    name: str
    site: Site = Site()
    supplied: Supplied = Supplied()  # noqa: RUF009  it is immutable
    first_new_id: int = 0  # units with a lower id keep the older form of OAI identifier
    image_access: tuple[tuple[str, str], ...] = ()  # the setting: each term, and its audience
    licence: Licence | None = None  # for the units that neither state nor inherit one
    image_url: str | None = None  # the address of a scan that lives elsewhere, with placeholders
