"""`Document`, a unit's row in the search index, and the helpers that encode its columns."""

import re
import zlib
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import NamedTuple

import xxhash

from store.search.conditions import Facet, WholeTitle

FIELD_START = "\x01"
TERM_END = "\n"

# The scripts that put no space between words: Han, kana, and their marks.
UNSPACED = "\u3005-\u3007\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U000323af"

_TAG_DIGITS = str.maketrans("0123456789abcdef", "".join(map(chr, range(0x10, 0x20))))
_BETWEEN_WORDS = re.compile(r"[\W_]+")
_SPACED_WORD = re.compile(rf"[^{UNSPACED}\W\d_]{{1,40}}")


class Document(NamedTuple):
    """One unit's row in the search index. Its five searchable texts are built with `joined`.

    A keyword search looks in `title`, `headings`, `keywords` and `inherited`, and ranks matches in
    that order.
    """

    unit_id: int
    collection: str
    level: str
    earliest: str | None
    latest: str | None
    keywords: str  # the unit's own keyword fields, other than its title and headings
    others: str  # the fields that only a search by field looks in
    title: str = ""
    headings: str = ""  # names, subjects and places
    inherited: str = ""  # keyword fields of its ancestors
    terms: str = ""  # from `packed`
    title_digest: int | None = None  # this and `spelling_digest` make a `WholeTitle`
    spelling_digest: int | None = None
    # Sorts in the tree's order. None if the document is from a store that has been upgraded, and
    # not yet republished: then all its keyword fields are in `keywords`, and it has no terms.
    position: str | None = ""

    @property
    def length(self) -> int:
        """The number of characters in its texts and terms."""
        own = len(self.title) + len(self.headings) + len(self.keywords) + len(self.others)
        return own + len(self.inherited) + len(self.terms)


@cache
def tag(name: str) -> str:
    """Return the marker that precedes a field's text in a document.

    It is made of control characters, so no search term can match it.
    """
    return FIELD_START + xxhash.xxh32_hexdigest(name.encode()).translate(_TAG_DIGITS)


def joined(texts: Mapping[str, str]) -> str:
    """Join {field name: text} into one string, with each field's `tag` before its text."""
    return "".join([tag(name) + text for name, text in texts.items()])


def packed(terms: Iterable[tuple[Facet, str]]) -> str:
    """Encode facet terms as text, one term to a line. The results can be concatenated."""
    return "".join([facet + value + TERM_END for facet, value in terms])


def packed_values(facet: Facet, values: Collection[str]) -> str:
    """Encode several values of one facet as text, one term to a line. A faster form of `packed`."""
    return facet + (TERM_END + facet).join(values) + TERM_END if values else ""


def spaced_words(text: str) -> list[str]:
    """Return the words of a text, ignoring digits and the scripts without spaces (Han and kana)."""
    return _SPACED_WORD.findall(text)


def whole_title(written: str, folded: str) -> WholeTitle:
    """Compute a title's two digests: of its `folded` words, and of its `written` spelling."""
    words = _BETWEEN_WORDS.sub("", folded) or folded
    return WholeTitle(_digest(words), _digest(" ".join(written.split())))


def position_below(parent_position: str, sort_key: str, unit_id: int) -> str:
    """Return a unit's sort key for reading order, by extending its parent's key."""
    digits = str(unit_id)
    return f"{parent_position}{sort_key}\x01{len(digits):x}{digits}"


def _digest(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace")) - 2**31  # fits a signed 32-bit column
