"""A unit's scan numbers, for linking to its images and matching files to it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mappings.profile.fields import Field
from mappings.units import Unit

_MOST_PAGES = 10_000  # a greater page count is a typing mistake


class Scans(NamedTuple):
    """A unit's scan numbers. Each is `prefix`, a page padded to `width` digits, and `suffix`."""

    prefix: str
    pages: Sequence[int]
    width: int
    suffix: str

    def number(self, page: int) -> str:
        return f"{self.prefix}{page:0{self.width}}{self.suffix}" if self.width else self.prefix


def open_scans(unit: Unit) -> Scans | None:
    """Return a unit's unrestricted scan numbers, or None if it has none.

    An image restriction on an ancestor counts too, and classified pages are left out.
    """
    if not (unit.images_open and (scans := all_scans(unit))):
        return None
    if not (classified := unit.classified_pages):
        return scans
    last = scans.pages[-1]
    pages = [page for page in scans.pages[:_MOST_PAGES] if not classified.covers(page, last)]
    return scans._replace(pages=pages) if pages else None


def all_scans(unit: Unit) -> Scans | None:
    """Return the unit's scan numbers, restricted or not, or None if it has none."""
    images = unit.level.text.images
    field = unit.level.field(images.first) if images else next(iter(unit.level.scans), None)
    if not (field and (first := unit.get(field))):
        return None
    if field.scan and field.matches(first):  # only a page: its number could not be composed
        return None
    if not (parts := _split_scan_number(field, first)):
        return Scans(first, range(1, 2), 0, "")
    prefix, page, suffix = parts
    start = end = int(page)
    if images and images.last:
        last = _split_scan_number(field, unit.get(unit.level.field(images.last)))
        end = int(last[1]) if last and last[0] in (prefix, "") else start
    elif images and images.count:
        count = unit.get(unit.level.field(images.count))
        end = start + int(count) - 1 if re.fullmatch("[0-9]{1,9}", count) else start
    return Scans(prefix, range(start, max(start, end) + 1), len(page), suffix)


def _split_scan_number(field: Field, number: str) -> tuple[str, ...] | None:
    """Split a scan number into (prefix, page, check letter), or return None if it has no page."""
    width = field.text.digits if isinstance(field.text.digits, int) else "1,9"
    found = re.fullmatch(f"(.*?)([0-9]{{{width}}})([a-z]?)", number)
    return found.groups() if found else None
