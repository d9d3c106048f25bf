"""Tiling, cropping and encoding pictures. Import this module late, since it loads libvips."""

from html import escape
from pathlib import Path
from typing import BinaryIO

import pyvips

from mappings.images import Image
from provider.iiif import masters
from provider.iiif.lookup import Rights
from provider.iiif.parameters import ImageRequest

_QUALITY = 85
_PYRAMID_QUALITY = 92  # high, since tiles are compressed a second time
_PYRAMID_TILE = 256  # libvips will not read larger tiles of a very small image
_LONGEST_RIGHTS = 5000  # characters; a JPEG has room for 64 kB of XMP


def write_pyramid(master: Path, image: Image, file: BinaryIO) -> None:
    """Write a master's page as a pyramidal tiled TIFF, from which any region is quick to cut."""
    masters.upright(master, image).tiffsave_target(
        pyvips.Target.new_to_descriptor(file.fileno()),
        tile=True,
        tile_width=_PYRAMID_TILE,
        tile_height=_PYRAMID_TILE,
        pyramid=True,
        bigtiff=True,
        compression="jpeg",
        Q=_PYRAMID_QUALITY,
        keep="none",
    )


def cut(pyramid: BinaryIO, request: ImageRequest) -> pyvips.Image:
    """Crop the requested region from a pyramid file, and scale it to the requested size."""
    source = pyvips.Source.new_from_descriptor(pyramid.fileno())
    levels = pyvips.Image.tiffload_source(source).get("n-pages")
    level = min(request.scale_factor.bit_length(), levels) - 1
    page = pyvips.Image.tiffload_source(source, page=level, fail_on="error")
    x, y, width, height = request.region
    left, top = min(x >> level, page.width - 1), min(y >> level, page.height - 1)
    right, bottom = min((x + width) >> level, page.width), min((y + height) >> level, page.height)
    region = page.crop(left, top, max(right - left, 1), max(bottom - top, 1))
    return masters.resized(region, request.size)


def write(image: pyvips.Image, request: ImageRequest, rights: Rights, file: BinaryIO) -> None:
    """Apply the requested rotation and quality, and write the picture to `file` as JPEG or PNG.

    All metadata is stripped, and the rights are embedded as XMP.
    """
    if request.rotation:
        image = image.copy_memory().rot(f"d{request.rotation}")
    if request.is_gray:
        image = image.colourspace("b-w")
    image = image.copy(xres=72 / 25.4, yres=72 / 25.4)
    for name in image.get_fields():
        image.remove(name)
    image.set_type(pyvips.GValue.blob_type, "xmp-data", _xmp(rights))
    target = pyvips.Target.new_to_descriptor(file.fileno())
    if request.format == "png":
        image.pngsave_target(target, keep="xmp", compression=3)
    else:
        image.jpegsave_target(target, keep="xmp", Q=_QUALITY)


def _xmp(rights: Rights) -> bytes:
    def alternatives(name: str, text: str) -> str:
        item = f'<rdf:li xml:lang="x-default">{escape(text[:_LONGEST_RIGHTS])}</rdf:li>'
        return f"<{name}><rdf:Alt>{item}</rdf:Alt></{name}>"

    properties = alternatives("dc:rights", "；".join(rights.statements))
    if licence := rights.licence:
        properties += alternatives("xmpRights:UsageTerms", licence.label)
        properties += f"<xmpRights:WebStatement>{escape(licence.uri)}</xmpRights:WebStatement>"
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        '<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/"'
        f' xmlns:xmpRights="http://ns.adobe.com/xap/1.0/rights/">{properties}</rdf:Description>'
        "</rdf:RDF></x:xmpmeta>"
    ).encode()
