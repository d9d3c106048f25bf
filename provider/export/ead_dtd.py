"""Converting EAD 2002 to its DTD form, without namespaces. AtoM reads links only in this form."""

import re
from collections.abc import Iterable, Iterator

_DOCTYPE = (
    b'<!DOCTYPE ead PUBLIC "+//ISBN 1-931666-00-8//DTD ead.dtd (Encoded Archival Description (EAD)'
    b' Version 2002)//EN" "http://lcweb2.loc.gov/xmlcommon/dtds/ead2002/ead.dtd">\n'
)
# Regular expressions are safe here: our XML escapes `<` and `>` in text, and `"` in attributes.
_TAG_WITH_PREFIX = re.compile(rb"<[^<>]* (?:xmlns|xlink:)[^<>]*>")
_ATTRIBUTE = re.compile(rb' ([\w:]+)="([^"]*)"')
_ADDRESS = re.compile(rb'<dao(?:loc)? [^>]*?(?<= )href="[^"]*"')
_DTD_VALUES = {
    b"show": {b"other": b"showother", b"none": b"shownone"},
    b"actuate": {
        b"onLoad": b"onload",
        b"onRequest": b"onrequest",
        b"other": b"actuateother",
        b"none": b"actuatenone",
    },
}


def in_dtd_form(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Convert EAD 2002 XML to its DTD form: add a DOCTYPE, and remove the namespaces.

    The XML is taken and yielded in chunks. No tag may be split between two of the `pieces`.
    """
    yield _DOCTYPE
    for piece in pieces:
        plain = _TAG_WITH_PREFIX.sub(lambda tag: _ATTRIBUTE.sub(_dtd_attribute, tag[0]), piece)
        yield _with_link_in_did(plain) if b"<dao" in plain else plain


def _dtd_attribute(attribute: re.Match[bytes]) -> bytes:
    name, value = attribute.groups()
    if name.startswith((b"xmlns", b"xsi:")) or name == b"xlink:type":
        return b""
    if name.startswith(b"xlink:"):
        name = name.removeprefix(b"xlink:")
        value = _DTD_VALUES.get(name, {}).get(value, value)
    return b' %b="%b"' % (name, value)


def _with_link_in_did(description: bytes) -> bytes:
    """Copy a unit's first `<dao>` link into its `<did>`, unless that already has one.

    AtoM looks for links nowhere else.
    """
    did, did_end, notes = description.partition(b"</did>")
    if _ADDRESS.search(did) or not (link := _ADDRESS.search(notes)):
        return description
    address = link[0].rpartition(b' href="')[2]
    return b'%b<dao href="%b/>%b%b' % (did, address, did_end, notes)
