"""Turning stored XML into served XML: filling in datestamps, and assembling finding aids."""

import time
from collections.abc import Iterator

from mappings import envelope
from mappings.ead_source import references
from store.database import Connection
from store.published import publications
from store.published.oai_queries import Entry

_STAMP, _STAMP_DIGITS = envelope.STAMP.encode(), envelope.STAMP_DIGITS.encode()


def datestamp(seconds: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


def stamped(xml: bytes, seconds: int) -> bytes:
    """Replace the datestamp placeholders in stored XML with the Unix time `seconds`."""
    xml = xml.replace(_STAMP, datestamp(seconds).encode())
    if _STAMP_DIGITS in xml:
        xml = xml.replace(
            _STAMP_DIGITS, time.strftime("%Y%m%d%H%M%S.0", time.gmtime(seconds)).encode()
        )
    return xml


def whole_fonds(connection: Connection, unit_id: int, prefix: str) -> Iterator[bytes]:
    """Yield the XML of a whole finding aid, in chunks.

    References to components that are not in the finding aid are removed.
    """
    from mappings.formats import all_formats  # slow to import

    conversion = all_formats()[prefix].conversion
    fallback = publications.Fallback(conversion.base, conversion.convert) if conversion else None
    return references.resolved(
        lambda: publications.whole_fonds(connection, unit_id, prefix, fallback)
    )


def metadata(connection: Connection, entry: Entry, prefix: str, now: int) -> Iterator[bytes]:
    """Yield a live record's metadata XML in chunks, without the OAI-PMH header and wrapping."""
    if xml := envelope.metadata_of(entry.body):
        yield stamped(xml, entry.stamp or now)
    else:  # a whole finding aid's entry has only its header and provenance
        yield from whole_fonds(connection, entry.unit_id, prefix)
