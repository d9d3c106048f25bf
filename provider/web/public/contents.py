"""Navigating a fonds: the contents tree, previous and next links, and the page for printing."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from flask import Blueprint, Response, abort, get_template_attribute, request, stream_template
from markupsafe import Markup

from loaders.catalogue import public
from loaders.catalogue.public import FoundUnit, Publication
from provider.context import current_home
from provider.web.views import UnitView, collection_view, find_unit

_SIBLINGS_EACH_SIDE = 10  # of an expanded unit; the rest are behind a "more" link
_AT_A_TIME = 50
_PRINTED_AT_A_TIME = 250

blueprint = Blueprint("contents", __name__)


class Branch(NamedTuple):
    """A run of one unit's children in the contents tree, and whether more come before or after."""

    parent: UnitView
    children: list[UnitView]
    more_before: bool = False
    more_after: bool = False


def open_branches(path: list[UnitView]) -> dict[str, Branch]:
    """Return the children to show under each unit of `path`, as {unit's key: branch}.

    `path` runs from a fonds down to the page's own unit. The contents tree expands these units.
    """
    found = {}
    for parent, child in zip(path, [*path[1:], None], strict=True):
        if child:
            earlier = _branch(parent, child.publication, _SIBLINGS_EACH_SIDE, before=True)
            later = _branch(parent, child.publication, _SIBLINGS_EACH_SIDE)
            children = [*earlier.children, child, *later.children]
            found[parent.unit.key] = Branch(parent, children, earlier.more_before, later.more_after)
        elif _publication(parent).children:
            found[parent.unit.key] = _branch(parent, None, 2 * _SIBLINGS_EACH_SIDE)
    return found


def neighbours(path: list[UnitView]) -> tuple[UnitView | None, UnitView | None]:
    """Return the units just before and after the last unit of `path`, in reading order."""
    collection, publications = path[0].collection, list(map(_publication, path))
    later = next(public.following(collection.tree, publications, 1), None)
    earlier = None
    if len(path) > 1:
        earlier = public.preceding(collection.tree, FoundUnit(*path[-2][1:]), publications[-1])
    return earlier and UnitView(collection, *earlier), later and UnitView(collection, *later)


@blueprint.get("/contents/<name>/<key:key>")
def branch(name: str, key: str) -> str:
    """Return an HTML fragment of the contents tree, listing some children of the unit `key`.

    These are its first children, or those next to the child named by `?after=` or `?before=`.
    """
    with current_home().catalogue.reading() as connection:
        parent = find_unit(connection, name, key) or abort(404)
        before, start = "before" in request.args, None
        if (child_key := request.args.get("before" if before else "after")) is not None:
            start = _publication(parent.collection.find(child_key) or abort(404))
            if start.parent_id != _publication(parent).unit_id:
                abort(404)
        found = _branch(parent, start, _AT_A_TIME, before=before)
        return str(get_template_attribute("tree.html", "branch_items")(found))


@blueprint.get("/print/<name>/<key:key>")
def whole(name: str, key: str) -> Response:
    """Stream one printable page that describes a unit and all its descendants."""
    with current_home().catalogue.reading() as connection:
        top = find_unit(connection, name, key) or abort(404)
        start = get_template_attribute("print_parts.html", "start")(top, top.ancestors())
    parts = _printed_parts(name, _publication(top))
    return Response(stream_template("print.html", name=top.unit.name, start=start, parts=parts))


def _printed_parts(name: str, top: Publication) -> Iterator[Markup]:
    """Yield the HTML for the descendants of `top`, in batches.

    Each batch is read in its own transaction, so a slow client does not keep one open, and units
    that are restricted in the meantime are left out.
    """
    path = [top]
    while True:
        with current_home().catalogue.reading() as connection:
            if not (collection := collection_view(connection, name)):
                return
            units = public.following(collection.tree, tuple(path), _PRINTED_AT_A_TIME)
            entries = []
            for found in islice(units, _PRINTED_AT_A_TIME):
                view = UnitView(collection, *found)
                while path[-1].unit_id != _publication(view).parent_id:
                    path.pop()
                entries.append((len(path), view))
                path.append(_publication(view))
            html = get_template_attribute("print_parts.html", "part")(entries)
        yield html
        if len(entries) < _PRINTED_AT_A_TIME:
            return


def _branch(
    parent: UnitView, start: Publication | None, limit: int, *, before: bool = False
) -> Branch:
    collection = parent.collection
    found, more = public.children_beside(
        collection.tree, _publication(parent), start, limit, before=before
    )
    children = [UnitView(collection, *child) for child in found]
    return Branch(parent, children, more and before, more and not before)


def _publication(view: UnitView) -> Publication:
    assert view.publication
    return view.publication
