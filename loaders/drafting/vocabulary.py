"""Guessing a column's role from its heading, using the word lists in vocabulary.toml."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from mappings.access.wording import field_of_bare_value, labels_in
from mappings.folding import fold_characters
from mappings.text import nfkc

# How well a word fits a heading: as the whole of it, as its end, or as another part.
WHOLE, END, PART = 3.0, 2.0, 1.0

_NAMED = ("creator", "contributor", "publisher", "holder", "place", "subject", "type", "language")
_GLOSS = re.compile(r"[(\[【].*?[)\]】]|@\w+$")
_DASHES = re.compile("[-‐-―−─﹘﹣－]+")
_WORD = re.compile(r"[a-zà-ÿ]+|[0-9]+|[^\W_]|[#ー]")


class Suggestion(NamedTuple):
    role: str
    score: float


@cache
def _word_lists() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _as_words(text: str) -> str:
    """Fold text and split it into words: "dateCreated" gives "date created", 題名 gives "題 名"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", nfkc(text))
    return " ".join(_WORD.findall(fold_characters(parted)))


@cache
def _words(listed: str) -> list[str]:
    return [_as_words(word) for word in listed.split(",") if word.strip()]


def _core(heading: str) -> str:
    """Strip a heading's bracketed note, prefixes and suffixes: `dc.title[en] 2` gives `title`."""
    words = (_as_words(_GLOSS.sub(" ", nfkc(heading))) or _as_words(heading)).split()
    while len(words) > 1 and words[0] in _words(_word_lists()["prefixes"]):
        del words[0]
    while len(words) > 1 and (
        words[-1].isdigit() or words[-1] in _words(_word_lists()["suffixes"])
    ):
        del words[-1]
    return " ".join(words)


def _same(one: str, other: str) -> bool:
    return one.replace(" ", "") == other.replace(" ", "")


@lru_cache(4096)
def suggest(heading: str) -> Suggestion | None:
    """Return the role that best fits a heading, with its score, or None.

    A note in brackets is used only if the rest of the heading suggests nothing.
    """
    core = _core(heading)
    for ending in _words(_word_lists()["name_endings"]):
        # 作者名稱 ("author name") is the creator, although 名稱 alone suggests a title.
        named = _best(core.removesuffix(f" {ending}")) if core.endswith(f" {ending}") else None
        if named and named.role in _NAMED and named.score >= END:
            return named
    return _best(core) or _best(_as_words(heading))


def _best(heading: str) -> Suggestion | None:
    found = []
    for role, lists in _word_lists()["roles"].items():
        words = _words(lists.get("words", ""))
        for index, word in enumerate(words + _words(lists.get("whole", ""))):
            preference = 1 / (index + 20)
            if _same(heading, word):
                found.append(Suggestion(role, WHOLE + preference))
            elif index < len(words) and (fit := _fit(word, heading)):
                found.append(Suggestion(role, fit + min(len(word), 18) / 20 + preference))
    return max(found, key=lambda suggestion: suggestion.score, default=None)


def _fit(word: str, heading: str) -> float:
    # In "date of creation" the main word is the last before "of".
    main = heading if " of " in word else heading.partition(" of ")[0]
    if f" {main}".endswith(f" {word}"):
        return END
    return PART if len(word) > 1 and f" {word} " in f" {main} " else 0


def mentions(heading: str, list_name: str) -> bool:
    """Tell whether a heading contains any word of the list `list_name` in vocabulary.toml."""
    spaced = f" {_as_words(heading)} "
    return any(f" {word} " in spaced for word in _words(_word_lists()[list_name]))


def mentions_images(heading: str) -> bool:
    """Tell whether a heading has a word for an image anywhere in it, as "Image URL" does."""
    spaced = f" {_as_words(heading)} "
    return any(f" {word} " in spaced for word in _words(_word_lists()["roles"]["image"]["words"]))


def looks_private(heading: str) -> bool:
    if any(map(field_of_bare_value, labels_in(heading))):  # as in 備註(不對外)
        return True
    is_technical = heading.startswith("_")
    return is_technical or (mentions(heading, "private") and not mentions(heading, "not_private"))


def rank_of(level_name: str) -> int | None:
    """Return the depth of a level name such as "series", with 0 for a fonds, or None if unknown."""
    name = _as_words(level_name).removesuffix(" level").removesuffix(f" {fold_characters('級')}")
    ranks = enumerate(_word_lists()["ranks"])
    return next((at for at, names in ranks if any(_same(name, w) for w in _words(names))), None)


def rank_of_heading(heading: str) -> int | None:
    """Return the depth of the level in a heading such as "Series title" or 系列名, or None."""
    core = _core(heading)
    for lead in _words(_word_lists()["level_leads"]):
        core = core.removeprefix(f"{lead} ")
    endings = _words(_word_lists()["level_endings"])
    ranks = (rank_of(core.removesuffix(f" {ending}")) for ending in endings)
    return next((rank for rank in ranks if rank is not None), None)


def is_heading(text: str) -> bool:
    """Tell whether a cell's text is a known column heading. Used to find a table's header row."""
    if len(text) > 40 or re.search(r"\d", text):
        return False
    outer, hyphen, inner = text.rpartition("-")
    if hyphen:
        # A two-row header arrives as "upper-lower". Reject it if the lower cell looks like data.
        is_limit = _as_words(inner) in _words(_word_lists()["starts"]) + _words(
            _word_lists()["ends"]
        )
        return is_heading(outer) and (is_limit or (is_heading(inner) and rank_of(inner) is None))
    suggestion = suggest(text)
    return bool(suggestion and suggestion.score >= WHOLE) or rank_of_heading(text) is not None


def is_empty_cell(cell: str) -> bool:
    """Tell whether a cell's text stands for no value, as NULL or a dash does."""
    return cell in _word_lists()["empty_cells"] or bool(_DASHES.fullmatch(cell))
