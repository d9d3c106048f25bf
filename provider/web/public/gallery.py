"""Preparing a unit's images for gallery.html, limited to those that the reader may see."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flask import request

from mappings import image_links
from mappings.access.images import Grade
from mappings.image_links import ImageLink, LinkRole
from mappings.images import Image, ImageAddresses
from mappings.scans import open_scans
from mappings.units import Unit
from provider.iiif.audience import current_audience

PICTURES_ON_A_PAGE = 24  # of the list that stands in for the viewer without JavaScript
_READING_SIDE = 1600  # pixels, of the longer side of the picture that the list links to


class Picture(NamedTuple):
    """An image's label, its thumbnail's URL and size, and the URL of a large copy."""

    label: str
    thumbnail: str
    thumbnail_size: tuple[int, int]
    large: str


class Gallery:
    """A unit's images that the reader may see, and its links to images on other sites."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.images = visible_images(unit)
        self.access = unit.image_access
        self.is_in_reading_room = not self.images and is_for_reading_room(unit)
        self.unserved = sum(access.grade is Grade.WITHHELD for _, access in unit.graded_images())
        self.manifest = _addresses().manifest(unit.collection.name, unit.key) if unit.images else ""
        described = image_links.described_links(unit)
        # A thumbnail is worth a link only if it is all there is.
        self.links = [
            link for link in described if link.role is not LinkRole.THUMBNAIL
        ] or described
        self.pages = -(-len(self.images) // PICTURES_ON_A_PAGE)
        self.page = min(max(request.args.get("pictures", 1, type=int), 1), max(self.pages, 1))
        self.offset = (self.page - 1) * PICTURES_ON_A_PAGE

    def pictures(self) -> list[Picture]:
        """Return the pictures on the requested page of the gallery."""
        return [_picture(image) for image in self.images[self.offset :][:PICTURES_ON_A_PAGE]]

    def for_viewer(self) -> list[tuple[str, str, int, int, int, int]]:
        """Return (IIIF URL, label, width, height, thumbnail width and height) for viewer.js."""
        service = _addresses().service
        return [
            (service(image), image.label, image.width, image.height, *image.thumbnail_size)
            for image in self.images
        ]

    def scans(self) -> list[tuple[int, ImageLink]]:
        """Return (page number, link) for each open scan hosted at the collection's `image_url`."""
        links, scans = image_links.scan_links(self.unit), open_scans(self.unit)
        return list(zip(scans.pages, links, strict=False)) if scans else []


def visible_images(unit: Unit) -> Sequence[Image]:
    """Return the unit's images that the current reader is allowed to see."""
    return unit.images_for(current_audience()) if unit.graded_images() else ()


def cover(unit: Unit) -> Picture | None:
    """Return the unit's first picture that the reader may see, or None."""
    return next(map(_picture, visible_images(unit)), None)


def any_cover(units: Iterable[Unit]) -> bool:
    return any(map(visible_images, units))


def is_for_reading_room(unit: Unit) -> bool:
    return any(access.grade is Grade.READING_ROOM for _, access in unit.graded_images())


def is_elsewhere(unit: Unit) -> bool:
    """Tell whether a unit links to images on another site."""
    return bool(image_links.described_links(unit) or image_links.scan_links(unit, 1))


def is_grid() -> bool:
    """Tell whether the reader asked for a grid of pictures (`?layout=grid`) instead of a list."""
    return request.args.get("layout") == "grid"


def _addresses() -> ImageAddresses:
    return ImageAddresses(f"{request.script_root}/")


def _picture(image: Image) -> Picture:
    scale = min(_READING_SIDE / max(image.width, image.height), 1)
    size = max(round(image.width * scale), 1), max(round(image.height * scale), 1)
    addresses = _addresses()
    return Picture(
        image.label, addresses.thumbnail(image), image.thumbnail_size, addresses.jpeg(image, size)
    )
