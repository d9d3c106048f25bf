"""Rescuing the good records from a response that is complete, but is not well-formed XML."""

import html
import mmap
import re
from itertools import pairwise
from typing import IO

from lxml import etree

FAULT = "{urn:fondsfeed:salvage}fault"  # stands in a record in place of its metadata

_NAME = rb"(?:[\w.-]+:)?"
_LIST_START = re.compile(rb"<(%bListRecords)\b[^>]*>" % _NAME)
_RECORD_START = re.compile(rb"<(%b)record\b[^<>]*>\s*<\1header\b" % _NAME)
_ENDING = re.compile(
    rb"(<%bresumptionToken\b[^<]*(</[^<]+)?)?</%bListRecords>\s*(?P<last></%bOAI-PMH>)\s*$"
    % (_NAME, _NAME, _NAME)
)
_ENDING_BYTES = 1 << 16


def salvage(body: IO[bytes], target: IO[bytes]) -> bool:
    """Copy a ListRecords response to `target`, replacing each malformed record with a stub.

    The stub has the record's header and a `FAULT` element. Return False if the response cannot be
    repaired in this way, as when it is truncated.
    """
    if not body.seek(0, 2):
        return False
    with mmap.mmap(body.fileno(), 0, access=mmap.ACCESS_READ) as content:
        opening = _LIST_START.search(content)
        ending = _ENDING.search(content, max(len(content) - _ENDING_BYTES, 0))
        starts = [(found.start(), found[1]) for found in _RECORD_START.finditer(content)]
        if not (opening and ending and starts):
            return False
        head = content[: starts[0][0]].lstrip()
        closing = b"</%b>%b" % (opening[1], ending["last"])
        target.write(head)
        for (start, prefix), (end, _) in pairwise([*starts, (ending.start(), b"")]):
            record = content[start:end]
            cause = _syntax_error(head + record + closing)
            target.write(_stub(record, prefix, cause) if cause else record)
        target.write(content[ending.start() :])
    target.seek(0)
    return True


def _syntax_error(document: bytes) -> str:
    parser = etree.XMLParser(resolve_entities="internal", no_network=True)  # type: ignore[arg-type]
    try:
        etree.fromstring(document, parser)
    except etree.XMLSyntaxError as error:
        return (error.msg or "").partition(", line")[0] or "XML"
    return ""


def _stub(record: bytes, prefix: bytes, cause: str) -> bytes:
    """Return a stub for a malformed record: its header, and a `FAULT` element holding `cause`."""
    header = record.partition(b"</%bheader" % prefix)[0]

    def element(name: bytes) -> bytes:
        found = re.search(rb"<%b%b\b[^>]*>([^<]*)" % (prefix, name), header)
        text = html.unescape(found[1].decode(errors="replace")) if found else ""
        return b"<%b>%b</%b>" % (name, _as_text(text), name)

    status = b' status="deleted"' * bool(re.search(rb"status\s*=\s*.deleted", header))
    fault = b'<fault xmlns="urn:fondsfeed:salvage">%b</fault>' % _as_text(cause)
    kept = b"<header%b>%b%b</header>" % (status, element(b"identifier"), element(b"datestamp"))
    return b'<record xmlns="http://www.openarchives.org/OAI/2.0/">%b%b</record>' % (kept, fault)


def _as_text(text: str) -> bytes:
    printable = "".join(filter(str.isprintable, text))
    return html.escape(printable).encode("ascii", "xmlcharrefreplace")
