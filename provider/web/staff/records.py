"""The catalogue as staff list, read and print it: withheld units and internal fields included."""

from collections.abc import Mapping
from typing import Any

from flask import abort, render_template, url_for
from flask.typing import ResponseReturnValue

from loaders.forms.entry import held
from loaders.pipeline.tree import Tree, is_record
from mappings.levels import Level
from mappings.ordering import sort_key
from mappings.text import xml_safe
from mappings.units import Unit
from provider.context import current_home
from provider.web.displays import collection_title
from provider.web.language import t
from provider.web.paging import asked_page
from provider.web.shelves import shelves
from provider.web.staff import wording
from provider.web.staff.gate import given, route
from store import facts, holdings, listings, units
from store.database import Connection
from store.search import Scope
from store.units import StoredUnit

_PAGE = 200


def tree_of(connection: Connection, collection: str) -> Tree:
    """A profile's name stands for the collection that its first record will start."""
    catalogue = current_home().catalogue
    if collection in facts.all_collections(connection):
        return catalogue.tree(connection, collection)
    if collection != xml_safe(collection) or collection not in catalogue.profiles.names():
        abort(404)
    return catalogue.tree(connection, collection, catalogue.profile(connection, collection))


def address(collection: str, key: str | None = None) -> str:
    return url_for(".unit_page", collection=collection, key=key)


def trail(tree: Tree, units_above: list[Unit]) -> list[tuple[str, str]]:
    name = tree.collection.name
    return [
        (t("Cataloguing", "線上建檔"), url_for(".collection_list")),
        (collection_title(name, tree.profile), address(name)),
        *((each.name, address(name, each.key)) for each in units_above),
    ]


def described(level: Level, values: Mapping[str, str]) -> list[tuple[str, str, bool]]:
    """Each filled field's label and value, and whether it is published."""
    return [
        (wording.label(field), value, field.is_public)
        for name, field in level.fields.items()
        if (value := values.get(name))
    ]


@route("/catalogue/", "catalogue")
def collection_list() -> ResponseReturnValue:
    catalogue = current_home().catalogue
    with catalogue.store.reading() as connection:
        stored = shelves(connection, Scope.WITH_WITHHELD)
        collections = [
            (each, listings.count_records(connection, name)) for name, each in stored.items()
        ]
        names = [name for name in catalogue.profiles.names() if name not in stored]
        unused = [catalogue.profile(connection, name) for name in names]
    return render_template("staff/collections.html", collections=collections, unused=unused)


@route("/catalogue/<collection>/", "catalogue")
def unit_page(collection: str) -> ResponseReturnValue:
    """With no key, the collection's top."""
    with current_home().store.reading() as connection:
        tree, key, page = tree_of(connection, collection), given("key") or None, asked_page()
        stored = held(tree, key)
        if key and not stored:
            gone = tree.find(key) or abort(404)
            return render_template("staff/gone.html", unit=gone[1], trail=trail(tree, [])), 410
        start = (page - 1) * _PAGE
        children, more = holdings.page_of_children(connection, collection, key, start, _PAGE)
        shown = sorted((_shown(tree, each) for each in children), key=lambda each: each["order"])
        unit = tree.unit(stored) if stored else None
        listing = stored and listings.by_unit(connection, [stored.id]).get(stored.id)
        levels = list(tree.profile.levels.values())
        if unit and not unit.level.parent:
            levels = levels[unit.level.depth + 1 :]
        steps = trail(tree, unit.ancestors() if unit else [])
        return render_template(
            "staff/unit.html",
            collection=collection,
            title=unit.name if unit else steps[1][0],
            trail=steps if unit else steps[:1],
            own=stored and _shown(tree, stored),
            published=bool(listing and listing.public and listing.is_record),
            children=shown,
            levels=levels,
            page=page,
            more=more,
        )


def _shown(tree: Tree, stored: StoredUnit) -> dict[str, Any]:
    fields = units.decode(stored.fields)
    unit = tree.unit(stored, fields)
    return {
        "unit": unit,
        "is_record": is_record(unit.level, stored),
        "order": sort_key(unit, fields),
        "fields": described(unit.level, unit.level.defaults | fields | unit.values),
    }
