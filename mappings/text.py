"""Plain-text helpers: escaping for XML, normalising column headings, and hashing."""

import difflib
import hashlib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
NAME_MARK = re.compile(r"\{#(.*?)#\}", re.DOTALL)
# The characters and punctuation of Chinese and Japanese, which have no spaces between words.
UNSPACED = (
    "\u2e80-\u2fdf\u3001-\u312f\u3190-\u9fff\uf900-\ufaff\ufe00-\ufe1f\ufe30-\ufe6f\uff01-\uff9f"
    "\U00020000-\U0003ffff\U000e0100-\U000e01ef"
)
WRAPPED = re.compile(rf"(?<=[{UNSPACED}])[ \t\r]*\n[ \t\r\n]*(?=[{UNSPACED}])")

_DECOMPOSED = re.compile(r".[\u0300-\u036f\u3099\u309a]+")
_HEADING_VARIANTS = str.maketrans("台瞄紀", "臺描記")
_HEADING_JOINS = re.compile(r"[-‐-―−_>›.:]+")
_HEADING_NOISE = re.compile(r"[\s*◎\u200b-\u200d\ufeff]")


def xml_safe(text: str) -> str:
    return FORBIDDEN_IN_XML.sub("", text)


def escape(text: str) -> str:
    """Escape `&`, `<` and `>` for XML. Characters that XML forbids must be removed first."""
    if "&" in text or "<" in text or ">" in text:  # seldom, and the test is quicker than replacing
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text


def escape_attribute(text: str) -> str:
    quoted = escape(text).replace('"', "&quot;")
    return quoted.replace("\n", "&#10;").replace("\r", "&#13;").replace("\t", "&#9;")


def strip_name_marks(text: str) -> str:
    """Remove every `{#` and `#}`, the marks that cataloguers put around personal names."""
    while "{#" in text or "#}" in text:
        text = text.replace("{#", "").replace("#}", "")
    return text


def unwrapped(text: str) -> str:
    """Remove each line break, with its indentation, that falls inside Chinese or Japanese text."""
    return text if text.isascii() or "\n" not in text else WRAPPED.sub("", text)


def compose_accents(text: str) -> str:
    """Compose letters with their combining accents, as NFC does, but leave Han variants alone."""
    return _DECOMPOSED.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)


def nfkc(text: str) -> str:
    """Normalise to NFKC, which makes full-width digits, letters and punctuation ASCII."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text)


@lru_cache(maxsize=4096)
def heading_parts(heading: str) -> tuple[str, ...]:
    """Split a column heading into normalised parts: `Date > Start` gives `("date", "start")`."""
    folded = _HEADING_NOISE.sub("", nfkc(heading)).casefold().translate(_HEADING_VARIANTS)
    return tuple(part for part in _HEADING_JOINS.split(folded) if part)


@lru_cache(maxsize=4096)
def fold_heading(heading: str) -> str:
    """Normalise a column's heading for matching to fields, dropping spaces and separators."""
    return "".join(heading_parts(heading))


def nearest(text: str, candidates: Iterable[str], cutoff: float = 0.5) -> str | None:
    return next(iter(difflib.get_close_matches(text, list(candidates), 1, cutoff)), None)


@lru_cache(maxsize=4096)
def digest(text: str) -> str:
    """Hash a text to 12 hex digits. Keys and setSpecs use this, so it must never change."""
    return hashlib.sha256(text.encode()).hexdigest()[:12]
