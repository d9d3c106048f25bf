"""What may be typed in a search box: words, "phrases", OR and NOT. Anything else is text."""

import re
from collections.abc import Iterable, Iterator

from loaders.catalogue.search import AllOf, AnyOf, Condition, Not, Slot, Word
from mappings.folding import fold
from mappings.text import FORBIDDEN_IN_XML

LONGEST = 200
MOST_WORDS = 30

_OPERATORS = ("AND", "OR", "NOT")
_TOKEN = re.compile(r'"((?:[^"]|"")+)"(?!\S)|“([^”]+)”(?!\S)|(\S+)')


def read(typed: str, slots: frozenset[Slot] | None = None) -> Condition | None:
    """Parse a search box's text into a condition, or return None if the text has no words.

    An operator with nothing to work on is searched for like any other word.
    """
    tokens = _TOKEN.findall(FORBIDDEN_IN_XML.sub(" ", typed))
    steps: list[tuple[str, Condition]] = []
    operator, negated = "", False
    for place, (quoted, curly, bare) in enumerate(tokens, 1):
        may_be_operator = place < len(tokens) and not negated
        if may_be_operator and bare == "NOT":
            negated = True
        elif may_be_operator and bare in _OPERATORS and steps and not operator:
            operator = bare
        else:
            word = Word(fold(quoted.replace('""', '"') or curly or bare), slots)
            steps.append((operator, Not(word) if negated else word))
            operator, negated = "", False
    return combined(steps) if steps else None


def combined(steps: Iterable[tuple[str, Condition]]) -> Condition:
    """Combine (operator, condition) steps into one condition.

    OR joins a step to the step before, and binds more tightly than AND.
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
    plain = text not in _OPERATORS and not re.search(r'[\s"“]', text)
    return text if plain else '"' + " ".join(text.replace('"', '""').splitlines()) + '"'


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
