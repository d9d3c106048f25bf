"""Splitting a document into the tokens that the inverted index stores.

Text is indexed as pairs of neighbouring characters, without positions. Each pair has a prefix, its
"lead", that tells which of the document's texts it is from. Facet terms, years and the whole title
have tokens of their own. False matches do no harm, since every candidate is then tested against its
row.
"""

import re
import sys
from array import array
from functools import lru_cache
from operator import add

from store.search.conditions import Facet
from store.search.documents import TERM_END, Document

TITLE, HEADINGS, KEYWORDS, OTHER = "^", "|", "", "~"  # the leads of pairs
TERM, WHOLE_TITLE = "`", "`="
UNLISTED = "unlisted"  # in place of all its tokens, for a document that is always a candidate
BLOCK = 8192  # unit ids per block. PostgreSQL searches block by block, so it can stop early.

_LONGEST_TEXT = 50_000
_UTF_32 = f"utf-32-{sys.byteorder[0]}e"  # as an array holds code points
_BLANK_LINE = array("I", map(ord, "\n   "))  # for a lead and a pair
_COLLECTION, _LEVEL = Facet.COLLECTION.value, Facet.LEVEL.value
_NUMBER = re.compile("[0-9-]{6,}")
_CONTROLS = re.compile("[\x00-\x1f]+")
_ANY_YEAR = "`y"
_FIRST_YEAR, _LAST_YEAR = 1500, 2099
_MOST_YEARS = 12


def pairs(text: str) -> list[str]:
    """Return every two neighbouring characters: "abc" gives "ab" and "bc"."""
    text = _CONTROLS.sub(" ", text)
    return list(map(add, text, text[1:]))


def number_tokens(text: str) -> list[str]:
    """Split long numbers into overlapping six-character tokens.

    Their two-character pairs are too common to narrow a search.
    """
    return [run[at : at + 6] for run in _NUMBER.findall(text) for at in range(len(run) - 5)]


def year_tokens(since: str | None, until: str | None) -> list[str]:
    """Return the year tokens to look up for a date range.

    Every document whose dates overlap the range has at least one of them.
    """
    first = max(int(since[:4]), _FIRST_YEAR) if since else _FIRST_YEAR
    last = min(int(until[:4]), _LAST_YEAR) if until else _LAST_YEAR
    step = 1 if last - first < _MOST_YEARS else 10
    return [_ANY_YEAR, *_years(first, last, step)]


def tokens(document: Document) -> str:
    """Return a document's tokens, one to a line.

    To delete a document, FTS5 must be given the same tokens again. So any change to the tokens
    needs a migration that reindexes every stored document as `UNLISTED`, as migration 0010 does.
    """
    if document.position is None:
        return UNLISTED
    title, headings = _values(document.title), _values(document.headings)
    # A search of any keyword field looks under all three leads, so a text need be listed only once.
    rest = _CONTROLS.split(document.keywords + document.inherited)
    keywords = " ".join([text for text in rest if text not in title] + [""])
    others = " ".join(dict.fromkeys(_CONTROLS.split(document.others)[1:])) + " "
    text = title + headings + keywords + others
    # For speed, this slices arrays of code points instead of making a string for each pair.
    leads = (
        TITLE * len(title) + HEADINGS * len(headings) + "\n" * len(keywords) + OTHER * len(others)
    )
    codes, lines = _codes(text + " "), _BLANK_LINE * len(text)
    lines[1::4], lines[2::4], lines[3::4] = _codes(leads), codes[:-1], codes[1:]
    terms = f"{document.terms}{_COLLECTION}{document.collection}\n{_LEVEL}{document.level}"
    found = [
        str(lines, _UTF_32),
        *number_tokens(text[: -len(others)]),
        TERM + terms.replace(TERM_END, f"\n{TERM}"),
        f"{WHOLE_TITLE}{document.title_digest}",
    ]
    if document.earliest and document.latest:
        found.append(_span_tokens(document.earliest[:4], document.latest[:4]))
    return "\n".join(found)


def lexemes(document: Document) -> str:
    """Return a document's tokens for PostgreSQL, after a token for its block of unit ids.

    A document too long for a tsvector gets `UNLISTED` instead, so it is a candidate in every
    search.
    """
    fits = document.length < _LONGEST_TEXT
    return f"block{document.unit_id // BLOCK}\n{tokens(document) if fits else UNLISTED}"


def _values(joined: str) -> str:
    """Strip the field markers from a `documents.joined` text, and put a space after each value."""
    return _CONTROLS.sub(" ", joined)[1:] + " " if joined else ""


def _codes(text: str) -> "array[int]":
    return array("I", text.encode(_UTF_32))


@lru_cache(4096)
def _span_tokens(first_year: str, last_year: str) -> str:
    first, last = int(first_year), int(last_year)
    if first < _FIRST_YEAR or last > _LAST_YEAR or not 0 <= last - first < _MOST_YEARS:
        return _ANY_YEAR
    return "\n".join([*_years(first, last, 1), *_years(first, last, 10)])


def _years(first: int, last: int, step: int) -> list[str]:
    """Return a token for each year from `first` to `last`, or for each decade if `step` is 10."""
    return [f"{_ANY_YEAR}{number}" for number in range(first // step, last // step + 1)]
