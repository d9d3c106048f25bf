"""What the settings add to a record: its OAI identifier and its links."""

import re
from dataclasses import dataclass
from urllib.parse import quote

UNION_SET = "union"

_PLAIN_KEY = re.compile(r"[A-Za-z0-9_.-]*")


def quote_key(key: str) -> str:
    """Escape a key, so that it is safe in an OAI identifier, a URL path and XML alike."""
    return key if _PLAIN_KEY.fullmatch(key) else quote(key, safe="")


@dataclass(frozen=True)
class Site:
    """The repository's id and public address."""

    repository_id: str = "fondsfeed.example.org"
    base_url: str | None = None

    @property
    def root_url(self) -> str | None:
        """The address of the web pages, ending in a slash."""
        return self.base_url and self.base_url.rstrip("/").removesuffix("/oai") + "/"

    def identifier(self, collection: str, key: str) -> str:
        return f"oai:{self.repository_id}:{collection}/{quote_key(key)}"

    def page(self, collection: str, key: str) -> str | None:
        return self.base_url and f"{self.root_url}records/{collection}/{quote_key(key)}"


@dataclass(frozen=True)
class Collection:
    """A collection's name, and the site that publishes it."""

    name: str
    site: Site = Site()
