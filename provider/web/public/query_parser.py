"""Parsing the text of a search box: words, "phrases" or 「phrases」, AND, OR and NOT."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from loaders.catalogue.search import AllOf, AnyOf, Condition, Not, Slot, Word
from mappings.folding import fold
from mappings.text import FORBIDDEN_IN_XML, UNSPACED, unwrapped
from mappings.word_forms import word_forms

LONGEST = 200
MOST_WORDS = 30

_OPERATORS = ("AND", "OR", "NOT")
_BRACKETS = "「」『』“”《》〈〉｢｣"
_SEPARATORS = rf"\s，、；。､｡{_BRACKETS}"
_PHRASE = (
    rf'"(?P<straight>(?:[^"]|"")+)"(?![^{_SEPARATORS},;])'
    "|(?P<bracketed>「[^」]+」|『[^』]+』|“[^”]+”|《[^》]+》|〈[^〉]+〉|｢[^｣]+｣)"
)
_TOKEN = re.compile(rf"{_PHRASE}|(?P<bare>[^{_SEPARATORS}]+)")
# An ASCII comma separates words too, except within a number or a key.
_COMMA = re.compile(rf"[,;]+$|(?<=[{UNSPACED}])[,;]|[,;](?=[{UNSPACED}])")
_SPACED_TOKEN = re.compile(rf"(?:{_PHRASE})(?!\S)|(?P<bare>\S+)")


class _Token(NamedTuple):
    text: str
    is_phrase: bool


def read(typed: str, slots: frozenset[Slot] | None = None) -> Condition | None:
    """Parse a search box's text into a condition, or return None if the text is blank.

    An operator that lacks an operand is searched for as an ordinary word. A word with other forms,
    such as a plural, becomes an `AnyOf` whose first part is the word as typed.
    """
    typed = FORBIDDEN_IN_XML.sub(" ", typed)
    tokens = list(_tokens(_TOKEN, typed))
    if not 0 < len(tokens) <= MOST_WORDS:  # only punctuation, or a pasted title with many commas
        tokens = list(_tokens(_SPACED_TOKEN, typed))
    steps: list[tuple[str, Condition]] = []
    operator, negated = "", False
    for position, (text, is_phrase) in enumerate(tokens, 1):
        may_be_operator = position < len(tokens) and not (negated or is_phrase)
        if may_be_operator and text == "NOT":
            negated = True
        elif may_be_operator and text in _OPERATORS and steps and not operator:
            operator = text
        else:
            forms = _forms(fold(text), slots)
            word = forms[0] if is_phrase or len(forms) == 1 else AnyOf(forms)
            steps.append((operator, Not(word) if negated else word))
            operator, negated = "", False
    if steps:
        return combined(steps)
    return AnyOf(()) if typed.strip() else None  # a lone apostrophe finds nothing


def _tokens(pattern: re.Pattern[str], typed: str) -> Iterator[_Token]:
    """Yield the words and phrases of a search, skipping any that are empty once folded."""
    for found in pattern.finditer(typed):
        if bare := found["bare"]:
            texts = _COMMA.split(bare) if pattern is _TOKEN else [bare]
        else:
            texts = [(found["straight"] or "").replace('""', '"') or found["bracketed"][1:-1]]
        yield from (_Token(text, not bare) for text in texts if fold(text))


def _forms(word: str, slots: frozenset[Slot] | None) -> tuple[Word, ...]:
    return tuple(Word(form, slots) for form in word_forms(word))


def count(condition: Condition) -> int:
    """Count the words that the user typed in a condition, ignoring added forms such as plurals."""
    match condition:
        case Word():
            return 1
        case Not(part):
            return count(part)
        case AnyOf((Word(typed, slots), *_) as parts) if parts == _forms(typed, slots):
            return 1
        case AllOf(parts) | AnyOf(parts):
            return sum(map(count, parts))
    return 0


def combined(steps: Iterable[tuple[str, Condition]]) -> Condition:
    """Join (operator, condition) pairs into one condition. OR binds more tightly than AND.

    For example, `[("", a), ("OR", b), ("NOT", c)]` means "(a or b) and not c".
    """
    groups: list[list[Condition]] = []
    for operator, condition in steps:
        if operator == "OR" and groups:
            groups[-1].append(condition)
        else:
            groups.append([Not(condition) if operator == "NOT" else condition])
    return AllOf(tuple(AnyOf(tuple(group)) for group in groups))


def as_phrase(text: str) -> str:
    """Return the search-box text that finds exactly `text`, quoted if necessary."""
    has_separator = re.search(f'[{_SEPARATORS}",;]', text)
    if not has_separator and text not in _OPERATORS and len(word_forms(fold(text))) == 1:
        return text
    return '"' + " ".join(unwrapped(text).replace('"', '""').splitlines()) + '"'


def words(condition: Condition, wanted: bool = True) -> Iterator[tuple[str, bool]]:
    """Yield each word of a condition, with True if the word is wanted and False if excluded."""
    match condition:
        case Word(text):
            yield text, wanted
        case Not(part):
            yield from words(part, not wanted)
        case AllOf(parts) | AnyOf(parts):
            for part in parts:
                yield from words(part, wanted)
