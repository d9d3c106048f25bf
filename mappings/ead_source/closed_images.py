"""Removing the links to a unit's restricted images, from its source XML and from its fields."""

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from mappings.ead_source import stored
from mappings.ead_source.mixed_content import DIGITAL_OBJECTS
from mappings.ead_source.trees import take_out

_POINTERS = frozenset({"extptr", "extptrloc"})


def remove_images(root: Element) -> None:
    """Remove a unit's digital objects, other links to their addresses, and embedded pictures."""
    addresses = _image_addresses(root)
    take_out(root, lambda element: element.tag in _POINTERS | DIGITAL_OBJECTS)
    for element in root.iter():
        if element.get("href", "").strip() in addresses:
            element.attrib.pop("href", None)


def without_image_addresses(values: Mapping[str, str], source_xml: str) -> dict[str, str]:
    """Return a unit's values without the web addresses of the images in its source XML.

    A note's text holds the address of each link in the note, so it would give an image away.
    """
    source = stored.StoredXml.of(source_xml)
    root = stored.parse(source.xml) if source and "href" in source.xml else None
    addresses = set() if root is None else _image_addresses(root)
    choices = "|".join(re.escape(address) for address in addresses if "//" in address)
    if not choices:
        return dict(values)
    # An address that goes on, as /scan/12 does after /scan/1, is another address.
    mention = re.compile(rf" ?\((?:{choices})\)| ?(?:{choices})(?![./?=&%-]*[A-Za-z0-9])")
    cleaned = {name: mention.sub("", value).strip() for name, value in values.items()}
    return {name: value for name, value in cleaned.items() if value}


def _image_addresses(root: Element) -> set[str]:
    return {
        address
        for image in root.iter()
        if image.tag in _POINTERS | DIGITAL_OBJECTS or image.get("show") == "embed"
        for link in image.iter()
        if (address := link.get("href", "").strip())
    }
