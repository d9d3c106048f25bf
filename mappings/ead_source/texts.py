"""The words of a unit's source XML, for the guard against internal text that lost its mark."""

import re

from mappings.ead_source.content_rules import IN_TEXT
from mappings.ead_source.mixed_content import MixedContent
from mappings.ead_source.stored import Source, parse

# A text, or the value of an attribute that is neither an id nor one that a reader may add.
_SAID = re.compile(
    r'>([^<]+)| (?!(?:id|target|parent|audience|NUMBERED|DSC)=)[\w:]+="([^"]*)"(?=[^<]*>)'
)


def says_more(value: str, earlier: str) -> bool:
    """Tell whether one value of the field has a text or an attribute that another lacks."""
    return not _said(value) <= _said(earlier)


def of_header(value: str) -> str:
    """Return the paragraphs of a fonds' header and front matter, one to a line."""
    source = Source.of(value)
    root = parse(source.xml) if source and source.is_whole else None
    parts = [part for part in (() if root is None else root) if part.tag != "archdesc"]
    texts = (element for part in parts for element in part.iter() if element.tag in IN_TEXT)
    return "\n".join(MixedContent().paragraphs(text) for text in texts if text.tag != "eadid")


def _said(value: str) -> set[str]:
    return {(text or attribute).strip() for text, attribute in _SAID.findall(value)} - {""}
