"""Recognising two names or titles that are one typing error apart. All texts are folded first."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar

NUMERALS = re.compile("[0-9〇一二三四五六七八九十百甲乙丙丁戊己庚辛上中下]+")

# Names that differ in two of these are a pair, as 湖北 and 湖南 are.
_CONTRASTS = frozenset("东西南北前后左右内外正副男女春夏秋冬新旧大小出入收发山陕")
_LONG_NAME, _LONG_LATIN_NAME = 4, 6  # in characters; shorter names often differ by one
_FIRST_UNSORTED_ROW = 0xD8  # of GB 2312, whose rows before it are in order of pronunciation
_ROW_LENGTH, _SAME_SOUND = 94, 30  # few syllables have more characters there than the latter
_MOST_COMPARED = 200  # texts with the same length, numerals and half

Item = TypeVar("Item")


def differ_by_one_character(one: str, other: str) -> bool:
    """Tell whether one character, not a numeral, is changed, added or swapped with the next."""
    if min(len(one), len(other)) < 2 or NUMERALS.findall(one) != NUMERALS.findall(other):
        return False
    first, second = _differing_parts(one, other)
    return max(len(first), len(second)) == 1 or (len(first) == 2 and first == second[::-1])


def is_typo(one: str, other: str, *, strictly: bool = False) -> bool:
    """Tell whether two texts are one character apart, in a way that is probably a mistake.

    人事考核 and 人事考績 are. So are 人事 and 人是, but not 人事 and 軍事: in a short Chinese text,
    or with `strictly`, a changed character must sound like the right one.
    """
    if not differ_by_one_character(one, other):
        return False
    first, second = _differing_parts(one, other)
    if (first + second).isascii():
        is_lettered = one[:-1] == other[:-1] or other.startswith(one) or one.startswith(other)
        return not is_lettered and max(len(one), len(other)) >= _LONG_LATIN_NAME  # not Box A, Box B
    if len(first) != 1 or len(second) != 1:
        return not strictly or len(first) == len(second)
    if {first, second} <= _CONTRASTS:
        return False
    return _sound_alike(first, second) or (len(one) >= _LONG_NAME and not strictly)


class TypoIndex(Generic[Item]):
    """Finds the items whose text is one typing error from a given text, without trying them all.

    One error leaves either the first half or the last half of a text as it was.
    """

    def __init__(self, items: Iterable[tuple[str, Item]]) -> None:
        self._by_half: defaultdict[object, list[tuple[str, Item]]] = defaultdict(list)
        for text, item in items:
            for half in _halves(text, len(text)):
                if len(self._by_half[half]) < _MOST_COMPARED:
                    self._by_half[half].append((text, item))

    def near(self, text: str) -> list[Item]:
        halves = (half for extra in (-1, 0, 1) for half in _halves(text, len(text) + extra))
        sharing = dict.fromkeys(pair for half in halves for pair in self._by_half.get(half, ()))
        return [item for other, item in sharing if is_typo(text, other)]


def _halves(text: str, length: int) -> list[object]:
    """Return the two index keys that `text` may share with a mistyped text of this length."""
    size, numerals = (length - 1) // 2, "".join(NUMERALS.findall(text))
    return [(length, numerals, text[:size], ""), (length, numerals, "", text[len(text) - size :])]


def _differing_parts(one: str, other: str) -> tuple[str, str]:
    """Return what is left of two texts without their common start and their common end."""
    start = _common_start(one, other)
    one, other = one[start:], other[start:]
    end = _common_start(one[::-1], other[::-1])
    return one[: len(one) - end], other[: len(other) - end]


def _common_start(one: str, other: str) -> int:
    differing = (at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differing, min(len(one), len(other)))


def _sound_alike(one: str, other: str) -> bool:
    """Tell whether two characters probably sound alike, by how close they stand in GB 2312."""
    codes = [character.encode("gb2312", "ignore") for character in (one, other)]
    if not all(len(code) == 2 and code[0] < _FIRST_UNSORTED_ROW for code in codes):
        return False
    first, second = (row * _ROW_LENGTH + cell for row, cell in codes)
    return abs(first - second) <= _SAME_SOUND
