"""Drawing the demo's made-up scans, and matching them to its records.

Run as `python -m provider.demo_pictures HOME`. It is a process of its own because the demo's server
forks, and the threads of libvips do not survive a fork.
"""

import random
import sys
from pathlib import Path

import pyvips

from mappings.problems import Refusal
from provider.api import Archive
from provider.home import IMAGES_FOLDER, Home
from provider.iiif import watermark

Colour = tuple[int, int, int]

_WATERMARK = "fondsfeed 示範"
_PAPER, _INK, _RED = (238, 226, 198), (44, 36, 32), (184, 62, 48)


def add_pictures(home: Home) -> None:
    """Draw scans for some of the demo's made-up records, and set their collections' watermarks."""
    rng = random.Random(0)
    letter, reply, survey, plan = (
        draw(rng).jpegsave_buffer() for draw in (_letter, _letter, _survey_map, _blueprint)
    )
    scans = {
        "imh/99-01-01-001-01": [letter, survey, reply],
        "imh/99-01-01-001-02": [reply],
        "imh/99-01-01-001-03": [survey],
        "imh/99-01-04-002-03": [survey, letter],
        "nrc/0030102029001": [plan, letter],
        "nrc/0030102029002": [reply, plan],
    }
    for record, pages in scans.items():
        for page, content in enumerate(pages, 1):
            file = home.path / IMAGES_FOLDER / f"{record}_{page}.jpg"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
    # A picture for one collection and a text for the other, if this machine has a font for it.
    seal = _seal(rng)
    seal.new_from_image(_RED).bandjoin(seal).copy(interpretation="srgb").pngsave(
        str(home.path / "seal.png")
    )
    home.keep_settings({"watermark": "seal.png"}, "nrc")
    home.keep_settings({"watermark": _WATERMARK if _can_write(_WATERMARK) else "seal.png"}, "imh")
    Archive(home).match_images()


def _can_write(text: str) -> bool:
    try:
        watermark.cell(text, "")
    except Refusal:
        return False
    return True


def _letter(rng: random.Random) -> pyvips.Image:
    """Draw a ruled page, with columns of strokes that look like writing, and a seal."""
    glyphs = [_glyph(rng) for _ in range(24)]
    columns = [
        pyvips.Image.arrayjoin(rng.choices(glyphs, k=rng.randint(7, 18)), across=1).embed(
            20, 20, 120, 1480
        )
        for _ in range(9)
    ]
    writing = pyvips.Image.arrayjoin(columns, across=9).embed(110, 160, 1300, 1800)
    ruled = _boxes(1300, 1800, [(110 + 120 * n, 160, 123, 1480) for n in range(9)], 3)
    seal = _seal(rng).embed(rng.randint(150, 500), rng.randint(1150, 1400), 1300, 1800)
    return _paint(_PAPER, (ruled, _RED), (writing, _INK), (seal, _RED))


def _survey_map(rng: random.Random) -> pyvips.Image:
    """Draw a map with contour lines, lakes and a grid."""
    noise = [
        pyvips.Image.perlin(250, 175, cell_size=cell, seed=rng.getrandbits(30)) * cell
        for cell in (90, 30, 10)
    ]
    height = pyvips.Image.sum(noise).resize(8).gravity("centre", 1880, 1280).copy_memory()
    contours = (height > -10) & ((height + 200) - ((height + 200) / 5).floor() * 5 < 0.35)
    squares = [(60 + 235 * x, 60 + 320 * y, 237, 322) for x in range(8) for y in range(4)]
    water, contours = (mask.gravity("centre", 2000, 1400) for mask in (height < -10, contours))
    grid = _boxes(2000, 1400, squares, 2)
    return _paint(_PAPER, (water, (150, 186, 196)), (contours, (150, 104, 62)), (grid, _INK))


def _blueprint(rng: random.Random) -> pyvips.Image:
    """Draw a factory plan in white on blue: a row of halls, each with a tank."""
    boxes, tanks, left = [(50, 50, 1900, 1300), (1450, 1150, 500, 200)], [], 160
    while left < 1600:
        width, height = rng.randrange(200, 340, 20), rng.randrange(300, 520, 40)
        boxes += [(left, 200, width, rise) for rise in range(height, 0, -120)]
        boxes.append((left + width // 2 - 10, 196 + height, 20, 654 - height))
        tanks.append((left + width // 2, 940))
        left += width + 50
    lines = _boxes(2000, 1400, boxes, 4)
    for x, y in tanks:
        for radius, shade in ((95, 255), (91, 0), (40, 255), (37, 0)):
            lines = lines.draw_circle(shade, x, y, radius, fill=True)
    title = pyvips.Image.arrayjoin([_glyph(rng) for _ in range(5)], across=5)
    return _paint((28, 66, 128), (lines.insert(title, 1500, 1210), (232, 240, 250)))


def _seal(rng: random.Random) -> pyvips.Image:
    glyphs = pyvips.Image.arrayjoin([_glyph(rng) for _ in range(4)], across=2)
    return _boxes(200, 200, [(0, 0, 200, 200)], 10).insert(glyphs, 20, 20)


def _glyph(rng: random.Random) -> pyvips.Image:
    """Draw a few strokes in a square. They resemble a character, and need no font."""
    glyph = pyvips.Image.black(80, 80)
    for stroke in range(6):
        along, across = rng.randrange(10, 35), rng.randrange(10, 68, 11)
        length = rng.randint(22, 70 - along)
        box = (along, across, length, 4) if stroke % 2 else (across, along, 6, length)
        glyph = glyph.draw_rect(255, *box, fill=True)
    return glyph.gaussblur(1).copy_memory()


def _boxes(
    width: int, height: int, boxes: list[tuple[int, int, int, int]], line: int
) -> pyvips.Image:
    """Return a mask with the outline of each box, given as left, top, width and height."""
    mask = pyvips.Image.black(width, height)
    for left, top, across, down in boxes:
        inside = pyvips.Image.black(across - 2 * line, down - 2 * line)
        mask = mask.insert(inside.gravity("centre", across, down, extend="white"), left, top)
    return mask


def _paint(ground: Colour, *layers: tuple[pyvips.Image, Colour]) -> pyvips.Image:
    """Compose a picture: fill it with the colour `ground`, then paint each (mask, colour) layer."""
    picture = layers[0][0].new_from_image(ground)
    for mask, colour in layers:
        picture = mask.ifthenelse(mask.new_from_image(colour), picture, blend=True)
    return picture.copy(interpretation="srgb")


if __name__ == "__main__":
    add_pictures(Home(Path(sys.argv[1])))
