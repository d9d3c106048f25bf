"""Detecting notices: titles, legends and captions in a file that say something is restricted.

A reader reports a notice as an error among its table's problems. The load lets it pass if every
row has an access value, or with `--allow open`.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from mappings.access.columns import field_spoken_of
from mappings.access.prechecks import is_worth_checking
from mappings.access.state import OPEN
from mappings.access.wording import (
    announces_restriction,
    field_of_bare_value,
    forbids_publishing,
    is_restriction,
    mentions_restriction,
    name_restricts,
    sheet_name_restricts,
)
from mappings.problems import ErrorType, Problem

NOTICE = ErrorType(
    "table-restricted-title",
    "“{title}” speaks of a restriction, but a name, a title, a legend, a page header, a text box "
    "or a sheet that is not read withholds nothing. Give every row a value under 瀏覽限制, in the "
    "sheet that is read. If the text is not about these records, change it or use --allow open.",
)

_FOLDERS_READ = 2  # higher folders are named for the machine, and not for the records
_LONGEST_COUNT = 4  # digits
_CODE = re.compile("0[0-9]")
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


def restricting_names(path: Path) -> list[str]:
    """Return those of a file's name and its folders' names that say that it is restricted."""
    folders = path.absolute().parent.parts[-_FOLDERS_READ:]
    names = [path.name] if name_restricts(path.stem, is_folder=False) else []
    return names + [name for name in folders if name_restricts(name, is_folder=True)]


def in_other_sheet(
    name: str, rows: Iterable[Sequence[str]], catalogue: Iterable[Sequence[str]]
) -> list[Problem]:
    """Return a list with an error if an unread sheet restricts a row of `catalogue`, or else [].

    The sheet's row must have its key in just one of the catalogue's rows, and that one not
    restricted. `catalogue` has the rows below the header, and is read only if there are such keys.
    """
    listed = filter(None, _restricted_keys(name, rows))
    # A code list's 02 is not the serial number 2.
    if not (keys := {key if _CODE.fullmatch(key) else _unpadded(key): key for key in listed}):
        return []
    counts = Counter(
        key
        for row in catalogue
        if (shared := keys.keys() & _possible_keys(row)) and not _restricts(row, is_access=True)
        for key in shared
    )
    return [notice(f"{name}: {keys[key]}") for key, count in counts.items() if count == 1][:1]


def _restricted_keys(name: str, rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Yield the first cell, after any serial number, of each row that a sheet restricts.

    The sheet restricts all its rows if its name does, or a lone cell at its top.
    """
    is_list, is_access, serial = sheet_name_restricts(name), False, 1
    for position, cells in enumerate(filter(None, ([*filter(None, row)] for row in rows))):
        if not position:
            is_list |= len(cells) == 1 and sheet_name_restricts(cells[0])
            is_access = any(map(field_spoken_of, cells))
        if cells[0] == str(serial) and cells[1:]:
            cells, serial = cells[1:], serial + 1
        if is_list or _restricts(cells[1:], is_access=is_access):
            yield cells[0]


def _possible_keys(row: Sequence[str]) -> Iterator[str]:
    """Yield a row's cells, except short numbers after the first cell, which are years or counts."""
    for position, cell in enumerate(filter(None, row)):
        if not (position and len(cell) <= _LONGEST_COUNT and cell.isdecimal() and cell[0] != "0"):
            yield from (cell, _unpadded(cell))


def _unpadded(key: str) -> str:
    return key.strip().lstrip("0").casefold()


def _restricts(row: Sequence[str], *, is_access: bool) -> bool:
    """Tell whether a row has a restriction. "Closed" is one if the table speaks of access."""
    return is_worth_checking(" ".join(row)) and any(
        is_restriction(cell) or (is_access and cell.casefold() == "closed") for cell in row if cell
    )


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
