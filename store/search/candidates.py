"""Translating a search into a query for the inverted index (FTS5 or tsquery).

The index returns candidates: every real hit, and perhaps some false ones.
"""

from collections.abc import Iterable
from math import ceil

from store.search import tokens
from store.search.conditions import (
    AllOf,
    AnyOf,
    Condition,
    Not,
    Query,
    Term,
    Tier,
    WholeTitle,
    Word,
)

KEYWORD_LEADS = (tokens.TITLE, tokens.HEADINGS, tokens.KEYWORDS)

_MOST_PAIRS = 12  # character pairs looked up for one word; more would hardly narrow the search


class IndexQueries:
    """Builds query strings in FTS5 or tsquery syntax. An empty string means "every document".

    A one-character word is looked up as the prefix of a character pair, which is slow if the
    character is common. If `single_characters` is false, such words are left out of the index
    query, and are checked only against the candidates' rows.
    """

    def __init__(self, *, postgresql: bool, single_characters: bool = True) -> None:
        self._single_characters = single_characters
        self._postgresql = postgresql
        self._and, self._or = (" & ", " | ") if postgresql else (" AND ", " OR ")

    def of(self, query: Query, tier: Tier) -> list[str]:
        """Build the index queries for a search, narrowed to one tier. A candidate matches them all.

        FTS5 takes one. PostgreSQL gets one for each pair, word and filter, because GIN skips ahead
        between separate queries, but steps through every entry of the rarer tokens within one.
        """
        wanted = self._clauses(query.every_filter)
        if query.since or query.until:
            years = tokens.year_tokens(query.since, query.until)
            wanted.append(self.any_of(map(self.token, years)))
        if tier.among:
            wanted.insert(0, self.matching(tier.among))
        elif tier.condition:  # it has the keywords, so only the words in named fields are left
            wanted += self._clauses(tier.condition, tier.leads)
            wanted += self._clauses(query.condition, ())
        else:
            wanted += self._clauses(query.condition)
        clauses = dict.fromkeys(wanted if self._postgresql else [self.all_of(wanted)])
        return [self.any_of([clause, self.token(tokens.UNLISTED)]) for clause in clauses if clause]

    def matching(self, condition: Condition, leads: Iterable[str] = KEYWORD_LEADS) -> str:
        """Build the index query for one condition.

        `leads` are the token prefixes to look for keywords under, such as `tokens.TITLE`.
        """
        match condition:
            case Word():
                return self._word(condition.text, _leads_of(condition, leads))
            case Term(facet, value):
                return self.token(f"{tokens.TERM}{facet}{value}")
            case WholeTitle(digest):
                return self.token(f"{tokens.WHOLE_TITLE}{digest}")
            case AllOf(parts):
                return self.all_of(self.matching(part, leads) for part in parts)
            case AnyOf(parts):
                return self.any_of(self.matching(part, leads) for part in parts)
            case Not():
                return ""

    def all_of(self, parts: Iterable[str]) -> str:
        return _grouped(self._and, list(dict.fromkeys(filter(None, parts))))

    def any_of(self, parts: Iterable[str]) -> str:
        listed = list(parts)
        return _grouped(self._or, listed) if all(listed) else ""

    def token(self, text: str) -> str:
        if self._postgresql:
            return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"
        return '"' + text.replace('"', '""') + '"'

    def _clauses(self, condition: Condition, leads: Iterable[str] = KEYWORD_LEADS) -> list[str]:
        """Split a condition into index queries that must all match: `a AND b` gives two."""
        if not self._postgresql:
            return [self.matching(condition, leads)]
        match condition:
            case AllOf(parts) | AnyOf((_,) as parts):
                return [clause for part in parts for clause in self._clauses(part, leads)]
            case AnyOf((words, WholeTitle() as title)):
                by_title = self.matching(title)
                return [self.any_of([clause, by_title]) for clause in self._clauses(words, leads)]
            case Word(text) if len(text) > 1:
                return self._word_by_token(text, _leads_of(condition, leads))
        return [self.matching(condition, leads)]

    def _word_by_token(self, text: str, leads: list[str]) -> list[str]:
        """Split `_word`'s query into one for each token. A candidate must match them all."""
        if not leads:
            return []
        numbers, pairs = _tokens_of(text, leads)
        clauses = [*map(self.token, numbers), *(self._word(pair, leads) for pair in pairs)]
        # Those alone would accept one pair in the title and another in a note.
        return [*clauses, self._word(text, leads)] if len(leads) > 1 else clauses

    def _word(self, text: str, leads: list[str]) -> str:
        if not leads or (len(text) == 1 and not self._single_characters):
            return ""
        if len(text) == 1:
            prefix = ":*" if self._postgresql else "*"
            return self.any_of(self.token(lead + text) + prefix for lead in leads)
        numbers, pairs = _tokens_of(text, leads)
        in_one_text = self.any_of(
            self.all_of(self.token(lead + pair) for pair in pairs) for lead in leads
        )
        return self.all_of([*map(self.token, numbers), in_one_text])


def _leads_of(word: Word, keyword_leads: Iterable[str]) -> list[str]:
    """Return the token prefixes to look a word up under: those of its fields, if it names any."""
    if word.slots is None:
        return list(keyword_leads)
    zones = (KEYWORD_LEADS if is_keyword else (tokens.OTHER,) for _, is_keyword in word.slots)
    return sorted({lead for zone in zones for lead in zone})


def _tokens_of(text: str, leads: list[str]) -> tuple[list[str], list[str]]:
    """Return the number tokens and the character pairs by which to look a word up."""
    pairs = tokens.pairs(text)
    numbers = [] if tokens.OTHER in leads else tokens.number_tokens(text)
    if numbers:
        pairs = [pair for pair in pairs if pair.strip("0123456789-")]
    return _spread(numbers), _spread(pairs)


def _spread(wanted: list[str]) -> list[str]:
    """Pick at most `_MOST_PAIRS` distinct tokens of a word, evenly spaced along the word."""
    different = list(dict.fromkeys(wanted))
    return different[:: -max(1, ceil(len(different) / _MOST_PAIRS))]


def _grouped(operator: str, parts: list[str]) -> str:
    return f"({operator.join(parts)})" if len(parts) > 1 else "".join(parts)
