"""Working out how to answer an image request: which scan, which watermark, which cache key."""

import re
from pathlib import Path
from typing import NamedTuple

from werkzeug.exceptions import NotFound

from mappings.images import THUMBNAIL_SIDE
from provider.home import Home
from provider.iiif.cache import cache_key
from provider.iiif.lookup import FoundImage
from provider.iiif.parameters import ImageRequest
from provider.middleware import log

_CODE_VERSION = 1  # in every cache key: raise it when a code change alters the pictures
_PICTURE_NAME = re.compile(r".*\.(png|jpe?g|tiff?|svg|gif|webp|bmp|pdf)", re.IGNORECASE)


class Watermark(NamedTuple):
    mark: str | Path  # a text, or a picture's file
    version: str  # changes with the picture's file


class Derivative(NamedTuple):
    """The specification of one picture to serve: its scan, region, size and watermark."""

    found: FoundImage
    request: ImageRequest
    master: Path
    master_version: str
    watermark: Watermark | None

    @property
    def key(self) -> str:
        return cache_key(self.pyramid_key, self.request, self.found.rights, self.watermark)

    @property
    def pyramid_key(self) -> str:
        return cache_key(_CODE_VERSION, self.master, self.master_version, self.found.image)


def plan(home: Home, found: FoundImage, request: ImageRequest) -> Derivative:
    """Find the scan and watermark for an image request. Raise `NotFound` if the scan is missing."""
    master = home.catalogue.folders(found.collection).master(found.image)
    if not (master and (version := _file_version(master))):
        log.error("the scan %r has gone; put it back, or run `fondsfeed images`", found.image.path)
        raise NotFound("The scan of this image is missing.")
    # A small region is no thumbnail: many of them could be joined into the full image.
    is_thumbnail = request.is_overview and max(request.size) <= THUMBNAIL_SIDE
    watermark = None if is_thumbnail else watermark_of(home, found.collection)
    return Derivative(found, request, master, version, watermark)


def watermark_of(home: Home, collection: str) -> Watermark | None:
    """Return a collection's watermark, or None. A setting like `seal.png` names a picture file."""
    settings = home.settings.collections.get(collection)
    if not (settings and settings.watermark):
        return None
    if not _PICTURE_NAME.fullmatch(text := settings.watermark.strip()):
        return Watermark(text, "")
    picture = home.path / Path(text).expanduser()
    return Watermark(picture, _file_version(picture))


def _file_version(file: Path) -> str:
    """Return a version string that changes whenever the file does, or "" if the file is missing.

    It includes the ctime, so it changes even if a replacement has the same size and mtime.
    """
    try:
        status = file.stat()
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
