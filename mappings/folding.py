"""Folding text so that variants find each other: 台 and 臺, 验, 験 and 驗, Ａ and a, カ and か.

One character always folds to one, so a match's place in the folded text is its place in the
original. Folded text is for comparing only, never for showing.
"""

import unicodedata
from functools import cache
from importlib import metadata

_HAN = (range(0x3400, 0xA000), range(0x20000, 0x323B0))
_KATAKANA, _TO_HIRAGANA = range(0x30A1, 0x30F7), -0x60


def fold(text: str) -> str:
    return text.translate(_TABLE)


@cache
def folding_version() -> tuple[str, str]:
    """Return the versions of OpenCC and of the Unicode data, on which folding depends.

    A search index that was built with other versions is out of date.
    """
    return metadata.version("opencc"), unicodedata.unidata_version


class _Table(dict[int, int]):
    """The table for `str.translate`, which is filled as characters are met."""

    def __missing__(self, code: int) -> int:
        character = chr(code)
        if len(narrow := unicodedata.normalize("NFKC", character)) == 1:
            character = narrow
        if len(small := character.upper().lower()) == 1:
            character = small
        if character.isspace():
            character = " "
        elif ord(character) in _KATAKANA:
            character = chr(ord(character) + _TO_HIRAGANA)
        elif not character.isascii():
            character = _variants().get(character, character)
        if unicodedata.category(chr(code)) not in ("Cn", "Co"):  # too many to cache
            self[code] = ord(character)
        return ord(character)


_TABLE = _Table()


@cache
def _variants() -> dict[str, str]:
    """Map each Han character that has variants to one representative of them all.

    Variants from all conversions are merged into families, because chaining conversions would split
    some: `jp2t` makes 衛 into 衞, which `t2s` does not take to 卫.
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
