"""Extracting text from source XML, so that a load can detect internal text becoming public."""

import re

from mappings.ead_source.content_rules import IN_TEXT
from mappings.ead_source.mixed_content import MixedContent
from mappings.ead_source.stored import StoredXml, parse

# Matches a text node or an attribute's value. Ids, references to ids, and attributes that our EAD
# reader may add are skipped.
_TEXT_OR_VALUE = re.compile(
    r'>([^<]+)| (?!(?:id|target|parent|audience|NUMBERED|DSC)=)[\w:]+="([^"]*)"(?=[^<]*>)'
)


def says_more(value: str, earlier: str) -> bool:
    """Tell whether the stored XML `value` has any text or attribute value that `earlier` lacks."""
    return not _texts(value) <= _texts(earlier)


def of_header(value: str) -> str:
    """Return the plain text of the header and front matter in a fonds' stored XML, `value`."""
    source = StoredXml.of(value)
    root = parse(source.xml) if source and source.is_whole else None
    parts = [part for part in (() if root is None else root) if part.tag != "archdesc"]
    texts = (element for part in parts for element in part.iter() if element.tag in IN_TEXT)
    return "\n".join(MixedContent().paragraphs(text) for text in texts if text.tag != "eadid")


def _texts(value: str) -> set[str]:
    return {(text or attribute).strip() for text, attribute in _TEXT_OR_VALUE.findall(value)} - {""}
