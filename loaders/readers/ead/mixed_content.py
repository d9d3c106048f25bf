"""The text of EAD's mixed content, as lines and paragraphs."""

import re
from collections import Counter
from xml.etree.ElementTree import Element

_SPACE = re.compile(r"[ \t\r\n\x85\u2028\u2029]+")
_BREAK = "\0"  # XML cannot hold it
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
_JOINTS = {
    **dict.fromkeys(("chronitem", "defitem"), ": "),
    **dict.fromkeys(("row", "listhead", "eventgrp", "chronitemset", "namegrp", "ptrgrp"), "; "),
    **dict.fromkeys(("persname", "corpname", "famname", "name", "indexentry", "dateset"), ", "),
    **dict.fromkeys(("subject", "geogname", "genreform", "occupation", "function"), " -- "),
    **dict.fromkeys(("title", "physdescstructured", "languageset"), " "),
    "daterange": "-",
}
DIGITAL_OBJECTS = frozenset({"dao", "daogrp", "daoset"})


def collapsed(text: str) -> str:
    return _SPACE.sub(" ", text).strip()


def has_own_words(element: Element) -> bool:
    texts = (element.text, *(child.tail for child in element))
    return any(letter.isalnum() for text in texts if text for letter in text)


class MixedContent:
    """Turns mixed content into plain text, and counts the markup that this loses."""

    def __init__(self) -> None:
        self.flattened: Counter[str] = Counter()

    def line(self, element: Element) -> str:
        if not len(element):
            return collapsed(element.text or "")
        return collapsed(self._inside(element, links=False).replace(_BREAK, " "))

    def paragraphs(self, element: Element) -> str:
        """Return an element's paragraphs, one to a line. A link's address follows its words."""
        loose = element.tag not in _PLAIN and not has_own_words(element)
        text = self._inside(element, links=True, joint=_BREAK if loose else None)
        return "\n".join(filter(None, map(collapsed, text.split(_BREAK))))

    def _inside(self, element: Element, *, links: bool, joint: str | None = None) -> str:
        joint = joint or _JOINTS.get(element.tag)
        texts = [self._whole(child, links) for child in element]
        tails = [child.tail or "" for child in element]
        if joint and not "".join((element.text or "", *tails)).strip():
            return joint.join(filter(None, (text.strip(f"{_BREAK} \t\n") for text in texts)))
        return (element.text or "") + "".join(map(str.__add__, texts, tails))

    def _whole(self, element: Element, links: bool) -> str:
        if element.tag in DIGITAL_OBJECTS:
            return " "
        if element.tag not in _PLAIN:
            self.flattened[element.tag] += 1
        text = self._inside(element, links=links)
        if links and (address := element.attrib.pop("href", "").strip()) and address not in text:
            words = text.strip() or element.get("title", "").strip()
            text = f"{text if text.strip() else words} ({address})" if words else f" {address} "
        return f"{_BREAK}{text}{_BREAK}" if element.tag in _BLOCKS else text
