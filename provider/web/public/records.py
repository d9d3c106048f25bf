"""A unit's page, and a record's XML."""

import tempfile
from contextlib import ExitStack
from typing import Any

from flask import Blueprint, abort, redirect, render_template, send_file
from flask.blueprints import BlueprintSetupState
from werkzeug import Response
from werkzeug.routing import PathConverter

from loaders.catalogue import Connection, authorities, public
from loaders.catalogue.public import Entry
from mappings.formats import all_formats
from mappings.formats.base import root_beside, with_schema_under
from mappings.site import quote_key
from mappings.translation import Message
from provider.context import current_home
from provider.oai import datestamps
from provider.oai.endpoint import base_url
from provider.web.language import translate
from provider.web.paging import paging
from provider.web.public import contents
from provider.web.public.citation import citation
from provider.web.public.metadata import dublin_core, page_metadata
from provider.web.public.relations import public_links
from provider.web.views import UnitView, find_unit

CHILDREN_ON_A_PAGE = 50

# The Dublin Core elements, labelled and ordered as on the union catalogue's own page.
UNION_LABELS = {
    "identifier": Message("union catalogue", "Identifier"),
    "type": Message("union catalogue", "Type"),
    "creator": Message("union catalogue", "Creator"),
    "subject": Message("union catalogue", "Subject"),
    "description": Message("union catalogue", "Description"),
    "publisher": Message("union catalogue", "Publisher"),
    "contributor": Message("union catalogue", "Contributor"),
    "date": Message("union catalogue", "Date"),
    "format": Message("union catalogue", "Format"),
    "source": Message("union catalogue", "Source"),
    "language": Message("union catalogue", "Language"),
    "relation": Message("union catalogue", "Relation"),
    "coverage": Message("union catalogue", "Coverage"),
    "rights": Message("union catalogue", "Rights"),
}

blueprint = Blueprint("records", __name__)


class _KeyConverter(PathConverter):
    """A URL converter for keys: it matches any text, and quotes a key as published links do."""

    regex = r"[\s\S]+"
    part_isolating = False

    def to_url(self, value: str) -> str:
        return quote_key(value)


@blueprint.record_once
def _add_converter(state: BlueprintSetupState) -> None:
    state.app.url_map.converters["key"] = _KeyConverter


@blueprint.get("/records/<name>/<key:key>")
def record(name: str, key: str) -> str:
    with current_home().catalogue.reading() as connection:
        view, entries = _record(connection, name, key)
        unit = view.unit
        unit.related = public_links(view)
        elements = dublin_core(unit)
        union_rows = [
            (translate(label), values)
            for element, label in UNION_LABELS.items()
            if (values := [text for text in elements.get(element, ()) if text != unit.page])
        ]
        return _page(
            view,
            formats=list(entries),
            union_title=next(iter(elements.get("title", ())), unit.name),
            union_rows=union_rows,
            citation=citation(unit),
        )


@blueprint.get("/browse/<name>/<key:key>")
def browse(name: str, key: str) -> Response | str:
    """Show a unit that groups records but is not one itself. Redirect a record to its own page."""
    with current_home().catalogue.reading() as connection:
        view = find_unit(connection, name, key)
        if not (view and view.publication):
            abort(404)
        return redirect(view.address) if view.publication.is_record else _page(view)


@blueprint.get("/xml/<prefix>/<name>/<key:key>")
def xml(prefix: str, name: str, key: str) -> Response:
    """Send a record's XML, via a temporary file so that a slow client keeps no transaction open."""
    store = current_home().store
    with ExitStack() as on_failure, store.reading() as connection:
        now = store.now(connection)
        entry = _record(connection, name, key)[1].get(prefix) or abort(404)
        file = on_failure.enter_context(tempfile.TemporaryFile())
        file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
        root, metadata_format = root_beside(base_url()), all_formats()[prefix]
        for piece in datestamps.metadata(connection, entry, prefix, now):
            file.write(with_schema_under(root, metadata_format, piece))
        file.seek(0)
        # Sent as a download, since our Content-Security-Policy breaks a browser's XML viewer.
        file_name = f"{quote_key(key)[:100]}.{prefix}.xml"
        response = send_file(file, "text/xml", as_attachment=True, download_name=file_name)
        on_failure.pop_all()
    return response


def _record(connection: Connection, name: str, key: str) -> tuple[UnitView, dict[str, Entry]]:
    """Return a public record and its served entries, by metadata prefix.

    Abort with 410 if the record is no longer public. A record that was never public gets 404, like
    an unknown key, so that its existence is not revealed.
    """
    entries = public.entries_of(connection, name, key) or abort(404)
    view = find_unit(connection, name, key)
    if not (view and view.publication and view.publication.is_record):
        abort(410)
    served = current_home().catalogue.served_formats(connection)
    live = (prefix for prefix in served if prefix in entries and not entries[prefix].deleted)
    return view, {prefix: entries[prefix] for prefix in live}


def _page(view: UnitView, **more: Any) -> str:
    assert view.publication
    authorities.attach(view.collection.tree.connection, [*view.unit.ancestors(), view.unit])
    page_of_list = paging(CHILDREN_ON_A_PAGE, view.publication.children)
    children = view.collection.children(
        view.publication.unit_id, page_of_list.offset, page_of_list.size
    )
    ancestors = view.ancestors()
    path = [*ancestors, view]
    return render_template(
        "unit.html",
        view=view,
        ancestors=ancestors,
        branches=contents.open_branches(path),
        neighbours=contents.neighbours(path),
        metadata=page_metadata(view, ancestors),
        children=children,
        paging=page_of_list,
        **more,
    )
