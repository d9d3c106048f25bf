"""A unit's page, and a record's XML."""

import tempfile
from contextlib import ExitStack
from typing import Any

from flask import Blueprint, abort, redirect, render_template, send_file
from flask.blueprints import BlueprintSetupState
from werkzeug import Response
from werkzeug.routing import PathConverter

from mappings.crosswalks.computed import archive
from mappings.formats.oai_dc import compile_elements
from mappings.scans import open_scans
from mappings.site import quote_key
from mappings.text import xml_safe
from mappings.units import Unit
from provider.context import current_home
from provider.oai import stamping
from provider.web import displays
from provider.web.language import t
from provider.web.paging import paging
from provider.web.shelves import Listed, shelf
from store import harvest
from store.database import Connection
from store.harvest import Entry

CHILDREN_ON_A_PAGE = 50

_MOST_IMAGES = 2000
# As the union catalogue labels and orders them on its own page.
_UNION_LABELS = {
    "identifier": "資料識別",
    "type": "資料類型",
    "creator": "著作者",
    "subject": "主題與關鍵字",
    "description": "描述",
    "publisher": "出版者",
    "contributor": "貢獻者",
    "date": "日期",
    "format": "格式",
    "source": "來源",
    "language": "語言",
    "relation": "關聯",
    "coverage": "範圍",
    "rights": "管理權",
}

blueprint = Blueprint("records", __name__)


class _KeyConverter(PathConverter):
    """Any text, quoted as in the links that records carry."""

    regex = r"[\s\S]+"
    part_isolating = False

    def to_url(self, value: str) -> str:
        return quote_key(value)


@blueprint.record_once
def _add_converter(state: BlueprintSetupState) -> None:
    state.app.url_map.converters["key"] = _KeyConverter


@blueprint.get("/records/<name>/<key:key>")
def record(name: str, key: str) -> str:
    with current_home().store.reading() as connection:
        listed, entries = _record(connection, name, key)
        unit = listed.unit
        elements = compile_elements(unit.profile)(unit)
        union_rows = [
            (t(element.capitalize(), label), values)
            for element, label in _UNION_LABELS.items()
            if (values := [each for each in elements.get(element, ()) if each != unit.page])
        ]
        return _page(
            listed,
            formats=list(entries),
            union_title=next(iter(elements.get("title", ())), unit.name),
            union_rows=union_rows,
            citation=_citation(unit),
            images=_images(unit),
        )


@blueprint.get("/browse/<name>/<key:key>")
def browse(name: str, key: str) -> Response | str:
    """For the levels that only hold records."""
    with current_home().store.reading() as connection:
        listed = _find(connection, name, key)
        if not (listed and listed.listing):
            abort(404)
        return redirect(listed.address) if listed.listing.is_record else _page(listed)


@blueprint.get("/xml/<prefix>/<name>/<key:key>")
def xml(prefix: str, name: str, key: str) -> Response:
    """Spooled, since a whole finding aid is large and a slow reader must not hold the store."""
    store = current_home().store
    with ExitStack() as on_failure, store.reading() as connection:
        now = store.now(connection)
        entry = _record(connection, name, key)[1].get(prefix) or abort(404)
        file = on_failure.enter_context(tempfile.TemporaryFile())
        file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
        file.writelines(stamping.metadata(connection, entry, prefix, now))
        file.seek(0)
        # A download, since the policy would break a browser's own way of showing XML.
        file_name = f"{quote_key(key)[:100]}.{prefix}.xml"
        response = send_file(file, "text/xml", as_attachment=True, download_name=file_name)
        on_failure.pop_all()
    return response


def _find(connection: Connection, name: str, key: str) -> Listed | None:
    holder = shelf(connection, name)
    return holder.find(key) if holder and key == xml_safe(key) else None


def _record(connection: Connection, name: str, key: str) -> tuple[Listed, dict[str, Entry]]:
    """With its entries in the formats served. An unknown key and a secret one take one path."""
    storable = name + key == xml_safe(name + key)
    entries = (storable and harvest.entries_of(connection, name, key)) or abort(404)
    listed = _find(connection, name, key)
    if not (listed and listed.listing and listed.listing.is_record):
        abort(410)
    served = current_home().catalogue.served_formats(connection)
    return listed, {x: entries[x] for x in served if x in entries and not entries[x].deleted}


def _page(listed: Listed, **more: Any) -> str:
    assert listed.listing
    place = paging(CHILDREN_ON_A_PAGE, listed.listing.children)
    children = listed.shelf.children(listed.listing.unit_id, place.offset, place.size)
    return render_template(
        "unit.html",
        listed=listed,
        ancestors=listed.ancestors(),
        children=children,
        paging=place,
        **more,
    )


def _images(unit: Unit) -> list[tuple[int, str, str]]:
    """Each scan's page, number and address."""
    settings = current_home().settings.collections.get(unit.collection.name)
    if not (settings and settings.image_url and (scans := open_scans(unit))):
        return []
    most = _MOST_IMAGES if "{scan}" in settings.image_url else 1
    numbers = ((page, scans.number(page)) for page in scans.pages[:most])
    return [
        (page, number, displays.filled(settings.image_url, scan=number, key=unit.key))
        for page, number in numbers
    ]


def _citation(unit: Unit) -> str:
    fonds = next((each.name for each in unit.ancestors()), "")
    title = t("“{}”", "〈{}〉") if fonds else t("{}", "《{}》")
    parts = [
        (title, "" if unit.name == unit.key else unit.name),
        ("{}", displays.dates(unit)),
        (t("{}", "《{}》"), fonds),
        (t("{}", "{}藏"), archive(unit)),
        (t("reference number {}", "典藏號：{}"), unit.key),
    ]
    return t(", ", "，").join(form.format(text) for form, text in parts if text) + t(".", "。")
