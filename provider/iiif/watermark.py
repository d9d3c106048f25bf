"""Drawing a collection's watermark, a text or a picture, over a served image.

The mark repeats on a grid that is fixed to the whole image, not to the region asked for. So the
marks on neighbouring tiles line up, and joining small regions cannot give an unmarked image.
"""

from functools import lru_cache
from html import escape
from math import ceil
from pathlib import Path

import pyvips

from loaders.images.headers import NotAnImage, open_master
from mappings.problems import ErrorType, Problem, Refusal
from provider.home import Home
from provider.iiif.masters import to_srgb
from provider.iiif.parameters import TILE, ImageRequest
from provider.iiif.plans import watermark_of

# The grid's cell is a tile at every scale factor, so that no whole tile is without the mark.
_CELL = TILE
_TEXT_BOX = (300, 56)
_PICTURE_BOX = 180
_OPACITY = 0.4
_FONT = "sans bold"

NO_FONT = ErrorType(
    "watermark-no-font",
    "no installed font has “{character}” for the watermark “{mark}”, so only thumbnails are "
    "served; install one (on Debian, fonts-noto-cjk) and restart, or use a picture",
)
BLANK = ErrorType(
    "watermark-blank",
    "the watermark “{mark}” shows nothing, so only thumbnails are served; give another",
)
UNREADABLE = ErrorType(
    "watermark-unreadable",
    "the watermark {mark} cannot be read, so only thumbnails are served; give a PNG, JPEG or TIFF "
    "file that the server may read",
)


def apply(image: pyvips.Image, request: ImageRequest, cell: pyvips.Image) -> pyvips.Image:
    """Overlay the watermark on `image`, by repeating `cell` in a grid.

    `image` is the requested region, already scaled to the requested size.
    """
    # The grid stays put between one scale factor and the next. If it moved with every size, a few
    # near sizes would each show what the others' marks cover.
    factor, region = request.scale_factor, request.region
    left, top = region.x // factor % _CELL, region.y // factor % _CELL
    width, height = ceil(region.width / factor), ceil(region.height / factor)
    grid = cell.embed(-left, -top, width, height, extend="repeat")
    if (width, height) != request.size:
        grid = grid.resize(image.width / width, vscale=image.height / height, kernel="linear")
    return image.composite2(grid, "over", premultiplied=True)[:3]


@lru_cache(16)
def cell(mark: str | Path, version: str) -> pyvips.Image:
    """Draw the square that is repeated to watermark an image: two staggered copies of `mark`.

    The result has premultiplied alpha, and is cached, so `version` must change whenever the mark's
    file does. Raise `Refusal` if the mark cannot be drawn.
    """
    drawn = _draw_picture(mark) if isinstance(mark, Path) else _draw_text(mark)
    if drawn[3].max() < 32:
        raise Refusal(BLANK(mark=str(mark)))
    once = (drawn * _OPACITY).gravity("centre", _CELL, _CELL)
    twice = once.wrap(x=_CELL // 4, y=_CELL // 4) + once.wrap(x=-_CELL // 4, y=-_CELL // 4)
    return twice.cast("uchar").copy(interpretation="srgb").copy_memory()


def problems(home: Home) -> list[Problem]:
    """Return a problem for each collection's watermark that cannot be drawn."""
    found = []
    for name in home.settings.collections:
        try:
            if watermark := watermark_of(home, name):
                cell(*watermark)
        except Refusal as refusal:
            found.append(refusal.problem)
    return found


def _draw_picture(path: Path) -> pyvips.Image:
    try:
        picture = to_srgb(open_master(path, fail_on="error").autorot(), keep_alpha=True)
        picture = picture if picture.hasalpha() else picture.bandjoin(255)
        scale = _PICTURE_BOX / max(picture.width, picture.height)
        return picture.premultiply().resize(scale).copy_memory()
    except (OSError, pyvips.Error, NotAnImage):
        raise Refusal(UNREADABLE(mark=str(path))) from None


def _draw_text(text: str) -> pyvips.Image:
    """Draw watermark text: slanted, and white with a dark outline so that it shows on anything."""
    for character in dict.fromkeys(text):
        if _has_no_font(character):
            raise Refusal(NO_FONT(character=character, mark=text))
    if (ink := _render_text(text, f"{_FONT} 48", width=800, align="centre")) is None:
        raise Refusal(BLANK(mark=text))
    lines = max(1, ink.height / 64)
    scale = min(_TEXT_BOX[0] / ink.width, _TEXT_BOX[1] * lines / ink.height)
    ink = ink.resize(scale)
    letters = ink.gravity("centre", ink.width + 8, ink.height + 8).rotate(-30)
    edged = letters.rank(3, 3, 8)  # the brightest of each pixel's neighbours
    return letters.bandjoin([letters, letters, edged])


def _has_no_font(character: str) -> bool:
    """Tell whether no installed font has this character, by checking if Pango draws a hollow box.

    The character is drawn in italics, so that a real square one, such as 口, is not taken for that
    box.
    """
    ink = _render_text(character, f"{_FONT} italic 80")
    if ink is None or character == "□":
        return False
    left, top, width, height = ink.find_trim(background=0, line_art=True)
    if not (width and height):
        return False
    ink = ink.crop(left, top, width, height)
    rows = [ink.crop(0, y, width, 1) for y in (0, height - 1)]
    columns = [ink.crop(x, 0, 1, height) for x in (0, width - 1)]
    return all(edge.min() for edge in rows + columns) and bool(ink.avg() < 200)


def _render_text(text: str, font: str, **layout: object) -> pyvips.Image | None:
    """Draw text in white on black, or return None if it has no visible character."""
    try:
        return pyvips.Image.text(escape(text), font=font, dpi=72, **layout)
    except pyvips.Error:
        return None
