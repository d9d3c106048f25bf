"""The home page, a collection's page, and the page for harvesters."""

from flask import Blueprint, abort, render_template

from mappings.formats import all_formats
from mappings.site import UNION_SET
from provider.context import current_home
from provider.oai.endpoint import base_url
from provider.oai.stamping import datestamp
from provider.oai.verbs import scoped_url
from provider.web.paging import paging
from provider.web.records import CHILDREN_ON_A_PAGE
from provider.web.shelves import shelf, shelves
from store import browsing, harvest, listings

blueprint = Blueprint("pages", __name__)


@blueprint.get("/")
def home() -> str:
    with current_home().store.reading() as connection:
        return render_template("home.html", shelves=list(shelves(connection).values()))


@blueprint.get("/collections/<name>")
def collection(name: str) -> str:
    with current_home().store.reading() as connection:
        found = shelf(connection, name) or abort(404)
        place = paging(CHILDREN_ON_A_PAGE, found.counts[0])
        children = found.children(None, place.offset, place.size)
        return render_template("collection.html", shelf=found, children=children, paging=place)


@blueprint.get("/harvesters")
def harvesters() -> str:
    catalogue = current_home().catalogue
    with catalogue.store.reading() as connection:
        specs = [*shelves(connection), UNION_SET]
        sets = {spec: name for spec in specs if (name := listings.set_name(connection, spec))}
        formats = [all_formats()[prefix] for prefix in catalogue.served_formats(connection)]
        record, earliest = browsing.any_record(connection), harvest.earliest_stamp(connection)
    examples = [{"verb": "Identify"}, {"verb": "ListMetadataFormats"}]
    if record and earliest:
        in_dc = {"metadataPrefix": "oai_dc"}
        identifier = catalogue.site.identifier(record.collection, record.key)
        examples += [
            {"verb": "ListSets"},
            {"verb": "ListRecords", **in_dc},
            {"verb": "ListRecords", **in_dc, "set": record.collection},
            {"verb": "ListIdentifiers", **in_dc, "from": datestamp(earliest)[:10]},
            {"verb": "GetRecord", **in_dc, "identifier": identifier},
        ]
    return render_template(
        "harvesters.html",
        base_url=base_url(),
        union_url=scoped_url(base_url(), UNION_SET),
        formats=formats,
        sets=sets,
        examples=examples,
    )
