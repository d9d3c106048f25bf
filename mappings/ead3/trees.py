"""Taking mixed content apart and putting it together, in `xml.etree`'s elements."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

Content = str | Element


def contents(element: Element) -> list[Content]:
    """Return an element's texts and children, in order."""
    found: list[Content] = [element.text] if element.text else []
    for child in element:
        found.append(child)
        if child.tail:
            found.append(child.tail)
    return found


def build(tag: str, items: Iterable[Content] = (), attrib: dict[str, str] | None = None) -> Element:
    """Make an element of texts and children. The children lose the tails that they had."""
    element, last = Element(tag, attrib or {}), None
    for item in items:
        if not isinstance(item, str):
            element.append(last := item)
            item.tail = None
        elif last is None:
            element.text = (element.text or "") + item
        else:
            last.tail = (last.tail or "") + item
    return element


def renamed(element: Element, tag: str, **attrib: str) -> Element:
    """Return an element's content under another name, with these attributes added."""
    return build(tag, contents(element), element.attrib | attrib)


def joined(groups: Iterable[list[Content]], separator: str) -> list[Content]:
    """Put groups of content one after another, with a text between them."""
    return [item for group in groups for item in (separator, *group)][1:]


def words(element: Element | None) -> str:
    return "" if element is None else " ".join("".join(element.itertext()).split())


def has_own_words(element: Element) -> bool:
    """Tell whether any letter or digit stands directly in the element, outside its children."""
    texts = (item for item in contents(element) if isinstance(item, str))
    return any(character.isalnum() for text in texts for character in text)
