"""Search results, on a page or as CSV. Public and staff searches differ only in their `Scope`."""

import csv
import io
from dataclasses import dataclass, field

from flask import Blueprint, Response, abort, make_response, render_template

from loaders.catalogue import Connection, search
from loaders.catalogue.search import Scope
from loaders.readers.spreadsheet.cells import as_inert_cell
from provider.context import current_home
from provider.web import views
from provider.web.language import gettext
from provider.web.paging import Paging, asked_page, paging
from provider.web.public import displays, query_parser
from provider.web.public.search_form import SearchForm
from provider.web.views import UnitView

COUNTED_AHEAD = 1000  # counting every hit of a common word would take as long as a scan
MOST_DOWNLOADED = 10_000

blueprint = Blueprint("search", __name__)


@dataclass
class Results:
    """One page of hits."""

    form: SearchForm
    paging: Paging | None = None  # None if nothing was searched for
    more: bool = False  # there are hits beyond those counted
    hits: list[UnitView] = field(default_factory=list)
    words: set[str] = field(default_factory=set)  # to highlight
    most_downloaded = MOST_DOWNLOADED


def find(connection: Connection, scope: Scope) -> Results:
    """Run the request's search. Templates must read the results while the connection is open."""
    form = SearchForm(connection, scope)
    if not (query := form.query()):
        return Results(form)
    counted = (asked_page() - 1) * form.size // COUNTED_AHEAD * COUNTED_AHEAD + COUNTED_AHEAD
    ids = search.find(connection, query, scope, counted + 1)
    page_of_list = paging(form.size, min(len(ids), counted))
    hits = views.by_id(connection, form.shelves, ids[page_of_list.offset :][: form.size], scope)
    words = {word for word, wanted in query_parser.words(query.condition) if wanted}
    return Results(form, page_of_list, len(ids) > counted, hits, words)


def as_csv(connection: Connection, scope: Scope) -> Response:
    """Return the search's hits as a CSV download, with the fields of the chosen display."""
    form = SearchForm(connection, scope)
    if not (query := form.query()):
        abort(400)
    rows = [
        _cells(hit, form.display, scope)
        for ids in search.batches(search.find(connection, query, scope, MOST_DOWNLOADED))
        for hit in views.by_id(connection, form.shelves, ids, scope)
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


def _key_heading() -> str:
    return gettext("Reference number")


def _cells(hit: UnitView, display: displays.Display, scope: Scope) -> dict[str, str]:
    unit = hit.unit
    cells = {
        _key_heading(): unit.key if unit.level.is_record else "",
        gettext("Title"): unit.name,
        gettext("Date"): displays.dates(unit),
        gettext("Level"): displays.level_name(unit),
        gettext("Collection"): hit.shelf.title,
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
