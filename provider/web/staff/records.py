"""The staff pages for browsing the catalogue, including withheld units and internal fields."""

from collections.abc import Mapping
from typing import Any

from flask import abort, render_template, url_for
from flask.typing import ResponseReturnValue

from loaders.catalogue import Connection, staff
from loaders.catalogue.search import Scope
from loaders.catalogue.staff import StoredUnit, find_in_catalogue
from loaders.catalogue.tree import Tree, is_record
from mappings.access.changes import SOURCE_XML
from mappings.archival_order import sort_key
from mappings.profile.levels import Level
from mappings.text import xml_safe
from mappings.units import Unit
from provider.context import current_home
from provider.web.language import gettext
from provider.web.paging import asked_page
from provider.web.public.relations import RelatedRecords
from provider.web.staff import labels
from provider.web.staff.auth import given, route
from provider.web.views import collection_title, collection_views

_PAGE = 200


def tree_of(connection: Connection, collection: str) -> Tree:
    """Return a collection's tree, or abort with 404.

    If no collection has this name but a profile does, return an empty tree with that profile.
    """
    catalogue = current_home().catalogue
    if collection in staff.all_collections(connection):
        return catalogue.tree(connection, collection)
    if collection != xml_safe(collection) or collection not in catalogue.profile_names(connection):
        abort(404)
    return catalogue.tree(connection, collection, catalogue.profile(connection, collection))


def address(collection: str, key: str | None = None) -> str:
    return url_for(".unit_page", collection=collection, key=key)


def trail(tree: Tree, units_above: list[Unit]) -> list[tuple[str, str]]:
    """Return the breadcrumbs down to the last of `units_above`, as (name, address) pairs."""
    name = tree.collection.name
    return [
        (gettext("Cataloguing"), url_for(".collection_list")),
        (collection_title(name, tree.profile), address(name)),
        *((unit.name, address(name, unit.key)) for unit in units_above),
    ]


def described(level: Level, values: Mapping[str, str]) -> list[tuple[str, str, bool]]:
    """Return (label, value, whether the field is public) for each field that has a value."""
    return [
        (labels.label(field), value, field.is_public)
        for name, field in level.fields.items()
        if (value := values.get(name)) and name != SOURCE_XML
    ]


@route("/catalogue/", "catalogue")
def collection_list() -> ResponseReturnValue:
    catalogue = current_home().catalogue
    with catalogue.reading() as connection:
        stored = collection_views(connection, Scope.WITH_WITHHELD)
        collections = [
            (view, staff.count_records(connection, name)) for name, view in stored.items()
        ]
        names = [name for name in catalogue.profile_names(connection) if name not in stored]
        unused = [catalogue.profile(connection, name) for name in names]
    return render_template("staff/collections.html", collections=collections, unused=unused)


@route("/catalogue/<collection>/", "catalogue")
def unit_page(collection: str) -> ResponseReturnValue:
    """Show a unit and its children or, with no key, a collection's top-level units."""
    with current_home().catalogue.reading() as connection:
        tree, key, page = tree_of(connection, collection), given("key") or None, asked_page()
        stored = find_in_catalogue(tree, key)
        if key and not stored:
            gone = tree.find(key) or abort(404)
            return render_template("staff/gone.html", unit=gone[1], trail=trail(tree, [])), 410
        start = (page - 1) * _PAGE
        children, more = staff.children(tree, key, start, _PAGE)
        shown = sorted(
            (_unit_summary(tree, unit) for unit in children), key=lambda child: child["order"]
        )
        unit = tree.unit(stored) if stored else None
        levels = list(tree.profile.levels.values())
        if unit and not unit.level.parent:
            levels = levels[unit.level.depth + 1 :]
        steps = trail(tree, unit.ancestors() if unit else [])
        return render_template(
            "staff/unit.html",
            collection=collection,
            title=unit.name if unit else steps[1][0],
            trail=steps if unit else steps[:1],
            own=stored and _unit_summary(tree, stored),
            published=bool(stored and staff.is_published(tree, stored)),
            related=RelatedRecords(tree, address).groups(stored.key) if stored else [],
            children=shown,
            levels=levels,
            page=page,
            more=more,
        )


@route("/related/<name>/<key:subject>", "catalogue")
def related_group(name: str, subject: str) -> ResponseReturnValue:
    """List a whole group of related records, withheld ones included."""
    with current_home().catalogue.reading() as connection:
        tree = tree_of(connection, name)
        shown = RelatedRecords(tree, address).page(subject)
        return render_template("staff/group.html", trail=trail(tree, []), **shown)


def _unit_summary(tree: Tree, stored: StoredUnit) -> dict[str, Any]:
    fields = stored.field_values
    unit = tree.unit(stored, fields)
    return {
        "unit": unit,
        "is_record": is_record(unit.level, stored),
        "order": sort_key(unit, fields),
        "fields": described(unit.level, unit.level.defaults | fields | unit.values),
    }
