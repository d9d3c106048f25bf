"""Suggesting looser searches when a search finds nothing."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from loaders.catalogue import Connection, search
from loaders.catalogue.search import UNSPACED, Scope
from provider.web.language import gettext
from provider.web.public.search_form import SearchForm
from provider.web.public.search_links import FILTERS, SearchLink, changed, filters_in_force

_MOST_TRIED = 8
_MOST_OFFERED = 4
_SHORTEST_STEM = 5
_QUOTES = re.compile('["“”「」『』]')
_TWO_OF_A_RUN = re.compile(f"([{UNSPACED}]{{2}})(?=[{UNSPACED}]{{2}})")


def what_to_try(connection: Connection, form: SearchForm, scope: Scope) -> list[SearchLink]:
    """Return links to looser searches. Each has been run, and has a hit that the reader may see."""

    def with_hits(links: Iterable[SearchLink]) -> Iterator[SearchLink]:
        for link in islice({link.address: link for link in links}.values(), _MOST_TRIED):
            query = form.with_arguments(link.arguments).query()
            if query and search.has_hits(connection, query, scope):
                yield link

    offered = list(islice(with_hits(_looser(form)), _MOST_OFFERED))
    if offered or not form.is_filtered:
        return offered
    label, no_filters = gettext("Search the whole catalogue for"), dict.fromkeys(FILTERS)
    everywhere = (
        SearchLink(label, text, changed(q=text, **no_filters)) for text in _rewordings(form.q)
    )
    return list(islice(with_hits(link for link in everywhere if link.text), _MOST_OFFERED))


def _looser(form: SearchForm) -> Iterator[SearchLink]:
    filters = filters_in_force(form)
    if len(filters) > 1:
        yield SearchLink(gettext("Remove every filter"), "", changed(**dict.fromkeys(FILTERS)))
    for link in filters[-3:]:
        yield link._replace(label=gettext("Remove the filter"))
    if any(line.field for line in form.lines):
        yield SearchLink(gettext("Search in all the keyword fields"), "", changed(field=None))
    for text in _rewordings(form.q):
        if text and text != form.q:
            yield SearchLink(gettext("Search for"), text, changed(q=text))


def _rewordings(typed: str) -> Iterator[str]:
    """Yield looser forms of a search: with no operators, then with fewer or shorter words."""
    words = [word for word in _QUOTES.sub(" ", typed).split() if word not in ("AND", "OR")]
    words = words[: words.index("NOT")] if "NOT" in words else words
    yield " ".join(words)
    # Chinese is typed without spaces, so two words that are apart in a record look like one.
    words = _TWO_OF_A_RUN.sub(r"\1 ", " ".join(words)).split()
    yield " ".join(words)
    if len(words) > 1:
        for left_out in reversed(range(len(words))):
            yield " ".join(words[:left_out] + words[left_out + 1 :])
    elif words and len(words[0]) > _SHORTEST_STEM:
        yield words[0][: max(_SHORTEST_STEM, len(words[0]) - 3)]  # a slip is often near the end
    elif words and len(words[0]) == 3 and not words[0].isascii():
        yield from (words[0][:2], words[0][1:])
