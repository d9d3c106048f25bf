"""Building the links to a unit's unrestricted images, on our server or on another.

Every metadata format takes its links from here, so none can link to a restricted image.
"""

import enum
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from urllib.parse import quote

from mappings.crosswalks.ead_attributes import uri
from mappings.ead_source.link_roles import link_roles
from mappings.images import addresses
from mappings.scans import open_scans
from mappings.units import Unit, once_per_unit

MOST_IN_FEEDS = 10  # links added for images elsewhere, since a list page holds 500 records
MOST_SCANS = 2000  # on a record's page and in its union file, since a count may be mistyped

JPEG = "image/jpeg"
_MEDIA_TYPES = {
    **dict.fromkeys(("jpg", "jpeg"), JPEG),
    **dict.fromkeys(("tif", "tiff"), "image/tiff"),
    **{suffix: f"image/{suffix}" for suffix in ("png", "gif", "webp", "jp2")},
    "pdf": "application/pdf",
}
_WEB_ADDRESS = re.compile(r"https?://[^\s/?#\\]+(?:[/?#][^\x00-\x1f]*)?", re.IGNORECASE)
_SUFFIX = re.compile(r"[^?#]*//[^?#]*/[^?#]*\.(\w+)(?:[?#].*)?")
_MANIFEST = re.compile(r"/manifest(?:\.json)?(?:[?#]|$)")
_PICTURE_WORDS = re.compile("image|reference|master|圖檔|影像|画像")


class LinkRole(enum.StrEnum):
    """The kind of thing that a link points to. The values are published in the metadata."""

    THUMBNAIL = "thumbnail"
    IMAGE = "image"
    MANIFEST = "IIIF manifest"
    FILE = "file"  # or anything unknown, such as another system's page


class ImageLink(NamedTuple):
    """A link to an image or a file: its escaped http(s) URL, its role and its title."""

    address: str
    role: LinkRole
    title: str = ""

    @property
    def media_type(self) -> str:
        """The MIME type that the URL's extension implies, or "". A IIIF manifest is JSON-LD."""
        if self.role is LinkRole.MANIFEST:
            return "application/ld+json"
        suffix = _SUFFIX.fullmatch(self.address)
        return _MEDIA_TYPES.get(suffix[1].lower(), "") if suffix else ""


@once_per_unit
def added_links(unit: Unit) -> Sequence[ImageLink]:
    """Return the generated image links that every format adds to a unit's record.

    Images that we serve get three links: the first image, its thumbnail and the IIIF manifest.
    Scans on another server get up to `MOST_IN_FEEDS`, built from the setting `image_url`.
    """
    if not (unit.images or unit.collection.image_url):
        return ()
    return [*_served_image_links(unit), *scan_links(unit, MOST_IN_FEEDS)]


@once_per_unit
def described_links(unit: Unit) -> Sequence[ImageLink]:
    """Return the web addresses in a unit's link fields, such as 圖檔 or a finding aid's `dao`."""
    if unit.level.image_links.isdisjoint(unit.values):  # a restriction has removed the values
        return ()
    return list({link.address: link for link in _links_in_fields(unit)}.values())


def scan_links(unit: Unit, most: int = MOST_SCANS) -> list[ImageLink]:
    """Build up to `most` links to a unit's unrestricted scans, from the template `image_url`."""
    template = unit.collection.image_url
    if not (template and (scans := open_scans(unit))):
        return []
    template = template.replace("{key}", quote(unit.key, safe=""))
    numbers = map(scans.number, scans.pages[: most if "{scan}" in template else 1])
    return [
        ImageLink(address, LinkRole.IMAGE, number)
        for number in numbers
        if (address := _web_address(template.replace("{scan}", quote(number, safe=""))))
    ]


def role_of(unit: Unit, address: str) -> LinkRole:
    """Tell whether a URL in a unit's link fields is an image, thumbnail, manifest or other file."""
    return _roles(unit).get(address, LinkRole.FILE)


@once_per_unit
def _roles(unit: Unit) -> dict[str, LinkRole]:
    return {link.address: link.role for link in described_links(unit)}


def is_online(unit: Unit) -> bool:
    """Tell whether the public can see any image of a unit, here or elsewhere."""
    return bool(unit.has_public_images or described_links(unit) or scan_links(unit, 1))


def union_pictures(unit: Unit) -> list[str]:
    """Return JPEG URLs of a unit's unrestricted images, for the union catalogue export.

    Use the images that we serve if there are any, else linked images, else linked thumbnails.
    """
    if unit.images and (urls := addresses(unit.collection.site)):
        return list(map(urls.union_jpeg, unit.images))
    elsewhere = [*scan_links(unit), *described_links(unit)]
    jpegs = [link for link in elsewhere if link.media_type in (JPEG, "")]
    for role in (LinkRole.IMAGE, LinkRole.THUMBNAIL):
        if found := dict.fromkeys(link.address for link in jpegs if link.role is role):
            return list(found)
    return []


def _served_image_links(unit: Unit) -> list[ImageLink]:
    """Return links to a unit's first unrestricted image, its thumbnail and its IIIF manifest."""
    if not (unit.images and (urls := addresses(unit.collection.site))):
        return []
    # AtoM takes a record's first link as its digital object, so that is the larger picture.
    return [
        ImageLink(uri(urls.union_jpeg(unit.images[0])), LinkRole.IMAGE),
        ImageLink(uri(urls.thumbnail(unit.images[0])), LinkRole.THUMBNAIL),
        ImageLink(uri(urls.manifest(unit.collection.name, unit.key)), LinkRole.MANIFEST),
    ]


def _links_in_fields(unit: Unit) -> Iterator[ImageLink]:
    roles = link_roles(unit)
    for name, field in unit.level.fields.items():
        if name not in unit.level.image_links or name not in unit.values:
            continue
        for entry in unit.entries(field.group) if field.group else [unit.values]:
            # In a repeating group, the link's other field is its caption.
            others = (text for other, text in entry.items() if other != name)
            title = next(others, "") if field.group else field.label
            typed = entry.get(name, "")
            for text in field.split_entry(typed) if field.group else field.split(typed):
                if address := _web_address(text):
                    link = ImageLink(address, LinkRole.FILE, title)
                    yield link._replace(role=_guess_role(link, roles.get(text, ""), field.label))


def _web_address(text: str) -> str:
    """Return the text escaped as a URI, or "" unless it is an http or https address."""
    escaped = uri(text) if _WEB_ADDRESS.fullmatch(text) else ""
    return escaped if "://" in escaped else ""


def _guess_role(link: ImageLink, stated: str, label: str) -> LinkRole:
    """Guess what a link leads to, from its `stated` role in EAD, its URL and its field's label."""
    if "thumb" in stated:
        return LinkRole.THUMBNAIL
    if "manifest" in stated or _MANIFEST.search(link.address):
        return LinkRole.MANIFEST
    if link.media_type:
        return LinkRole.IMAGE if link.media_type.startswith("image/") else LinkRole.FILE
    return LinkRole.IMAGE if _PICTURE_WORDS.search(f"{stated} {label.lower()}") else LinkRole.FILE
