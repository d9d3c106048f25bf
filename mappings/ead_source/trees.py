"""Small operations on a tree of elements."""

import re
from collections.abc import Callable, Iterable
from xml.etree.ElementTree import Element

Content = str | Element

_SPACE = re.compile(r"[ \t\r\n\x85\u2028\u2029]+")
# A load removes these from every cell.
_INVISIBLE = re.compile(r"[\u200b\ufeff]|\{#|#\}")


def tidy(text: str) -> str:
    """Make each run of white space one space, and drop what no cell can hold."""
    if text.isprintable() and "  " not in text and "#" not in text:
        return text
    while _INVISIBLE.search(text):
        text = _INVISIBLE.sub("", text)
    return _SPACE.sub(" ", text)


def content(element: Element) -> list[Content]:
    """Return an element's texts and children, in order."""
    found: list[Content] = [element.text] if element.text else []
    for child in element:
        found += [child, child.tail] if child.tail else [child]
    return found


def add(element: Element, items: Iterable[Content]) -> None:
    """Put texts and children at the end of an element."""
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
    """Remove and return the outermost descendants that `wanted` accepts. Nearby text stays."""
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
