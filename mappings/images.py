"""`Image`, a scanned page that we serve, and the IIIF URLs at which it is served."""

from typing import NamedTuple

from mappings.site import Site, quote_key

THUMBNAIL_SIDE = 256  # pixels, of the longer side
UNION_SIDE = 600  # pixels, of the shorter side; the union catalogue asks for 500 or more
_LONGEST_UNION_SIDE = 16_000  # reached only by a scroll


class Image(NamedTuple):
    """A scanned page: an image file, or one frame of a multi-page TIFF."""

    id: str  # public, and the same for as long as this record has this file
    label: str  # the page's number, as a reader sees it
    path: str  # of the master, from its folder, with forward slashes; never published
    width: int  # in pixels, once the picture is turned upright
    height: int
    version: str  # changes with the file; never published
    frame: int = 0  # the page within a multi-page TIFF, from 0
    in_home: bool = False  # the folder is the home's `images/COLLECTION`, not `image_folder`
    page: int | None = None  # the page's number, if the file's name or its frame gives one
    is_scan_page: bool = False  # `page` is part of a scan number, and not counted from 1
    is_removed: bool = False  # staff took it off its record; it is kept so that it stays off

    @property
    def thumbnail_size(self) -> tuple[int, int]:
        return self._scaled(THUMBNAIL_SIDE / max(self.width, self.height))

    @property
    def union_size(self) -> tuple[int, int]:
        """The (width, height) to which the image is scaled for the union catalogue."""
        shorter, longer = sorted((self.width, self.height))
        return self._scaled(min(UNION_SIDE / shorter, _LONGEST_UNION_SIDE / longer))

    def _scaled(self, scale: float) -> tuple[int, int]:
        scale = min(scale, 1)
        return max(round(self.width * scale), 1), max(round(self.height * scale), 1)


class ImageAddresses(NamedTuple):
    """Builds the IIIF URLs of images and manifests. `root` is the site's URL, ending in `/`."""

    root: str

    def service(self, image: Image) -> str:
        """Return the base address of the picture's IIIF Image API service."""
        return f"{self.root}iiif/images/{image.id}"

    def jpeg(self, image: Image, size: tuple[int, int]) -> str:
        return f"{self.service(image)}/full/{size[0]},{size[1]}/0/default.jpg"

    def thumbnail(self, image: Image) -> str:
        return self.jpeg(image, image.thumbnail_size)

    def union_jpeg(self, image: Image) -> str:
        return self.jpeg(image, image.union_size)

    def manifest(self, collection: str, key: str) -> str:
        return f"{self.root}iiif/manifests/{collection}/{quote_key(key)}"


def addresses(site: Site) -> ImageAddresses | None:
    """Return the builder of a site's image URLs, or None if the site has no base URL."""
    return ImageAddresses(site.root_url) if site.root_url else None
