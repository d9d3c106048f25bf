"""Reading a scan's file (a master) as sRGB pixels, decoding only as much as the output needs."""

from pathlib import Path
from typing import Any

import pyvips

from loaders.images.folders import file_version
from loaders.images.headers import loader_of, open_master, read_pages, upright_size
from mappings.images import Image
from mappings.problems import ErrorType, Refusal
from provider.iiif.parameters import Size

_PROFILE = "icc-profile-data"

CHANGED = ErrorType(
    "master-changed", "the scan has changed since it was matched; run `fondsfeed images`"
)

# libvips would keep whole decoded images for reuse, and no operation is ever repeated here.
pyvips.cache_set_max(0)


def upright(file: Path, image: Image) -> pyvips.Image:
    """Open a page of a scan at full size, in sRGB, rotated as its orientation tag says.

    The pixels are streamed, so the result can be read only once, from top to bottom.
    """
    page = _open(file, image)
    if _int_field(page, "orientation") > 2:
        page = _open(file, image, access="random")  # turning it reads the rows out of order
    return to_srgb(page.autorot())


def overview(file: Path, image: Image, size: Size, *, square: bool) -> pyvips.Image:
    """Return a page of a scan, rotated upright and shrunk to `size`. `square` crops its centre."""
    page = _open(file, image)
    if upright_size(page) != (page.width, page.height):
        size = Size(size.height, size.width)  # it is turned last, when it is small
    area = Size(*[min(page.width, page.height)] * 2) if square else Size(page.width, page.height)
    # Half of the reduction is left to `resize`, which does it better than a file's own shortcuts.
    spare = min(area.width / size.width, area.height / size.height) / 2
    orientation = _int_field(page, "orientation") or 1
    original, page = page, _reduced(file, image.frame, page, spare).copy()
    if original.get_typeof(_PROFILE):  # a smaller copy may lack it
        page.set_type(pyvips.GValue.blob_type, _PROFILE, original.get(_PROFILE))
    if square:
        page = page.gravity("centre", *[min(page.width, page.height)] * 2)
    # Converting colours is the slow step, so it comes last unless resizing needs it first.
    if page.hasalpha() or page.coding != "none":
        small = resized(to_srgb(page), size)
    else:
        small = to_srgb(resized(page, size))
    small = small.copy_memory().copy()
    small.set_type(pyvips.GValue.gint_type, "orientation", orientation)
    return small.autorot()


def resized(image: pyvips.Image, size: Size) -> pyvips.Image:
    if (image.width, image.height) == size:
        return image
    return image.resize(size.width / image.width, vscale=size.height / image.height)


def to_srgb(image: pyvips.Image, *, keep_alpha: bool = False) -> pyvips.Image:
    """Convert an image to 8-bit sRGB, using its ICC profile if it has one.

    Transparent areas become white, unless `keep_alpha` is true.
    """
    has_alpha = image.hasalpha()
    if image.get_typeof(_PROFILE) and image.interpretation not in ("labs", "labq", "lab"):
        # If the profile is damaged or is for other colours, libvips takes the usual one.
        image = image.icc_transform("srgb", embedded=True, depth=8, intent="perceptual")
    else:
        image = image.colourspace("srgb")
    image = image[: 4 if has_alpha else 3]
    return image.flatten(background=255) if has_alpha and not keep_alpha else image


def _open(file: Path, image: Image, **options: Any) -> pyvips.Image:
    """Open one page of a scan's file. Raise `Refusal` if it has changed since it was matched.

    The page must still have the stored size, which also keeps it within the limit on pixels.
    """
    page = _load(file, image.frame, **options)
    # Pages may have been added or reordered, and a classified one have taken this one's place.
    is_other = _int_field(page, "n-pages") > 1 and file_version(file.stat()) != image.version
    if is_other or upright_size(page) != (image.width, image.height):
        raise Refusal(CHANGED().at(str(file)))
    return page


def _load(file: Path, frame: int, access: str = "sequential", **options: Any) -> pyvips.Image:
    if loader_of(file) == "tiffload":
        options["unlimited"] = True  # some scanners write a page as one strip, of over 50 MB
    page = open_master(file, frame, access=access, fail_on="error", **options)
    if page.format == "uint" and page.interpretation != "cmyk":  # libvips knows 8 and 16 bits
        kind = "rgb16" if page.bands > 2 else "grey16"
        return page.cast("ushort", shift=True).copy(interpretation=kind)
    return page


def _reduced(file: Path, frame: int, page: pyvips.Image, most: float) -> pyvips.Image:
    """Return the page shrunk by up to `most` times if that is cheap, and otherwise unchanged.

    A JPEG can shrink as it is decoded, and a pyramidal TIFF contains smaller copies.
    """
    halvings = int(most).bit_length() - 1
    if halvings > 0 and loader_of(file) == "jpegload":
        return _load(file, frame, shrink=2 ** min(halvings, 3))
    # A pyramidal TIFF has its smaller copies below the page's directory, or else after it.
    below, after = _int_field(page, "n-subifds"), _int_field(page, "n-pages") - frame - 1
    for level in range(1, min(halvings, below or after) + 1):
        try:
            copy = _load(file, frame, subifd=level - 1) if below else _load(file, frame + level)
        except pyvips.Error:  # the page itself may still be sound
            break
        is_half = max(abs(page.width - 2 * copy.width), abs(page.height - 2 * copy.height)) <= 1
        if not is_half or (
            not below and frame + level in {listed.frame for listed in read_pages(file)}
        ):
            break
        page = copy
    return page


def _int_field(page: pyvips.Image, field: str) -> int:
    return int(page.get(field)) if page.get_typeof(field) else 0
