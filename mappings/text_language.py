"""Guessing a text's language from its script, since catalogues do not tag their fields."""

import re
from collections.abc import Iterator

_KANA = "\u3041-\u3096\u30a1-\u30fa\u31f0-\u31ff\uff66-\uff9d"
_HAN = "\u3005\u3007\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_LATIN = "A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\u024f\u1e00-\u1eff"
_SCRIPTS = {
    "cjk": _HAN + _KANA,
    "en": _LATIN,
    "ko": "\uac00-\ud7a3",
    "he": "\u05d0-\u05ea",
    "ar": "\u0621-\u064a",
    "ru": "\u0410-\u044f",
    "el": "\u0391-\u03c9",
    "th": "\u0e01-\u0e2e",
}
_LETTERS = "".join(_SCRIPTS.values())
# A run goes on until a letter of another script. The first run takes what stands before it.
_RUN = re.compile(
    f"[^{_LETTERS}]*(?:"
    + "|".join(
        f"(?P<{name}>[{own}][^{_LETTERS.replace(own, '')}]*)" for name, own in _SCRIPTS.items()
    )
    + ")"
)
_HAS_KANA, _HAS_HAN = re.compile(f"[{_KANA}]"), re.compile(f"[{_HAN}]")
_WORD = re.compile("[a-z]{2}|[A-Z]{4}")  # more than the letters of a shelf mark
_ENOUGH = 2000  # characters to judge by
# The first character set that holds the most of a text's Han characters tells its language.
_CHARSETS = {"zh-Hant": "cp950", "zh-Hans": "gb2312", "ja": "cp932"}


def language_runs(text: str) -> Iterator[tuple[int, int, str]]:
    """Split a text by script, and yield (start, end, language tag). Latin script is English."""
    start, cjk = 0, ""
    while run := _RUN.match(text, start):
        start, tag = run.end(), str(run.lastgroup)
        if tag == "cjk":
            tag = cjk = cjk or _chinese_or_japanese(text[run.start(tag) :][:_ENOUGH])
        if tag != "en" or _WORD.search(run[tag]):
            yield run.start(), start, tag


def _chinese_or_japanese(text: str) -> str:
    han = "".join(_HAS_HAN.findall(text))
    if len(_HAS_KANA.findall(text)) * 12 > len(han):  # Chinese may quote a word in kana
        return "ja"
    return min(_CHARSETS, key=lambda tag: han.encode(_CHARSETS[tag], "replace").count(b"?"))
