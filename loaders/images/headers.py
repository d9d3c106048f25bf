"""Opening a master with libvips, and reading its pages' sizes, usually without decoding them."""

import logging
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from mappings.problems import Refusal, WarningType

if TYPE_CHECKING:
    import pyvips

MOST_PIXELS = 1_000_000_000  # of one page
MOST_PAGES = 5000  # of one TIFF

NOT_AN_IMAGE = WarningType(
    "not-an-image", "is not a TIFF, JPEG or PNG, and is not shown; convert it to one of those"
)
DAMAGED_IMAGE = WarningType(
    "damaged-image", "is damaged or cut short, and is not shown; copy it again from the original"
)
IMAGE_TOO_LARGE = WarningType(
    "image-too-large",
    "has a page of more than {pixels:,} pixels, or more than {pages:,} pages, and is not shown; "
    "use a smaller copy, or split it",
)
UNREADABLE_IMAGE = WarningType(
    "unreadable-image", "cannot be read ({cause}), and is not shown; check its permissions"
)

_LOADERS = {
    b"\xff\xd8\xff": "jpegload",
    b"\x89PNG\r\n\x1a\n": "pngload",
    **dict.fromkeys((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "tiffload"),
}
_QUARTER_TURNS = (5, 6, 7, 8)  # the EXIF orientations that swap width and height
_ENDINGS = {"jpegload": b"\xff\xd9", "pngload": b"IEND\xaeB`\x82"}

# TIFF's tags, and the `struct` codes of its whole-number types.
_SUBFILE_TYPE, _WIDTH, _HEIGHT, _ORIENTATION = 254, 256, 257, 274
_OFFSETS_AND_LENGTHS = ((273, 279), (324, 325))  # of strips, and of tiles
_TAGS_READ = {_SUBFILE_TYPE, _WIDTH, _HEIGHT, _ORIENTATION, *sum(_OFFSETS_AND_LENGTHS, ())}
_NUMBER_TYPES = {1: "B", 3: "H", 4: "I", 16: "Q"}
_REDUCED_OR_MASK = 0b101  # the subfile types that are not pages, such as a pyramid's levels
_MOST_TIFF_NUMBERS = 2_000_000


class NotAnImage(Exception):
    """The file is not a TIFF, a JPEG or a PNG, whatever its name says."""


class PageSize(NamedTuple):
    """The size in pixels of one page of a master, after its orientation tag is applied."""

    frame: int
    width: int
    height: int


def loader_of(file: Path) -> str:
    """Return the name of the libvips loader for a file, by the file's first bytes.

    libvips is never left to choose, so no file reaches its other loaders, such as SVG's or PDF's.
    """
    with file.open("rb") as stream:
        start = stream.read(8)
    for signature, loader in _LOADERS.items():
        if start.startswith(signature):
            return loader
    raise NotAnImage


def open_master(file: Path, frame: int = 0, **options: Any) -> "pyvips.Image":
    """Open one page of a master with libvips, without applying its orientation tag.

    `options` go to the libvips loader. This may raise `NotAnImage`, `OSError` or `pyvips.Error`.
    """
    import pyvips

    loader = loader_of(file)
    page = {"page": frame} if loader == "tiffload" else {}
    # A source, unlike a file name, is not cached by name and has no [options] to be parsed.
    source = pyvips.Source.new_from_file(str(file))
    return getattr(pyvips.Image, f"{loader}_source")(source, **page, **options)


def upright_size(page: "pyvips.Image") -> tuple[int, int]:
    is_turned = page.get_typeof("orientation") and page.get("orientation") in _QUARTER_TURNS
    return (page.height, page.width) if is_turned else (page.width, page.height)


def read_pages(file: Path) -> list[PageSize]:
    """Return the size in pixels of each page of a TIFF, JPEG or PNG file.

    Raise `Refusal`, carrying a warning, if the file is unreadable, truncated or too large. Corrupt
    pixel data is not detected.
    """
    import pyvips

    logging.getLogger("pyvips").setLevel(logging.ERROR)  # it warns of every unknown TIFF tag
    too_large = Refusal(IMAGE_TOO_LARGE(pixels=MOST_PIXELS, pages=MOST_PAGES))
    try:
        if (loader := loader_of(file)) == "tiffload":
            with file.open("rb") as stream:
                pages = list(_tiff_pages(stream, file.stat().st_size))
        else:
            pages = [PageSize(0, *upright_size(open_master(file)))]
        if len(pages) > MOST_PAGES or any(page.width * page.height > MOST_PIXELS for page in pages):
            raise too_large
        if loader == "tiffload":
            open_master(file, pages[0].frame)
        elif not _ends_with(file, _ENDINGS[loader]):  # cameras append data, so decode to be sure
            open_master(file, access="sequential", fail_on="truncated").avg()
    except NotAnImage:
        raise Refusal(NOT_AN_IMAGE() if file.stat().st_size else DAMAGED_IMAGE()) from None
    except (pyvips.Error, struct.error, LookupError, ValueError, OverflowError):
        raise Refusal(DAMAGED_IMAGE()) from None
    except OSError as error:
        raise Refusal(UNREADABLE_IMAGE(cause=error.strerror or "")) from None
    return pages


def _ends_with(file: Path, ending: bytes) -> bool:
    with file.open("rb") as stream:
        stream.seek(-len(ending), 2)
        return stream.read() == ending


def _tiff_pages(stream: BinaryIO, size: int) -> Iterator[PageSize]:
    """Yield the sizes of up to `MOST_PAGES + 1` pages. Raise `ValueError` if one is incomplete.

    The TIFF is parsed here because libvips reads every directory to open any one page, and reports
    neither where the pixels lie nor which directories are reduced copies.
    """
    count = 0
    for frame, tags in enumerate(_tiff_directories(stream, size)):
        for offsets, lengths in _OFFSETS_AND_LENGTHS:
            ends = map(sum, zip(tags.get(offsets, ()), tags.get(lengths, ()), strict=False))
            if max(ends, default=0) > size:
                raise ValueError("its pixels end beyond the file")
        if frame and tags.get(_SUBFILE_TYPE, (0,))[0] & _REDUCED_OR_MASK:
            continue
        width, height = tags[_WIDTH][0], tags[_HEIGHT][0]
        if not (width and height):
            raise ValueError("a page is empty")
        is_turned = tags.get(_ORIENTATION, (1,))[0] in _QUARTER_TURNS
        yield PageSize(frame, height, width) if is_turned else PageSize(frame, width, height)
        if (count := count + 1) > MOST_PAGES:
            return


def _tiff_directories(stream: BinaryIO, size: int) -> Iterator[dict[int, tuple[int, ...]]]:
    """Yield `{tag: values}` for each directory of a TIFF or BigTIFF, for the `_TAGS_READ` only."""
    start = stream.read(4)
    order, is_big = "<" if start.startswith(b"II") else ">", b"+" in start
    offset_code, count_code = ("Q", "Q") if is_big else ("I", "H")
    entry = struct.Struct(f"{order}HH{offset_code}{8 if is_big else 4}s")

    def numbers(offset: int, count: int, code: str) -> tuple[int, ...]:
        if count > _MOST_TIFF_NUMBERS or offset > size:
            raise ValueError("an offset or a count is absurd")
        stream.seek(offset)
        layout = f"{order}{count}{code}"
        return struct.unpack(layout, stream.read(struct.calcsize(layout)))

    seen = set()
    [offset] = numbers(8 if is_big else 4, 1, offset_code)
    while offset:
        [entries] = numbers(offset, 1, count_code)
        if offset in seen or entries > 0xFFFF:
            raise ValueError("the directories run in a circle")
        seen.add(offset)
        table = stream.read(entries * entry.size)
        [offset] = numbers(stream.tell(), 1, offset_code)
        tags = {}
        for tag, kind, count, value in entry.iter_unpack(table):
            if tag in _TAGS_READ and (code := _NUMBER_TYPES.get(kind)):
                if count * struct.calcsize(code) <= len(value):
                    tags[tag] = struct.unpack_from(f"{order}{count}{code}", value)
                else:
                    tags[tag] = numbers(struct.unpack(order + offset_code, value)[0], count, code)
        yield tags
