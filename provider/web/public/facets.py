"""Building the facets shown beside search results: their values, counts and links."""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from loaders.catalogue import Connection, public, search
from loaders.catalogue.search import Facet, Hit, Query, Scope
from provider.web.language import gettext
from provider.web.public.search_form import SearchForm
from provider.web.public.search_labels import distinct
from provider.web.public.search_links import address, changed, heading_labels, toggled
from provider.web.views import trees_of

_MOST_CHOICES = 20


class Choice(NamedTuple):
    """One value of a facet. Its link adds it to the search, or removes it if it is chosen."""

    label: str
    hits: int
    address: str
    is_chosen: bool = False


class FacetList(NamedTuple):
    name: str
    heading: str
    choices: list[Choice]


class Facets(NamedTuple):
    lists: list[FacetList]
    years: list[Choice]  # the bars of the histogram


def of(
    connection: Connection, form: SearchForm, query: Query, scope: Scope, hits: Sequence[Hit]
) -> Facets:
    """Build the facets for these hits, leaving out any facet that has no values."""
    counts = search.facets.counts(hits)
    fonds = _fonds(connection, form, scope, counts[Facet.FONDS])
    lists = [
        FacetList("online", gettext("Digital copies"), _online(form, counts[Facet.ONLINE])),
        FacetList(
            "collection", gettext("Collection"), _collections(form, counts[Facet.COLLECTION])
        ),
        FacetList("fonds", gettext("Fonds"), fonds),
        FacetList("level", gettext("Level"), _levels(form, counts[Facet.LEVEL])),
        *(
            FacetList(name, heading, _headings(form, name, counts[search.HEADING_FACETS[name]]))
            for name, heading in heading_labels().items()
        ),
    ]
    return Facets([facet for facet in lists if facet.choices], _years(form, query, hits))


def visible(connection: Connection, form: SearchForm, scope: Scope, hits: list[Hit]) -> list[Hit]:
    """Filter hits, and their headings, down to what the reader may see under the current profiles.

    This matters only between a change of profile and the next republish, when the search index may
    still hold what the pages now hide. Hits in other collections are returned unchecked.
    """
    names = {hit.collection for hit in hits}
    due = {name for name in names if name not in form.views or not form.views[name].is_as_published}
    doubtful = [hit.unit_id for hit in hits if hit.collection in due]
    if scope is Scope.WITH_WITHHELD or not doubtful:
        return hits
    trees = trees_of(form.views)
    headings = {
        unit_id: search.heading_terms(form.views[unit.collection.name].searching, unit)
        for ids in search.batches(doubtful)
        for unit_id, (unit, _) in public.found_by_id(connection, trees, ids, scope).items()
    }
    return [
        search.facets.with_only(hit, headings[hit.unit_id]) if hit.collection in due else hit
        for hit in hits
        if hit.collection not in due or hit.unit_id in headings
    ]


def owners(
    connection: Connection,
    form: SearchForm,
    scope: Scope,
    counts: Mapping[int | str, int],
    **changes: None,
) -> dict[int | str, Choice]:
    """Return a facet choice for each fonds or collection in `counts`, to narrow the search to it.

    `counts` maps a fonds' unit id, or a collection's name, to its number of hits. Arguments named
    in `changes` are dropped from the links.
    """
    names: dict[int | str, tuple[str, ...]] = {}
    links: dict[int | str, str] = {}
    ids = [owner for owner in counts if isinstance(owner, int)]
    fonds = public.found_by_id(connection, trees_of(form.views), ids, scope)
    for owner in counts:
        if isinstance(owner, str) and owner in form.collections:
            names[owner] = (form.collections[owner], owner)
            links[owner] = address(changed(collection=owner, **changes))
        elif isinstance(owner, int) and owner in fonds:
            unit = fonds[owner].unit
            collection, within = unit.collection.name, form.within or unit.key
            names[owner] = (unit.name, form.collections[collection], unit.key)
            links[owner] = address(changed(collection=collection, within=within, **changes))
    return {
        owner: Choice(label, counts[owner], links[owner])
        for owner, label in distinct(names).items()
    }


def _commonest(counts: Counter[str], chosen: Sequence[str] = ()) -> list[tuple[str, int]]:
    """Return a facet's top (value, count) pairs: the `chosen` values first, then by count."""
    return heapq.nsmallest(
        _MOST_CHOICES, counts.items(), lambda item: (item[0] not in chosen, -item[1], item[0])
    )


def _online(form: SearchForm, counts: Counter[str]) -> list[Choice]:
    hits = counts.total()
    link = address(changed(online=None if form.online else "1"))
    return [Choice(gettext("Available online"), hits, link, form.online)] if hits else []


def _collections(form: SearchForm, counts: Counter[str]) -> list[Choice]:
    if form.collection:
        link = address(changed(collection=None, within=None))
        return [Choice(form.collections[name], hits, link, True) for name, hits in counts.items()]
    return [
        Choice(form.collections[name], hits, address(changed(collection=name)))
        for name, hits in _commonest(counts)
        if name in form.collections
    ]


def _fonds(
    connection: Connection, form: SearchForm, scope: Scope, counts: Counter[str]
) -> list[Choice]:
    if unit := form.container:
        link = address(changed(within=None))
        return [Choice(unit.name, hits, link, True) for hits in counts.values() if unit.is_fonds]
    commonest: dict[int | str, int] = {int(value): hits for value, hits in _commonest(counts)}
    return list(owners(connection, form, scope, commonest).values())


def _levels(form: SearchForm, counts: Counter[str]) -> list[Choice]:
    choices = []
    for label, names in form.level_choices:
        if hits := sum(counts[name] for name in names):
            is_chosen = form.level in names
            link = address(changed(level=None if is_chosen else names[0]))
            choices.append(Choice(label, hits, link, is_chosen))
    return choices


def _headings(form: SearchForm, name: str, counts: Counter[str]) -> list[Choice]:
    chosen = [text for argument, text in form.headings if argument == name]
    return [
        Choice(text, hits, address(toggled(form, name, text)), text in chosen)
        for text, hits in _commonest(counts, chosen)
    ]


def _years(form: SearchForm, query: Query, hits: Sequence[Hit]) -> list[Choice]:
    bars = []
    for first, last, count in search.facets.histogram(hits, query.since, query.until):
        # A bar at the edge of the dates asked for keeps that edge, which may be a month or a day.
        since = form.since if (query.since or "") > f"{first:04}-01-01" else f"{first:04}"
        until = form.until if query.until and query.until < f"{last:04}-12-31" else f"{last:04}"
        label = str(first) if first == last else f"{first}–{last}"
        bars.append(Choice(label, count, address(changed(**{"from": since, "to": until}))))
    return bars
