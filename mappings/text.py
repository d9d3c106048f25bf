"""Rules for plain text: what XML allows, how names are compared, and digests."""

import difflib
import hashlib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
NAME_MARK = re.compile(r"\{#(.*?)#\}", re.DOTALL)

_HEADING_VARIANTS = str.maketrans("台瞄紀", "臺描記")
_HEADING_JOINS = re.compile(r"[-‐-―−_>›.:]+")
_HEADING_NOISE = re.compile(r"[\s*◎\u200b-\u200d\ufeff]")


def xml_safe(text: str) -> str:
    return FORBIDDEN_IN_XML.sub("", text)


def escape(text: str) -> str:
    """Escape text for an element's content.

    It must already be `xml_safe`, as a unit's values are.
    """
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def escape_attribute(text: str) -> str:
    quoted = escape(text).replace('"', "&quot;")
    return quoted.replace("\n", "&#10;").replace("\r", "&#13;").replace("\t", "&#9;")


def strip_name_marks(text: str) -> str:
    """Drop the `{#…#}` marks around personal names, paired or not."""
    while "{#" in text or "#}" in text:
        text = text.replace("{#", "").replace("#}", "")
    return text


def nfkc(text: str) -> str:
    """Normalise to NFKC, which makes full-width digits, letters and punctuation ASCII."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text)


@lru_cache(maxsize=4096)
def heading_parts(heading: str) -> tuple[str, ...]:
    """Split a heading at `-`, `>` and the like, normalising case, width, spacing and variants."""
    folded = _HEADING_NOISE.sub("", nfkc(heading)).casefold().translate(_HEADING_VARIANTS)
    return tuple(part for part in _HEADING_JOINS.split(folded) if part)


@lru_cache(maxsize=4096)
def fold_heading(heading: str) -> str:
    return "".join(heading_parts(heading))


def nearest(text: str, candidates: Iterable[str], cutoff: float = 0.5) -> str | None:
    return next(iter(difflib.get_close_matches(text, list(candidates), 1, cutoff)), None)


@lru_cache(maxsize=4096)
def digest(text: str) -> str:
    """Return the short hash that stands for a name in keys and setSpecs. It must never change."""
    return hashlib.sha256(text.encode()).hexdigest()[:12]
