"""Parsing a scan's file name into a record's name and a page number."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mappings.text import digest, nfkc

# Best first: of several copies of one page, the first kind here is the master.
SUFFIXES = ("tif", "tiff", "ptif", "png", "jpg", "jpeg", "jpe")

# All the files in a folder `key=KEY` are that record's, whatever their names.
OWN_FOLDER = "key="

_LONGEST_FOLDER = 200  # bytes
_NOT_IN_FOLDER_NAMES = re.compile(r'[%/\\:*?"<>|\x00-\x1f]|[. ]$')
_SEPARATORS = re.compile(r"[\W_]+")
_BETWEEN_LETTER_AND_DIGIT = re.compile(r"(?<=[^\W\d])-(?=\d)|(?<=\d)-(?=[^\W\d])")
_WORD = r"(?:p|pg|page|第)[ _.-]?"
_NUMBER = r"(?P<page>[0-9]{1,6})[a-z]?[頁页]?\)?"
_MARK = r"(?P<name>.+?)(?P<mark>[ _.(#~\u2010-\u2015-]+)"
_SIDES = {"front": 1, "recto": 1, "正面": 1, "back": 2, "verso": 2, "背面": 2}
_PAGE_SUFFIXES = [
    re.compile(pattern)
    for pattern in (
        _MARK + _NUMBER,
        _MARK + _WORD + _NUMBER,
        r"(?P<name>.*[0-9])(?P<mark>p|第)" + _NUMBER,
        _MARK + f"(?P<page>{'|'.join(_SIDES)}|[a-z])",
    )
]
_BARE_PAGE = re.compile(f"(?:{_WORD})?{_NUMBER}")
_LAST_NUMBER = re.compile(r"(.*?)([0-9]+)[a-z]?")


class PageSuffix(NamedTuple):
    """A file name split into a possible record name and a page: `A-1_2` into `A-1`, `_` and 2."""

    name: str
    mark: str  # what stands between the two
    page: int | None  # None for a letter


def plain(name: str) -> str:
    """Normalise a name to lower case and NFKC, so that `ＭＳ1` becomes `ms1`."""
    return nfkc(name).casefold().strip()


def loose(name: str) -> str:
    """Replace each run of separators with a hyphen, so that `ms/1` and `ms_1` compare equal."""
    return _SEPARATORS.sub("-", name)


def tight(name: str) -> str:
    """Like `loose`, but drop any separator between a letter and a digit: `ms 12/1` is `ms12-1`.

    One between two digits stays, since `12/1` is not `1/21`.
    """
    return _BETWEEN_LETTER_AND_DIGIT.sub("", loose(name).strip("-"))


def split_suffix(path: str) -> tuple[str, str]:
    """Split off a path's lower-cased extension: `a/b.TIF` gives `("a/b", "tif")`."""
    stem, dot, suffix = nfkc(path).rpartition(".")
    return (stem, suffix.lower()) if dot else (suffix, "")


def own_folder(key: str) -> str:
    """Return the name of a record's own folder, `key=KEY`. Every file in it is that record's."""
    name = _NOT_IN_FOLDER_NAMES.sub(lambda found: f"%{ord(found[0]):02X}", key)
    return OWN_FOLDER + (name if len(name.encode()) <= _LONGEST_FOLDER else digest(key))


def is_in_own_folder(path: str) -> bool:
    return OWN_FOLDER in path and any(part.startswith(OWN_FOLDER) for part in path.split("/")[:-1])


def page_suffixes(stem: str) -> Iterator[PageSuffix]:
    """Yield each way to split a page suffix, such as `_2`, `-p002` or ` (2)`, off a name."""
    for pattern in _PAGE_SUFFIXES:
        if found := pattern.fullmatch(stem):
            page = int(found["page"]) if found["page"].isdigit() else _SIDES.get(found["page"])
            yield PageSuffix(found["name"], found["mark"], page)


def bare_page(stem: str) -> int | None:
    """Return the page number if a name is nothing else, such as `007` or `p7`, or else None."""
    return int(found["page"]) if (found := _BARE_PAGE.fullmatch(stem)) else None


def scan_page(stem: str, width: int) -> tuple[str, int] | None:
    """Split a name into a prefix and a page of `width` digits: `a1005b`, 3 gives `("a1", 5)`.

    A final letter is dropped. It gives the size of the sheet, so it varies within one record.
    """
    found = _LAST_NUMBER.fullmatch(stem)
    if not found or len(found[2]) < width:
        return None
    return found[1] + found[2][:-width], int(found[2][-width:])
