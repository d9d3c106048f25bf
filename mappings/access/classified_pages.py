"""Deciding which of a public record's scanned pages are classified, and so never shown.

Two internal fields give the first and the last classified page. That range holds until it is set to
0, whatever 密等 and 解密 say. An image also counts as classified if the range cannot be parsed, or
if the image's page number is unknown.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mappings.images import Image
from mappings.profile.levels import Level
from mappings.text import nfkc

_NO_PAGE = 0
_AFTER_EVERY_PAGE = 10**9


class ClassifiedPages(NamedTuple):
    """A record's range of classified pages."""

    field: str  # the name of the field that the range starts in
    typed: str
    pages: range | None  # None if the range cannot be read
    first_scan: int  # the page number in the record's first scan number

    def covers(self, scan_page: int, last_scan: int) -> bool:
        """Tell whether the scan with this page number is in the classified range.

        A cataloguer may give the range in scan page numbers, or count from 1 at the record's first
        scan. If both readings are possible, the pages of both are classified.
        """
        if self.pages is None:
            return True
        may_be_scans = self.pages.start >= self.first_scan
        may_be_counted = not may_be_scans or self.pages.start <= last_scan - self.first_scan + 1
        return (may_be_scans and scan_page in self.pages) or (
            may_be_counted and scan_page - self.first_scan + 1 in self.pages
        )

    def among(self, images: Sequence[Image]) -> list[bool]:
        """Tell, for each of the record's images, whether it is classified."""
        counted = [image.page for image in images if not image.is_scan_page]
        counted = [page for page in counted if page is not None]
        # Files numbered from 0, or a bare KEY.jpg beside KEY_1.jpg, leave every page in doubt.
        counts_plainly = 0 not in counted and len(set(counted)) == len(counted)
        scan_pages = [self._scan_page(image, counts_plainly) for image in images]
        last = max(filter(None, scan_pages), default=0)
        return [page is None or self.covers(page, last) for page in scan_pages]

    def _scan_page(self, image: Image, counts_plainly: bool) -> int | None:
        if image.page is None or image.is_scan_page:
            return image.page
        return image.page + self.first_scan - 1 if counts_plainly else None


def classified_pages(
    level: Level, fields: Mapping[str, str], first_scan: str
) -> ClassifiedPages | None:
    """Parse the range of classified pages in a unit's stored fields. Return None if it has none.

    `first_scan` is the number of the unit's first scan, whose prefix the fields may repeat. If the
    level has several (first page, last page) pairs of fields, the first filled pair is used.
    """
    for first, last in level.classified_pages:
        ends = [nfkc(fields.get(field.name, "")).lower() for field in (first, last)]
        if not any(ends):
            continue
        scan = re.fullmatch(r"(.*?)([0-9]{1,9})[a-z]?", first_scan)
        prefix, own_page = (scan[1], int(scan[2])) if scan else ("", 1)
        cells = [re.fullmatch(r"([0-9]{1,9})[a-z]?|", end.removeprefix(prefix)) for end in ends]
        pages = None
        if cells[0] and cells[1]:
            if all(int(cell[1] or _NO_PAGE) == _NO_PAGE for cell in cells if cell):
                return None
            pages = range(int(cells[0][1] or 1), int(cells[1][1] or _AFTER_EVERY_PAGE) + 1)
        return ClassifiedPages(first.name, "–".join(ends), pages or None, own_page)
    return None
