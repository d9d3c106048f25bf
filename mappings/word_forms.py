"""Expanding a search word to its other forms: singular or plural, and with or without hyphens."""

import re

_SHORTEST = 3  # a shorter form would be found inside too many other words
_ENGLISH = re.compile("[a-z]+")
_HYPHENATED = re.compile("[a-z]+(?:-[a-z]+)+")
_NOT_PLURAL = re.compile(".*(?:ss|[^ae]us|is)|news|series|species|lens|arms|james|jones|wales")
# Each ending of a plural, and its singular. All that fit are tried: "movies", "diaries".
_ENDINGS = [
    (re.compile(f"{plural}$"), singular)
    for plural, singular in (
        ("ies", "y"),
        ("(ss|x|z|[cs]h|(?<=...)o|(?<=[^aeiou])us)es", r"\1"),
        ("(l|ea|oa|ie|ar)ves", r"\1f"),
        ("(wi|kni)ves", r"\1fe"),
        ("(thes|lys|cris|synops)es", r"\1is"),
        ("(ind|cod)ices", r"\1ex"),
        ("(append|matr)ices", r"\1ix"),
        ("(memorand|addend|errat|curricul|symposi)a", r"\1um"),
        ("(alumn|syllab)i", r"\1us"),
        ("(^|wo|[^aeiou]|[dlc]e)men", r"\1man"),
        ("children", "child"),
        ("s", ""),
    )
]
_ENDS_IN_Y = re.compile("(?<=[^aeiou])y$")


def word_forms(word: str) -> list[str]:
    """Return a search word and its other forms: "diary" gives ["diary", "diaries"].

    The word must be folded. A search also matches inside longer words, so "letter" needs no plural.
    """
    others = []
    if _HYPHENATED.fullmatch(word):  # Kai-shek, Kai Shek, Kaishek
        others = [word.replace("-", " "), word.replace("-", "")]
    elif len(word) >= _SHORTEST and _ENGLISH.fullmatch(word) and not _NOT_PLURAL.fullmatch(word):
        others = [ending.sub(singular, word) for ending, singular in _ENDINGS]
        others.append(_ENDS_IN_Y.sub("ies", word))
    return list(dict.fromkeys([word, *(form for form in others if len(form) >= _SHORTEST)]))
