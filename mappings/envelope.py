"""A record's OAI-PMH header and wrapping, which are stored with it."""

import re
from collections.abc import Mapping
from functools import lru_cache

from mappings import provenance

# Stands for the datestamp, which belongs to the load. XML cannot hold this character.
STAMP = "\x01"
_SET_SPEC = re.compile("<setSpec>([^<]*)")


def header(identifier: str, sets: str, *, deleted: bool = False) -> bytes:
    """Write a record's header. Of all that it holds, only an identifier's & needs escaping."""
    start = '<header status="deleted">' if deleted else "<header>"
    identifier = identifier.replace("&", "&amp;")
    return f"{start}<identifier>{identifier}</identifier>{_rest_of_header(sets)}".encode()


def tombstone(live_header: bytes, sets: str) -> bytes:
    """Return the deleted header of the record that has this header."""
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
    """Write the provenance that follows a harvested record's metadata."""
    return (
        provenance.about(fields[provenance.FIELD]).encode() if provenance.FIELD in fields else b""
    )


def metadata_of(stored_body: bytes) -> bytes:
    return stored_body.removeprefix(b"<metadata>").rpartition(b"</metadata>")[0]


def deepest(*set_lists: str) -> str:
    """Join lists of setSpecs, leaving out each set that holds another of them."""
    specs = {spec for sets in set_lists for spec in sets.split()}
    kept = (spec for spec in specs if not any(other.startswith(f"{spec}:") for other in specs))
    return " ".join(sorted(kept))
