"""Putting a search's hits in order of relevance, with a bounded amount of work.

Hits are ranked a batch at a time. If they do not fit in one batch, they are fetched in tiers, best
first: whole-title matches, then matches in titles, then matches in headings, then the rest. The
batches are the same for every page of results, and on either engine.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from store import bulk
from store.search import queries
from store.search.conditions import AllOf, AnyOf, Condition, Facet, Query, Scope, Term, Tier, Word
from store.search.documents import FIELD_START, TERM_END, UNSPACED, packed, spaced_words, tag
from store.search.queries import EVERY_HIT
from store.search.tokens import HEADINGS, TITLE

# A word's points by the rank of its text: title, headings, other keywords, inherited keywords.
_AS_A_WORD = (1000, 600, 300, 200)
_STARTING_A_WORD = (140, 100, 70, 50)
_INSIDE_A_WORD = (40, 30, 20, 10)
_A_WHOLE_HEADING = 60  # more, if the word is all of a name, a subject or a rank
_OTHER_FORM = 5  # fewer, for the singular or plural of what was typed
_IN_ORDER = 80  # more, if the title has all the words together, as typed

_SCORED_LENGTH = 10_000  # characters of a long text; a word further on is found, but earns nothing
_LETTER = rf"[^\W_{UNSPACED}]"
_SEPARATOR = "[\x00-\x1f;,、|/(]"  # what may stand between two headings of a folded field
_IS_LETTER = re.compile(_LETTER).match
_IS_FONDS = Term(Facet.IS_FONDS, "")
_FONDS_LINE = TERM_END + packed([_IS_FONDS])  # never the first of a document's terms
_KEY_TAG = tag("@key")


class Hit(NamedTuple):
    """A search hit, with the fields needed to count facets and to group results."""

    unit_id: int
    collection: str
    level: str
    earliest: str | None
    latest: str | None
    terms: str


def candidates(
    connection: Connection, query: Query, scope: Scope, limit: int, batch: int
) -> list[int]:
    """Return the ids of up to `limit` hits, for the caller to rank `batch` at a time.

    If the hits fill more than one batch, the best tiers come first, so the best hits are in the
    first batch.
    """
    first_ids = cache(partial(queries.Finder(connection, query, scope).first_ids, limit))
    tiers = list(_tiers(query))
    # For a common word the titles alone fill the batch, and nothing more need be asked.
    in_titles = next((tier for tier in tiers if tier.leads and not tier.among), EVERY_HIT)
    if len(first_ids(in_titles)) <= batch and len(first_ids(EVERY_HIT)) <= batch:
        return first_ids(EVERY_HIT)
    found: dict[int, None] = {}
    for tier in [*tiers, EVERY_HIT]:
        found |= dict.fromkeys(first_ids(tier))
        if len(found) >= limit:
            break
    return list(found)[:limit]


def ranked(connection: Connection, query: Query, scope: Scope, ids: Sequence[int]) -> list[Hit]:
    """Score the hits with these ids, and return them best first. Ties keep their reading order."""
    groups = [[_Matcher(text) for text in group] for group in _word_groups(query.condition)]
    typed = [group[0].text for group in groups]
    phrases = {" ".join(typed), "".join(typed)} if len(typed) > 1 else set()
    as_key = f"{_KEY_TAG}{typed[0]}{FIELD_START}" if len(typed) == 1 else None
    digest, spelling = query.title or (None, None)
    keyed = []
    for row in _rows(connection, scope, ids, with_texts=bool(groups)):
        hit, (position, its_digest, its_spelling), texts = Hit._make(row[:6]), row[6:9], row[9:]
        points = [_points(group, texts) for group in groups]
        is_title = its_digest == digest and digest is not None
        is_key = as_key is not None and as_key in texts[2] + FIELD_START
        names_a_fonds = (
            _FONDS_LINE in hit.terms and min(points, default=0) >= _AS_A_WORD[0] - 2 * _OTHER_FORM
        )
        score = sum(points)
        if phrases and any(phrase in texts[0] for phrase in phrases):
            score += _IN_ORDER
        is_spelled = is_title and its_spelling == spelling
        negated = (-is_spelled, -(is_title or is_key), -names_a_fonds, -score)
        keyed.append((*negated, hit.collection, position or "", hit))
    return [entry[-1] for entry in sorted(keyed)]


class _Matcher:
    """Scores one word against a document's texts."""

    def __init__(self, text: str) -> None:
        self.text = text
        literal = re.escape(text)
        # Each pattern starts with the word and looks back, which is much the faster way to search.
        # Chinese and Japanese mark no ends of words, so any edge in them counts as one.
        start = f"(?<!{_LETTER}{literal})" if _IS_LETTER(text[0]) else ""
        end = f"(?!{_LETTER})" if _IS_LETTER(text[-1]) else ""
        self._has_edges = bool(start or end)
        self._as_word = re.compile(literal + start + end).search
        self._as_plural = re.compile(f"{literal}{start}e?s{end}").search
        self._as_start = re.compile(literal + start).search
        after_separator = f"(?:(?<={_SEPARATOR}{literal})|(?<={_SEPARATOR} {literal}))"
        self._as_value = re.compile(f"{literal}{after_separator} ?(?:{_SEPARATOR}|$)").search

    def points(self, texts: Sequence[str]) -> int:
        best = 0
        for rank, text in enumerate(texts):
            if self.text in text:
                if not self._has_edges or self._as_word(text):
                    best = max(best, _AS_A_WORD[rank])
                    break
                best = max(best, self._as_fragment(text, rank))
        is_heading = self.text in texts[1] and self._as_value(texts[1])
        return best + _A_WHOLE_HEADING if is_heading else best

    def _as_fragment(self, text: str, rank: int) -> int:
        if self._as_plural(text):
            return _AS_A_WORD[rank] - _OTHER_FORM
        return (_STARTING_A_WORD if self._as_start(text) else _INSIDE_A_WORD)[rank]


def _points(group: Sequence[_Matcher], texts: Sequence[str]) -> int:
    """Score each of a group's alternative words against the texts, and return the best score."""
    best = group[0].points(texts)
    for other in group[1:]:
        # `letter` beside `letters` is another form. `湖南` beside `湖北` is as good as the first.
        is_form = other.text.isascii() and other.text[:3] == group[0].text[:3]
        best = max(best, other.points(texts) - _OTHER_FORM * is_form)
    return best


def _word_groups(condition: Condition) -> list[list[str]]:
    """Return a condition's search words as groups of alternatives.

    For example, `a AND (b OR c)` gives [["a"], ["b", "c"]]. Negated words are left out.
    """
    match condition:
        case Word(text):
            return [[text]]
        case AllOf(parts):
            return [group for part in parts for group in _word_groups(part)]
        case AnyOf(parts):
            choices = [groups for groups in map(_word_groups, parts) if groups]
            if len(choices) > 1:
                return [[text for groups in choices for group in groups for text in group]]
            return choices[0] if choices else []
    return []


def _tiers(query: Query) -> Iterator[Tier]:
    """Yield the tiers in which to fetch hits, best first: from whole titles down to headings."""
    if query.title:
        yield Tier(among=query.title._replace(spelling=None))
    if not (groups := _word_groups(query.condition)):
        return
    words = AllOf(tuple(AnyOf(tuple(map(Word, group))) for group in groups))
    yield Tier(words, (TITLE,), among=_IS_FONDS)
    whole_words = AllOf(tuple(AnyOf(tuple(map(_in_title, group))) for group in groups))
    if whole_words != words:
        yield Tier(whole_words, (TITLE,))
    yield Tier(words, (TITLE,))
    yield Tier(words, (TITLE, HEADINGS))


def _in_title(text: str) -> Condition:
    """Build the condition that a title contains `text`, as a whole word or its plural.

    Text that is not one word of a spaced script, such as Chinese, may match anywhere.
    """
    if spaced_words(text) != [text]:
        return Word(text)
    return AnyOf(tuple(Term(Facet.TITLE_WORD, form) for form in (text, f"{text}s")))


def _rows(
    connection: Connection, scope: Scope, ids: Sequence[int], *, with_texts: bool
) -> Iterator[Sequence[Any]]:
    for table in queries.tables(scope):
        column = table.c
        query = select(*(column[name] for name in Hit._fields))
        query = query.add_columns(column.position, column.title_digest, column.spelling_digest)
        if with_texts:
            own = func.substr(column.keywords, 1, _SCORED_LENGTH)
            query = query.add_columns(column.title, column.headings, own, column.inherited)
        for part in bulk.batches(sorted(ids), 2500):
            wanted = bulk.among(connection, column.unit_id, part)
            yield from connection.execute(query.where(wanted)).all()
