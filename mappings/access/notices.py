"""Detecting notices: titles, legends and captions in a file that say something is restricted.

A reader reports a notice as an error among its table's problems. The load lets it pass if every
row has an access value, or with `--allow open`.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from mappings.access.columns import field_spoken_of
from mappings.access.state import OPEN
from mappings.access.wording import (
    announces_restriction,
    field_of_bare_value,
    forbids_publishing,
    is_restriction,
    mentions_restriction,
)
from mappings.problems import ErrorType, Problem

NOTICE = ErrorType(
    "table-restricted-title",
    "“{title}” speaks of a restriction, but a name, a title, a legend, a page header or a text box "
    "withholds nothing. Give every row a value under 瀏覽限制. If the text is not about these "
    "records, change it or use --allow open.",
)

_LONGEST_SERIAL = 4  # digits
_SHOWN = 60  # characters of a notice


def notice(text: str) -> Problem:
    return NOTICE(title=" ".join(text.split())[:_SHOWN])


def among(titles: Iterable[str], captions: Iterable[str] = ()) -> list[Problem]:
    """Return a list with an error for the first title or caption that is a notice, or else [].

    A title must state a restriction. A caption need only mention one.
    """
    found = [text for text in titles if announces_restriction(text) or forbids_publishing(text)]
    found += filter(mentions_restriction, captions)
    return list(map(notice, found[:1]))


def in_other_sheet(
    name: str, rows: Iterable[Sequence[str]], catalogue: Iterable[Sequence[str]]
) -> list[Problem]:
    """Return a list with an error if an unread sheet restricts a row of `catalogue`, or else [].

    A row of the sheet is known by its first cell, which must be in just one unrestricted row of the
    catalogue. A serial number does not count.
    """
    is_list = announces_restriction(name)
    restricting = (row for row in islice(rows, is_list, None) if is_list or _restricts(row))
    firsts = (next(filter(None, row), "") for row in restricting)
    keys = {key for key in firsts if len(key) > _LONGEST_SERIAL or not key.isdecimal()} - {""}
    sharing = (row for row in islice(catalogue, 1, None) if not keys.isdisjoint(row))
    counts = Counter(
        key for row in sharing if not _restricts(row) for key in keys.intersection(row)
    )
    return [notice(f"{name}: {key}") for key, count in counts.items() if count == 1][:1]


def _restricts(row: Sequence[str]) -> bool:
    return any(is_restriction(cell) for cell in row if cell)


def in_legend(cells: Sequence[str], headings: Iterable[str]) -> list[Problem]:
    """Return a list with an error for the first legend cell such as 紅底者不開放, or else [].

    `cells` come from a sheet that holds no records. Cells that only explain an access column among
    the catalogue's `headings`, or list its values, are skipped.
    """
    if explained := list(filter(field_spoken_of, headings)):
        is_list = OPEN in cells or not set(explained).isdisjoint(cells)
        cells = [
            cell
            for cell in cells
            if not any(heading in cell for heading in explained)
            and not (is_list and (field_of_bare_value(cell) or cell.count(OPEN) > 1))
        ]
    return among(cell for cell in cells if forbids_publishing(cell) or "限閱" in cell)
