"""Normalising ("folding") text for search, so that 台 matches 臺, and cafe matches Café.

Folded text is for comparing only, never for showing.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import cache
from importlib import metadata
from pathlib import Path

from mappings.text import WRAPPED, digest, unwrapped

_RULES = 2  # raise this when `fold` changes, so that what was stored by its old rule is rebuilt
_RARE_FORMS = Path(__file__).with_name("han_variants.txt")
_HAN = (range(0x3400, 0xA000), range(0x20000, 0x323B0))
_KATAKANA, _TO_HIRAGANA = range(0x30A1, 0x30F7), -0x60
_SPACES = re.compile("  +")
# Marks that people leave out when they type. Kana's voicing marks and Indic vowels are not here.
_LEFT_OUT = re.compile(
    "["
    "\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\ufe20-\ufe2f"  # accents, tone marks and ties
    "\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u0640\u064b-\u0652\u0670"  # Hebrew and Arabic points
    "'`´‘’‛′‵ʹʺʻʼʽʾʿˈˊˋ᾽᾿῾Ꞌꞌ"  # apostrophes, and the marks of Wade-Giles and ALA-LC
    "\u180b-\u180d\ufe00-\ufe0f\U000e0100-\U000e01ef"  # variation selectors
    "\xad\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff"  # invisible
    "]"
)
# Letters and punctuation that Unicode does not take apart, by what is typed for them.
_TYPED_AS = {
    character: typed
    for typed, characters in {
        **{"ae": "æ", "b": "ƀ", "d": "đð", "h": "ħ", "i": "ıɨ", "l": "łŀ", "ng": "ŋ", "o": "ø"},
        **{"oe": "œ", "ss": "ß", "t": "ŧ", "th": "þ", "u": "ʉ"},
        **{"-": "‐‒–—―−", '"': "“”„‟", "·": "・‧•", "\u3099": "゛", "\u309a": "゜"},
    }.items()
    for character in characters
}


def fold(text: str) -> str:
    """Normalise text for searching. The result may be shorter, longer or empty.

    Case, width, accents, apostrophes and the variants of Han characters are evened out, katakana
    becomes hiragana, and a line break inside Chinese or Japanese is dropped.
    """
    if text.isascii() and text.isprintable():  # the same result, several times as fast
        folded = text.lower().replace("'", "").replace("`", "")
    else:
        folded = (unwrapped(text) if "\n" in text else text).translate(_FOR_SEARCH)
        folded = unicodedata.normalize("NFC", folded)  # joins kana to their voicing marks
    return _SPACES.sub(" ", folded) if "  " in folded else folded


def source_spans(text: str) -> list[tuple[int, int]]:
    """Map each character of `fold(text)` back to its (start, end) position in `text`."""
    dropped = {index for found in WRAPPED.finditer(text) for index in range(*found.span())}
    spans: list[tuple[int, int]] = []
    last = ""
    for index, character in enumerate(text):
        if index in dropped:
            continue
        piece = character.translate(_FOR_SEARCH)
        if not piece and spans and unicodedata.category(character) == "Mn":
            spans[-1] = (spans[-1][0], index + 1)
        for folded in piece:
            joined = unicodedata.normalize("NFC", last + folded)
            if last and (len(joined) == 1 or joined == "  "):
                spans[-1] = (spans[-1][0], index + 1)
            else:
                spans.append((index, index + 1))
            last = joined[-1]
    return spans


def fold_characters(text: str) -> str:
    """Normalise case, width, kana and Han variants, one character for one.

    This is a weaker form of `fold`. It must not change: stored digests were made with it, and
    cannot be recomputed.
    """
    return text.translate(_ONE_TO_ONE)


@cache
def folding_version() -> tuple[str, ...]:
    """Return the versions of the rules and tables on which `fold` depends.

    A search index or match keys that were built with other versions are out of date.
    """
    own = digest(f"{_RULES}{_RARE_FORMS.read_text('utf-8')}")
    return metadata.version("opencc"), unicodedata.unidata_version, own


class _Table(dict[int, int | str | None]):
    """A `str.translate` table that computes and caches each character's entry on first use."""

    def __init__(self, rule: Callable[[str], str]) -> None:
        self._rule = rule

    def __missing__(self, code: int) -> int | str | None:
        folded = self._rule(chr(code))
        entry = ord(folded) if len(folded) == 1 else folded or None
        if unicodedata.category(chr(code)) not in ("Cn", "Co"):  # too many to cache
            self[code] = entry
        return entry


def _fold_one_to_one(character: str) -> str:
    if len(normal := unicodedata.normalize("NFKC", character)) == 1:
        character = normal
    if len(lower := character.upper().lower()) == 1:
        character = lower
    if character.isspace():
        return " "
    if ord(character) in _KATAKANA:
        return chr(ord(character) + _TO_HIRAGANA)
    return character if character.isascii() else _variants().get(character, character)


def _fold_for_search(character: str) -> str:
    if _LEFT_OUT.match(character):
        return ""
    if character.isascii():  # so that English alone never loads OpenCC
        return _fold_one_to_one(character)
    parts = _TYPED_AS.get(character) or unicodedata.normalize("NFKD", character)
    plain = map(_fold_one_to_one, _LEFT_OUT.sub("", parts))
    typed = (_TYPED_AS.get(part) or _rare_forms().get(part, part) for part in plain)
    return unicodedata.normalize("NFC", "".join(typed))


_ONE_TO_ONE, _FOR_SEARCH = _Table(_fold_one_to_one), _Table(_fold_for_search)


@cache
def _rare_forms() -> dict[str, str]:
    """Load han_variants.txt as {rare Han character: its usual form}."""
    lines = _RARE_FORMS.read_text("utf-8").splitlines()
    pairs = (pair for line in lines if not line.startswith("#") for pair in line.split())
    return {_fold_one_to_one(pair[0]): _fold_one_to_one(pair[1]) for pair in pairs}


@cache
def _variants() -> dict[str, str]:
    """Map each Han character that has variants to one chosen form, so 臺 and 台 map alike.

    OpenCC's conversions are merged into families of variants. Applying them in turn would split
    some families: `jp2t` makes 衛 into 衞, which `t2s` does not take to 卫.
    """
    from opencc import OpenCC

    characters = [chr(code) for block in _HAN for code in block]
    lines = "\n".join(characters)  # so that no two are read as a phrase
    families: dict[str, set[str]] = {}
    for conversion in ("t2s", "jp2t", "tw2t"):
        converted = OpenCC(conversion).convert(lines).split("\n")
        for one, other in zip(characters, converted, strict=True):
            if one != other and len(other) == 1:
                family = families.get(one, {one}) | families.get(other, {other})
                families.update(dict.fromkeys(family, family))
    # The representative is the lowest code point, from the main CJK block where possible.
    return {
        character: min(family, key=lambda text: (text < "一", text))
        for character, family in families.items()
    }
