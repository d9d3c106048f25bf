"""The staff's search: the public one, plus withheld records for users who may catalogue."""

from flask import abort, render_template
from flask.typing import ResponseReturnValue

from loaders.catalogue.search import Scope
from provider.context import current_home
from provider.web.public import search
from provider.web.public.search_form import SearchForm
from provider.web.staff import records
from provider.web.staff.auth import may, route
from provider.web.views import UnitView


@route("/search", "search")
def search_results() -> ResponseReturnValue:
    with current_home().catalogue.reading() as connection:
        found = search.find(connection, _scope())
        page = render_template("staff/search.html", results=found, address=_address)
    return page, 400 if found.form.problems else 200


@route("/search/advanced", "search")
def search_advanced() -> ResponseReturnValue:
    with current_home().catalogue.reading() as connection:
        return render_template("staff/advanced.html", form=SearchForm(connection, _scope()))


@route("/search.csv", "manage")
def search_download() -> ResponseReturnValue:
    with current_home().catalogue.reading() as connection:
        return search.as_csv(connection, _scope())


def _scope() -> Scope:
    if not current_home().settings.search:
        abort(404)
    return Scope.WITH_WITHHELD if may("catalogue") else Scope.PUBLIC


def _address(hit: UnitView) -> str:
    return records.address(hit.collection.name, hit.unit.key) if may("catalogue") else hit.address
