"""The OAI-PMH `header`, `metadata` and `about` elements that are stored with each record."""

import re
from collections.abc import Mapping
from functools import lru_cache

from mappings import provenance

# A placeholder for the datestamp, which is filled in when the record is served. XML cannot hold
# this character.
STAMP = "\x01"
# The same for the datestamp as `yyyymmddhhmmss.0`, which MARC 21 has in its field 005.
STAMP_DIGITS = "\x02"
_SET_SPEC = re.compile("<setSpec>([^<]*)")


def header(identifier: str, sets: str, *, deleted: bool = False) -> bytes:
    """Return a record's OAI-PMH `<header>`, with `STAMP` as a placeholder for its datestamp.

    `sets` is its setSpecs, separated by spaces.
    """
    start = '<header status="deleted">' if deleted else "<header>"
    identifier = identifier.replace("&", "&amp;")  # nothing else here can need escaping
    return f"{start}<identifier>{identifier}</identifier>{_rest_of_header(sets)}".encode()


def tombstone(live_header: bytes, sets: str) -> bytes:
    """Turn a record's OAI-PMH header into a `status="deleted"` one that lists `sets`."""
    identifier = live_header.partition(b"<identifier>")[2].partition(b"<")[0]
    return header(identifier.decode().replace("&amp;", "&"), sets, deleted=True)


def sets_in(stored_header: bytes) -> str:
    return " ".join(_SET_SPEC.findall(stored_header.decode()))


@lru_cache(256)
def _rest_of_header(sets: str) -> str:
    specs = "".join(f"<setSpec>{spec}</setSpec>" for spec in sets.split())
    return f"<datestamp>{STAMP}</datestamp>{specs}</header>"


def body(metadata: str) -> bytes:
    return f"<metadata>{metadata}</metadata>".encode()


def about(fields: Mapping[str, str]) -> bytes:
    """Return the OAI-PMH `<about>` that says where a record was harvested from, or else b""."""
    cell = fields.get(provenance.FIELD)
    return provenance.about(cell).encode() if cell else b""


def metadata_of(stored_body: bytes) -> bytes:
    return stored_body.removeprefix(b"<metadata>").rpartition(b"</metadata>")[0]


def deepest(*set_lists: str) -> str:
    """Merge lists of OAI-PMH setSpecs, keeping the most specific: `a` and `a:b c` give `a:b c`."""
    specs = {spec for sets in set_lists for spec in sets.split()}
    kept = (spec for spec in specs if not any(other.startswith(f"{spec}:") for other in specs))
    return " ".join(sorted(kept))
