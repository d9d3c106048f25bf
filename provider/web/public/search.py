"""Search results, on a page or as CSV. Public and staff searches differ only in their `Scope`."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flask import Blueprint, Response, abort, make_response, render_template

from loaders.catalogue import Connection, search
from loaders.catalogue.search import Hit, Query, Scope
from loaders.readers.spreadsheet.cells import as_inert_cell
from provider.context import current_home
from provider.web import views
from provider.web.language import gettext
from provider.web.paging import Paging, asked_page, paging
from provider.web.public import displays, facets, query_parser, search_advice
from provider.web.public.facets import Facets
from provider.web.public.search_form import SearchForm
from provider.web.public.search_links import SearchLink, filters_in_force, without_filters
from provider.web.views import UnitView

# Hits are counted, ranked and faceted a batch at a time, since taking every hit of a common word
# would take longer than a scan. Every size of page divides every size of batch.
COUNTED_AHEAD = 5000
COUNTED_IF_LARGE = 500  # in a large catalogue, where finding the hits takes more of the time
MOST_COUNTED = 50_000  # for a reader who asks for all, and will wait
LARGE_CATALOGUE = 100_000  # units
MOST_DOWNLOADED = 10_000

_GROUPS_TO_A_PAGE = 10
_HITS_TO_A_GROUP = 3

blueprint = Blueprint("search", __name__)
blueprint.add_app_template_global(filters_in_force)
blueprint.add_app_template_global(without_filters)


class Group(NamedTuple):
    """The first few hits in one fonds, or among a collection's records that are in no fonds."""

    choice: facets.Choice
    hits: list[UnitView]


@dataclass
class Results:
    """One page of search results, with the form, counts, facets and advice that go with it."""

    form: SearchForm
    paging: Paging | None = None  # of the hits or their groups; None if nothing was searched for
    more: bool = False  # there are hits beyond those counted
    hits: list[UnitView] = field(default_factory=list)
    words: set[str] = field(default_factory=set)  # to highlight
    total: int = 0  # the hits counted
    cut_at: int | None = None  # if not every hit was ranked together and faceted, how many were
    facets: Facets | None = None
    groups: list[Group] = field(default_factory=list)
    advice: list[SearchLink] = field(default_factory=list)  # searches that do find something
    is_outdated: bool = False  # the store was upgraded, and a republish has yet to follow
    most_downloaded = MOST_DOWNLOADED
    most_counted = MOST_COUNTED


def find(connection: Connection, scope: Scope) -> Results:
    """Run the request's search. Templates must read the results while the connection is open."""
    form = SearchForm(connection, scope)
    if not (query := form.query()):
        return Results(form)
    batch = _batch(connection, form)
    counted = batch if form.group else ((asked_page() - 1) * form.size // batch + 1) * batch
    ids = search.candidates(connection, query, scope, counted + 1, batch)
    first = search.ranked(connection, query, scope, ids[:batch])
    visible = facets.visible(connection, form, scope, first)
    found = Results(
        form,
        more=len(ids) > counted,
        words={word for word, wanted in query_parser.words(query.condition) if wanted},
        total=min(len(ids), counted) if len(ids) > batch else len(visible),
        cut_at=batch if len(ids) > batch else None,
        facets=facets.of(connection, form, query, scope, visible),
        is_outdated=search.is_outdated(connection, scope),
    )
    found.paging = page = paging(form.size, found.total)
    if not found.total:
        found.advice = search_advice.what_to_try(connection, form, scope)
    elif form.group:
        _group(connection, found, scope, _in_chosen_order(connection, form, query, scope, visible))
    else:
        start = page.offset // batch * batch if form.by_relevance else 0
        if not form.by_relevance:
            in_order = search.find(connection, query, scope, page.offset + form.size)
        elif start:
            in_order = _ids(search.ranked(connection, query, scope, ids[start:][:batch]))
        else:
            in_order = _ids(first if found.cut_at else visible)
        on_page = in_order[page.offset - start :][: form.size]
        found.hits = views.by_id(connection, form.views, on_page, scope)
    return found


def hit_ids(
    connection: Connection, form: SearchForm, query: Query, scope: Scope, limit: int
) -> list[int]:
    """Return the unit ids of a search's first `limit` hits, in the order that the form asks for."""
    if not form.by_relevance:
        return search.find(connection, query, scope, limit)
    batch = _batch(connection, form)
    needed = math.ceil(limit / batch) * batch
    ids = search.candidates(connection, query, scope, needed + 1, batch)[:needed]
    parts = (search.ranked(connection, query, scope, part) for part in search.batches(ids, batch))
    return [hit.unit_id for part in parts for hit in part][:limit]


def as_csv(connection: Connection, scope: Scope) -> Response:
    """Return the search's hits as a CSV download, with the fields of the chosen display."""
    form = SearchForm(connection, scope)
    if not (query := form.query()):
        abort(400)
    rows = [
        _cells(hit, form.display, scope)
        for ids in search.batches(hit_ids(connection, form, query, scope, MOST_DOWNLOADED))
        for hit in views.by_id(connection, form.views, ids, scope)
    ]
    headings = list(dict.fromkeys(name for row in rows for name in row)) or [_key_heading()]
    text = io.StringIO()
    table = (headings, *([row.get(name, "") for name in headings] for row in rows))
    csv.writer(text).writerows(map(as_inert_cell, cells) for cells in table)
    headers = {"Content-Disposition": "attachment; filename=search.csv"}
    # Without the byte-order mark, Excel reads the file as Big5.
    return Response(text.getvalue().encode("utf-8-sig"), headers=headers, mimetype="text/csv")


@blueprint.before_request
def _only_if_turned_on() -> None:
    if not current_home().settings.search:
        abort(404)


@blueprint.get("/search")
def results() -> Response:
    with current_home().catalogue.reading() as connection:
        found = find(connection, Scope.PUBLIC)
        page = render_template("search.html", results=found)
    return make_response(page, 400 if found.form.problems else 200)


@blueprint.get("/search/advanced")
def advanced() -> str:
    with current_home().catalogue.reading() as connection:
        return render_template("advanced.html", form=SearchForm(connection, Scope.PUBLIC))


@blueprint.get("/search.csv")
def download() -> Response:
    with current_home().catalogue.reading() as connection:
        return as_csv(connection, Scope.PUBLIC)


def _batch(connection: Connection, form: SearchForm) -> int:
    """Return how many hits are counted and ranked at a time."""
    if form.counts_all:
        return MOST_COUNTED
    return COUNTED_IF_LARGE if search.last_id(connection) > LARGE_CATALOGUE else COUNTED_AHEAD


def _ids(hits: Sequence[Hit]) -> list[int]:
    return [hit.unit_id for hit in hits]


def _in_chosen_order(
    connection: Connection, form: SearchForm, query: Query, scope: Scope, hits: list[Hit]
) -> list[Hit]:
    """Sort hits as the form asks. They must come in order of relevance, which is the default."""
    if form.by_relevance:
        return hits
    by_id = {hit.unit_id: hit for hit in hits}
    return [by_id[unit_id] for unit_id in search.in_order(connection, query, scope, list(by_id))]


def _group(connection: Connection, found: Results, scope: Scope, hits: list[Hit]) -> None:
    """Group the hits by fonds, and put the requested page of groups into `found`.

    The groups are in the order of their first hits.
    """
    form = found.form
    by_fonds: dict[int | str, list[Hit]] = {}
    for hit in hits:
        by_fonds.setdefault(search.facets.fonds_id(hit) or hit.collection, []).append(hit)
    found.paging = paging(_GROUPS_TO_A_PAGE, len(by_fonds))
    on_page = dict(list(by_fonds.items())[found.paging.offset :][:_GROUPS_TO_A_PAGE])
    sizes = {owner: len(members) for owner, members in on_page.items()}
    for owner, choice in facets.owners(connection, form, scope, sizes, group=None).items():
        first = _ids(on_page[owner][:_HITS_TO_A_GROUP])
        found.groups.append(Group(choice, views.by_id(connection, form.views, first, scope)))
    found.hits = [hit for group in found.groups for hit in group.hits]


def _key_heading() -> str:
    return gettext("Reference number")


def _cells(hit: UnitView, display: displays.Display, scope: Scope) -> dict[str, str]:
    """Return a hit's CSV row as {heading: text}. A `*` is appended to a duplicate heading."""
    unit = hit.unit
    cells = {
        _key_heading(): unit.key if unit.level.is_record else "",
        gettext("Title"): unit.name,
        gettext("Date"): displays.dates(unit),
        gettext("Level"): displays.level_name(unit),
        gettext("Collection"): hit.collection.title,
        gettext("Part of"): unit.parent.path() if unit.parent else "",
        gettext("Address"): hit.permalink if hit.is_public else "",
    }
    if scope is Scope.WITH_WITHHELD:
        cells[gettext("Withheld")] = "" if hit.is_public else gettext("yes")
    for row in displays.rows(unit, display):
        text = "\n".join("；".join(value.text for value in line) for line in row.lines)
        heading = row.label
        while cells.get(heading, text) != text:
            heading += "*"
        cells[heading] = text
    return cells
