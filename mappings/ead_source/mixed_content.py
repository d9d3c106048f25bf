"""Extracting plain text, as a line or as paragraphs, from EAD that mixes text and markup."""

import re
from xml.etree.ElementTree import Element

from mappings.ead_source.trees import WHITE_SPACE
from mappings.text import unwrapped

_BREAK = "\0"  # marks a paragraph break; XML cannot hold this character
_PLAIN = frozenset(
    {"p", "head", "lb", "part", "addressline", "descriptivenote", "daodesc", "fromdate", "todate"}
)
_BLOCKS = frozenset(
    {
        *("p", "head", "lb", "blockquote", "note", "footnote", "address", "addressline"),
        *("list", "listhead", "item", "defitem", "chronlist", "chronitem", "indexentry"),
        *("table", "row", "descriptivenote"),
    }
)
# What stands between the children of an element that has no text of its own.
_SEPARATORS = {
    **dict.fromkeys(("chronitem", "defitem"), ": "),
    **dict.fromkeys(("row", "listhead", "eventgrp", "chronitemset", "namegrp", "ptrgrp"), "; "),
    **dict.fromkeys(("persname", "corpname", "famname", "name", "indexentry", "dateset"), ", "),
    **dict.fromkeys(("subject", "geogname", "genreform", "occupation", "function"), " -- "),
    **dict.fromkeys(("title", "physdescstructured", "languageset"), " "),
    "daterange": "-",
}
_TITLES = ("unittitle", "titleproper", "subtitle", "title")
_SET_APART = ("num", "date", "unitdate", "datesingle", "daterange")
_ENDS_A_WORD = re.compile(r"(?:(?![\u2e80-\uffff])\w|[,.;:)\]])\Z")  # Chinese has no spaces
DIGITAL_OBJECTS = frozenset({"dao", "daogrp", "daoset"})


def collapsed(text: str) -> str:
    return WHITE_SPACE.sub(" ", text).strip()


def has_own_words(element: Element) -> bool:
    """Tell whether any letter or digit stands directly in the element, outside its children."""
    texts = (element.text, *(child.tail for child in element))
    return any(letter.isalnum() for text in texts if text for letter in text)


def separator_of(element: Element) -> str:
    """Return the separator, such as ", ", for joining an element's children as plain text.

    Return "" if the element has text of its own, or if its tag has no separator.
    """
    texts = (element.text, *(child.tail for child in element))
    return "" if "".join(filter(None, texts)).strip() else _SEPARATORS.get(element.tag, "")


class MixedContent:
    """Extracts plain text from EAD elements that mix text and markup."""

    def line(self, element: Element) -> str:
        if not len(element):
            return collapsed(unwrapped(element.text or ""))
        return collapsed(unwrapped(self._inside(element, links=False)).replace(_BREAK, " "))

    def paragraphs(self, element: Element) -> str:
        """Return an element's text, one paragraph to a line. A link's URL is added in brackets."""
        loose = element.tag not in _PLAIN and not has_own_words(element)
        text = self._inside(element, links=True, separator=_BREAK if loose else None)
        return "\n".join(filter(None, map(collapsed, unwrapped(text).split(_BREAK))))

    def _inside(self, element: Element, *, links: bool, separator: str | None = None) -> str:
        separator = separator or _SEPARATORS.get(element.tag)
        texts = [self._whole(child, links) for child in element]
        tails = [child.tail or "" for child in element]
        if separator and not "".join((element.text or "", *tails)).strip():
            return separator.join(filter(None, (text.strip(f"{_BREAK} \t\n") for text in texts)))
        if element.tag in _TITLES:
            return _spaced(element, texts)
        return (element.text or "") + "".join(map(str.__add__, texts, tails))

    def _whole(self, element: Element, links: bool) -> str:
        if element.tag in DIGITAL_OBJECTS:
            return " "
        text = self._inside(element, links=links)
        address = element.get("href", "").strip() if links else ""
        # Never print an address that starts with #: it may be a withheld component's id.
        if address not in text and not address.startswith("#"):
            words = text.strip() or element.get("title", "").strip()
            text = f"{text if text.strip() else words} ({address})" if words else f" {address} "
        return f"{_BREAK}{text}{_BREAK}" if element.tag in _BLOCKS else text


def _spaced(title: Element, texts: list[str]) -> str:
    """Join a title's parts, with a space where a number or a date would touch another word."""
    joined = title.text or ""
    for child, text in zip(title, texts, strict=True):
        tail = child.tail or ""
        if child.tag in _SET_APART and text.strip():
            closes = child is title[-1] and not tail.strip()
            if _ENDS_A_WORD.search(joined[-1:]) or (closes and joined[-1:].isalnum()):
                text = f" {text}"
            opens = not joined.strip() and tail[:3].isascii() and tail[:3].isalpha()
            if opens or tail[:1].isupper() or tail[:1].isdigit():
                text += " "
        joined += text + tail
    return joined
