"""Helpers for reading and editing the mixed text and children of `xml.etree` elements."""

import re
from collections.abc import Callable, Iterable
from itertools import zip_longest
from xml.etree.ElementTree import Element

from mappings.text import WRAPPED

Content = str | Element

WHITE_SPACE = re.compile(r"[ \t\r\n\x85\u2028\u2029]+")
# A load removes these from every cell.
_INVISIBLE = re.compile(r"[\u200b\ufeff]|\{#|#\}")


def tidy(text: str) -> str:
    """Collapse white space, and remove zero-width spaces, byte-order marks, `{#` and `#}`."""
    if text.isprintable() and "  " not in text and "#" not in text:
        return text
    while _INVISIBLE.search(text):
        text = _INVISIBLE.sub("", text)
    return WHITE_SPACE.sub(" ", text)


def tidy_texts(element: Element) -> None:
    """Apply `tidy`, in place, to an element's text and its children's tails.

    A line break inside Chinese or Japanese is kept, since a space there would split a word.
    """
    if not len(element):
        element.text = _tidy_between(None, element.text or "", None)
        return
    element.text = _tidy_between(None, element.text or "", element[0])
    for child, following in zip_longest(element, element[1:]):
        child.tail = _tidy_between(child, child.tail or "", following)


def _tidy_between(previous: Element | None, text: str, following: Element | None) -> str:
    if "\n" not in text or text.isascii():
        return tidy(text)
    before = "" if previous is None else "".join(previous.itertext())[-1:]
    after = "" if following is None else "".join(following.itertext())[:1]
    marked = WRAPPED.sub("\0", before + text + after)  # XML cannot hold this character
    return tidy(marked[len(before) : len(marked) - len(after)]).replace("\0", "\n")


def content(element: Element) -> list[Content]:
    """Return an element's content as one list of strings and child elements, in document order."""
    found: list[Content] = [element.text] if element.text else []
    for child in element:
        found += [child, child.tail] if child.tail else [child]
    return found


def add(element: Element, items: Iterable[Content]) -> None:
    """Append texts and child elements to an element."""
    for item in items:
        if not isinstance(item, str):
            item.tail = None
            element.append(item)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + item
        else:
            element.text = (element.text or "") + item


def fill(element: Element, items: Iterable[Content]) -> Element:
    """Replace an element's content, and return the element."""
    element.text = None
    del element[:]
    add(element, items)
    return element


def take_out(root: Element, wanted: Callable[[Element], object]) -> list[Element]:
    """Remove and return the outermost descendants for which `wanted` is true. Tail text is kept."""
    taken: list[Element] = []
    own = []
    for child in root:
        if wanted(child):
            own.append(child)
            taken.append(child)
        elif len(child):
            taken += take_out(child, wanted)
    if own:
        gone = set(own)
        fill(root, [item for item in content(root) if item not in gone])
    return taken
