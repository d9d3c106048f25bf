"""A record's OAI-PMH header and wrapping, which are stored with it."""

from collections.abc import Mapping
from functools import lru_cache

from mappings import provenance

# Stands for the datestamp, which belongs to the load. XML cannot hold this character.
STAMP = "\x01"


def header(identifier: str, sets: str, *, deleted: bool = False) -> bytes:
    """Identifiers and setSpecs hold nothing that needs escaping."""
    start = '<header status="deleted">' if deleted else "<header>"
    return f"{start}<identifier>{identifier}</identifier>{_rest_of_header(sets)}".encode()


@lru_cache(256)
def _rest_of_header(sets: str) -> str:
    specs = "".join(f"<setSpec>{spec}</setSpec>" for spec in sets.split())
    return f"<datestamp>{STAMP}</datestamp>{specs}</header>"


def body(metadata: str) -> bytes:
    return f"<metadata>{metadata}</metadata>".encode()


def about(fields: Mapping[str, str]) -> bytes:
    """What follows the metadata of a harvested record."""
    return (
        provenance.about(fields[provenance.FIELD]).encode() if provenance.FIELD in fields else b""
    )


def metadata_of(stored_body: bytes) -> bytes:
    return stored_body.removeprefix(b"<metadata>").rpartition(b"</metadata>")[0]


def deepest(*set_lists: str) -> str:
    """The sets of all the lists, less each that only holds another."""
    specs = {spec for sets in set_lists for spec in sets.split()}
    kept = (spec for spec in specs if not any(other.startswith(f"{spec}:") for other in specs))
    return " ".join(sorted(kept))
