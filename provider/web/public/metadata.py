"""Metadata for search engines and link previews: a unit's summary, image and JSON-LD."""

from functools import lru_cache
from typing import Any, NamedTuple

from mappings import unit_facts
from mappings.crosswalks.computed_values import holding_archive
from mappings.formats.oai_dc import compile_elements
from mappings.images import ImageAddresses
from mappings.units import Unit
from provider.web.language import gettext
from provider.web.public import displays
from provider.web.public.citation import reference_number
from provider.web.views import UnitView, root_url

_SUMMARY, _DESCRIPTION = 200, 2000  # characters
_MOST_TERMS = 50

_compiled = lru_cache(64)(compile_elements)


class PageMetadata(NamedTuple):
    summary: str
    image: str | None  # the address of the first open image
    linked_data: dict[str, Any]  # schema.org, as JSON-LD


def dublin_core(unit: Unit) -> dict[str, list[str]]:
    """Return a record's values in simple Dublin Core, by element."""
    return _compiled(unit.profile)(unit)


def page_metadata(view: UnitView, ancestors: list[UnitView]) -> PageMetadata:
    unit = view.unit
    elements = dublin_core(unit) if unit.level.is_record else {}
    above = unit.parent.path() if unit.parent else view.collection.title
    archive = holding_archive(unit)
    facts = (displays.level_name(unit), displays.dates(unit), above, archive)
    summary = unit_facts.abstract(unit) or gettext("; ").join(filter(None, facts))
    image = next(map(ImageAddresses(root_url()).union_jpeg, unit.images), None)
    data = {
        "@context": "https://schema.org",
        **_reference(view),
        "url": view.permalink,
        "identifier": reference_number(unit) if unit.level.is_record else unit.number,
        "description": _shorten(summary, _DESCRIPTION),
        "temporalCoverage": [dating.normal for dating in unit.datings() if dating.normal],
        "creator": elements.get("creator", [])[:_MOST_TERMS],
        "keywords": elements.get("subject", [])[:_MOST_TERMS],
        "inLanguage": elements.get("language"),
        "holdingArchive": archive and {"@type": "ArchiveOrganization", "name": archive},
        "itemLocation": ", ".join(unit_facts.all_containers(unit)),
        "isPartOf": ancestors and _reference(ancestors[-1]),
        "license": unit.licence and unit.licence.uri,
        "image": image,
    }
    filled = {name: value for name, value in data.items() if value}
    return PageMetadata(_shorten(summary, _SUMMARY), image, filled)


def _reference(view: UnitView) -> dict[str, Any]:
    has_children = view.publication and view.publication.children
    kinds = ["ArchiveComponent", "Collection"] if has_children else "ArchiveComponent"
    return {"@type": kinds, "@id": view.permalink, "name": view.unit.name}


def _shorten(text: str, length: int) -> str:
    line = " ".join(text[: 2 * length].split())
    return line if len(line) <= length else line[: length - 1] + "…"
