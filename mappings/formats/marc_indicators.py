"""Choosing the two indicator characters of each MARC 21 field."""

import re
from collections.abc import Sequence

_FIXED = {
    **{"110": "2 ", "246": "3 ", "490": "0 ", "535": "1 ", "710": "2 ", "773": "0 "},
    **{"610": "24", "650": " 4", "651": " 4", "655": " 4", "656": " 7", "657": " 7"},
}
# The second indicator of each field that holds the name of a person or a family.
_PERSONAL = {"100": " ", "600": "4", "700": " "}
# Chinese, Japanese and Korean names start with the surname, and need no comma to show it.
_SURNAME_FIRST = re.compile(r"[\u3400-\u9fff\uac00-\ud7a3\U00020000-\U0003ffff]|[^,(]+,\s*[^\W\d]")
_ARTICLES = {
    "dut": "de |het |een ",
    # In "A & P" and "A to Z", A is a letter.
    "eng": "the |an |a (?!&|to |is |and |- )",
    "fre": "les? |la |l['’]|une? ",
    "ger": "der |die |das |eine? ",
    "ita": "il |l[aeo] |gli |l['’]|un[ao]? ",
    "por": "[ao]s? |uma? ",
    "spa": "el |las? |los |una? ",
}
_MARKS = r"""["'“‘\[(*]*"""
_NONFILING = {
    language: re.compile(f"{_MARKS}(?:{articles}){_MARKS}(?=\\w)", re.IGNORECASE)
    for language, articles in _ARTICLES.items()
}


def indicators(tag: str, text: str, *, family: bool = False) -> str:
    """Return the two indicators of a field whose first subfield holds `text`."""
    if tag in _PERSONAL:
        return ("3" if family else "1" if _SURNAME_FIRST.match(text) else "0") + _PERSONAL[tag]
    if tag == "630":
        return f"{nonfiling_characters(text, ())}4"
    if tag == "856":
        return "4 " if text.lower().startswith(("http://", "https://")) else "  "
    return _FIXED.get(tag, "  ")


def nonfiling_characters(title: str, languages: Sequence[str]) -> int:
    """Return the length of a title's leading article, which sorting skips: 4 for "The Times"."""
    for language in (*languages, "eng"):
        if language in _NONFILING and (article := _NONFILING[language].match(title)):
            return min(article.end(), 9)
    return 0
