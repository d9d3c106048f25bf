"""The public pages of the authority file: the list of names, and each name with its records.

A name that no public record uses is never listed, and its own page answers 404.
"""

from collections.abc import Sequence

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from loaders.catalogue import Connection, authorities
from loaders.catalogue.authorities import Filter, NameSuggestion
from loaders.catalogue.search import Scope
from mappings.authorities.authority import KINDS, KINDS_BY_INDEX, Authority
from mappings.authorities.matching import name_key
from mappings.translation import Message
from provider.context import current_home
from provider.web import views
from provider.web.language import gettext, translate
from provider.web.paging import asked_page, paging

PAGE = 50
SUGGESTED = 8

_KINDS = {
    "person": Message("kind of name", "Person"),
    "family": Message("kind of name", "Family"),
    "body": Message("kind of name", "Corporate body"),
    "place": Message("kind of name", "Place"),
    "subject": Message("kind of name", "Subject"),
}

blueprint = Blueprint("names", __name__)


@blueprint.app_template_global()
def kind_label(kind: str) -> str:
    return translate(_KINDS[kind])


@blueprint.app_template_global()
def has_public_names() -> bool:
    with current_home().catalogue.reading() as connection:
        return authorities.any_public(connection)


@blueprint.get("/names")
def index() -> str:
    with current_home().catalogue.reading() as connection:
        found = asked_list(connection, public_only=True)
        shown = _public_ones(connection, found[:PAGE])
    more = len(found) > PAGE
    return render_template("names.html", names=shown, kinds=KINDS, page=asked_page(), more=more)


@blueprint.get("/names/<int:authority_id>")
def name_page(authority_id: int) -> ResponseReturnValue:
    with current_home().catalogue.reading() as connection:
        authority = authorities.find(connection, authority_id)
        if not (authority and _public_ones(connection, [authority])):
            abort(404)
        if authority.id != authority_id:  # not permanent, since the merge can be undone
            return redirect(url_for(".name_page", authority_id=authority.id))
        page = paging(PAGE, authorities.count_units(connection, authority.id, public_only=True))
        ids = authorities.units_of(connection, authority.id, page.offset, PAGE, public_only=True)
        units = views.by_id(connection, views.collection_views(connection), ids, Scope.PUBLIC)
        # A profile may have made the name's field internal since a unit was published.
        authorities.attach(connection, [view.unit for view in units])
        units = [view for view in units if authority in view.unit.authorities.values()]
        return render_template("name.html", authority=authority, units=units, paging=page)


@blueprint.get("/names/suggestions")
def suggestions() -> ResponseReturnValue:
    wanted = Filter(asked_kinds(), public_only=True)
    with current_home().catalogue.reading() as connection:
        found = authorities.search(connection, request.args.get("q", ""), wanted, SUGGESTED)
        shown = _public_ones(connection, found)
        return as_json([NameSuggestion(authority, authority.name) for authority in shown])


def asked_kinds() -> Sequence[str]:
    """Return the kinds of authority that the request's `kind` argument selects, by default all.

    The argument is one kind, such as "person", or "name" for persons, families and bodies.
    """
    kind = request.args.get("kind", "")
    return KINDS_BY_INDEX.get(kind) or ((kind,) if kind in KINDS else KINDS)


def asked_list(connection: Connection, *, public_only: bool) -> list[Authority]:
    """Return the authorities on the requested page, plus one more if there is a next page."""
    wanted = Filter(asked_kinds(), "", name_key(request.args.get("q", "")), public_only)
    return authorities.listed(connection, wanted, (asked_page() - 1) * PAGE, PAGE + 1)


def as_json(found: Sequence[NameSuggestion]) -> ResponseReturnValue:
    """Return the JSON response that suggestions.js needs to show these autocomplete suggestions."""
    options = [
        {
            "text": text,
            "label": authority.label,
            "hint": " · ".join([kind_label(authority.kind), *authority.variants[:3]]),
        }
        for authority, text in found
    ]
    return {"options": options, "status": gettext("Suggestions: {n}", n=len(options))}


def _public_ones(connection: Connection, found: Sequence[Authority]) -> list[Authority]:
    trees = views.trees_of(views.collection_views(connection))
    return authorities.public_ones(connection, trees, found)
