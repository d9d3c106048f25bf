"""The parameters of an IIIF Image API 3 request: region, size, rotation, quality and format."""

import re
from fractions import Fraction
from math import floor, sqrt
from typing import NamedTuple

from werkzeug import exceptions
from werkzeug.exceptions import BadRequest

TILE = 512
MAX_SIDE = 16_000
MAX_AREA = 16_000_000
MEDIA_TYPES = {"jpg": "image/jpeg", "png": "image/png"}

_INTEGER = r"[0-9]{1,10}"
_DECIMAL = r"[0-9]{1,10}(?:\.[0-9]{1,20})?|\.[0-9]{1,20}"


class Size(NamedTuple):
    width: int
    height: int


class Region(NamedTuple):
    x: int
    y: int
    width: int
    height: int


class ImageRequest(NamedTuple):
    """A parsed image request, normalised to pixels so that equivalent requests compare equal."""

    full: Size  # of the whole image, upright
    region: Region
    size: Size
    rotation: int
    is_gray: bool
    format: str

    @property
    def reduction(self) -> float:
        """How many times smaller the output is than the region, on the axis that shrinks less."""
        return min(self.region.width / self.size.width, self.region.height / self.size.height)

    @property
    def scale_factor(self) -> int:
        """The largest power of two by which the region can shrink and still cover the output."""
        return 1 << (int(self.reduction).bit_length() - 1)

    @property
    def is_overview(self) -> bool:
        """Whether the region is the whole image or its central square."""
        return self.region in (_parse_region("full", self.full), _parse_region("square", self.full))


def parse(full: Size, region: str, size: str, rotation: str, file_name: str) -> ImageRequest:
    """Parse the last four segments of a IIIF image URL, for an image whose size is `full`.

    Raise `BadRequest` for an invalid parameter, and `NotImplemented` for upscaling.
    """
    quality, _, extension = file_name.partition(".")
    if quality not in ("default", "color", "gray"):
        raise BadRequest("The quality must be default, color or gray.")
    if extension not in MEDIA_TYPES:
        raise BadRequest("The format must be jpg or png.")
    if not re.fullmatch(r"(0|90|180|270|360)(\.0+)?", rotation):
        raise BadRequest("The rotation must be 0, 90, 180 or 270.")
    box = _parse_region(region, full)
    scaled = _parse_size(size, Size(box.width, box.height))
    return ImageRequest(full, box, scaled, int(float(rotation)) % 360, quality == "gray", extension)


def confined(size: Size, width: int = MAX_SIDE, height: int = MAX_SIDE) -> Size:
    """Shrink `size`, keeping its proportions, to fit `width`, `height` and the server's limits."""
    ratios = [min(width, MAX_SIDE) / size.width, min(height, MAX_SIDE) / size.height]
    fitted = _scaled(size, min(1, *ratios))
    if (area := fitted.width * fitted.height) <= MAX_AREA:
        return fitted
    return Size(*(floor(side * sqrt(MAX_AREA / area)) for side in fitted))


def _parse_region(text: str, full: Size) -> Region:
    if text == "full":
        return Region(0, 0, *full)
    if text == "square":
        side = min(full)
        return Region((full.width - side) // 2, (full.height - side) // 2, side, side)
    if match := re.fullmatch(",".join([f"({_INTEGER})"] * 4), text):
        x, y, width, height = map(int, match.groups())
    elif match := re.fullmatch("pct:" + ",".join([f"({_DECIMAL})"] * 4), text):
        shares = zip(match.groups(), full * 2, strict=True)
        x, y, width, height = (round(Fraction(share) * side / 100) for share, side in shares)
    else:
        raise BadRequest("The region must be full, square, x,y,w,h or pct:x,y,w,h.")
    width, height = min(width, full.width - x), min(height, full.height - y)
    if min(width, height) < 1:
        raise BadRequest("The region is empty, or outside the image.")
    return Region(x, y, width, height)


def _parse_size(text: str, region: Size) -> Size:
    may_upscale, form = text.startswith("^"), text.removeprefix("^")
    if form == "max":
        size = confined(region)
        upscales = may_upscale and size == region
    elif match := re.fullmatch(f"!({_INTEGER}),({_INTEGER})", form):
        box = Size(*map(int, match.groups()))
        size = confined(region, *box) if min(box) else box
        upscales = may_upscale and box.width > region.width and box.height > region.height
    else:
        size = _exact_size(form, region)
        upscales = size.width > region.width or size.height > region.height
    if upscales and may_upscale:
        raise exceptions.NotImplemented("Images are not enlarged here.")
    if upscales:
        raise BadRequest("The size is larger than the region.")
    if min(size) < 1 or max(size) > MAX_SIDE or size.width * size.height > MAX_AREA:
        raise BadRequest(f"The size must be 1 to {MAX_SIDE} a side, and {MAX_AREA} pixels in all.")
    return size


def _exact_size(form: str, region: Size) -> Size:
    if match := re.fullmatch(f"pct:({_DECIMAL})", form):
        share = float(match[1]) / 100
        return Size(*(round(side * share) for side in region))
    match = re.fullmatch(f"({_INTEGER})?,({_INTEGER})?", form)
    if not match or form == ",":
        raise BadRequest("The size must be max, w, or ,h or w,h or !w,h or pct:n.")
    width, height = match.groups()
    shaped = _scaled(region, int(width) / region.width if width else int(height) / region.height)
    return Size(int(width or shaped.width), int(height or shaped.height))


def _scaled(size: Size, ratio: float) -> Size:
    return Size(*(max(1, round(side * ratio)) for side in size))
