"""Search results, on a page or as CSV. Only the `Scope` tells the public's from the staff's."""

import csv
import io
from dataclasses import dataclass, field

from flask import Blueprint, Response, abort, make_response, render_template

from loaders.table.cells import as_inert_cell
from provider.context import current_home
from provider.web import displays, shelves, syntax
from provider.web.language import t
from provider.web.paging import Paging, asked_page, paging
from provider.web.search_form import SearchForm
from provider.web.shelves import Listed
from store import bulk, search
from store.database import Connection
from store.search import Scope

COUNTED_AHEAD = 1000  # counting every hit of a common word would take as long as a scan
MOST_DOWNLOADED = 10_000

blueprint = Blueprint("search", __name__)


@dataclass
class Results:
    form: SearchForm
    paging: Paging | None = None  # None if nothing was searched for
    more: bool = False  # there are hits beyond those counted
    hits: list[Listed] = field(default_factory=list)
    words: set[str] = field(default_factory=set)  # to highlight
    most_downloaded = MOST_DOWNLOADED


def find(connection: Connection, scope: Scope) -> Results:
    """What the request asks for. Templates read it while the connection is open."""
    form = SearchForm(connection, scope)
    if not (query := form.query()):
        return Results(form)
    counted = (asked_page() - 1) * form.size // COUNTED_AHEAD * COUNTED_AHEAD + COUNTED_AHEAD
    ids = search.find(connection, query, scope, counted + 1)
    place = paging(form.size, min(len(ids), counted))
    hits = shelves.by_id(connection, form.shelves, ids[place.offset :][: form.size], scope)
    words = {word for word, wanted in syntax.words(query.condition) if wanted}
    return Results(form, place, len(ids) > counted, hits, words)


def as_csv(connection: Connection, scope: Scope) -> Response:
    """The request's hits in its display, for a spreadsheet."""
    form = SearchForm(connection, scope)
    if not (query := form.query()):
        abort(400)
    rows = [
        _cells(hit, form.display, scope)
        for ids in bulk.batches(search.find(connection, query, scope, MOST_DOWNLOADED))
        for hit in shelves.by_id(connection, form.shelves, ids, scope)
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
    with current_home().store.reading() as connection:
        found = find(connection, Scope.PUBLIC)
        page = render_template("search.html", results=found)
    return make_response(page, 400 if found.form.problems else 200)


@blueprint.get("/search/advanced")
def advanced() -> str:
    with current_home().store.reading() as connection:
        return render_template("advanced.html", form=SearchForm(connection, Scope.PUBLIC))


@blueprint.get("/search.csv")
def download() -> Response:
    with current_home().store.reading() as connection:
        return as_csv(connection, Scope.PUBLIC)


def _key_heading() -> str:
    return t("Reference number", "典藏號")


def _cells(hit: Listed, display: displays.Display, scope: Scope) -> dict[str, str]:
    unit = hit.unit
    cells = {
        _key_heading(): unit.key if unit.level.is_record else "",
        t("Title", "題名"): unit.name,
        t("Date", "時間"): displays.dates(unit),
        t("Level", "層級"): displays.level_name(unit),
        t("Collection", "館藏"): hit.shelf.title,
        t("Part of", "所屬層級"): unit.parent.path() if unit.parent else "",
        t("Address", "網址"): hit.permalink if hit.is_public else "",
    }
    if scope is Scope.WITH_WITHHELD:
        cells[t("Withheld", "不公開")] = "" if hit.is_public else t("yes", "是")
    for row in displays.rows(unit, display):
        text = "\n".join("；".join(value.text for value in line) for line in row.lines)
        heading = row.label
        while cells.get(heading, text) != text:
            heading += "*"
        cells[heading] = text
    return cells
