"""`/robots.txt` and `/sitemap.xml`, which lead search engines to the public records."""

from flask import Blueprint, Response, abort, request

from loaders.catalogue import Connection, public
from mappings.text import escape
from provider.context import current_home
from provider.oai.datestamps import datestamp
from provider.web.views import UnitView, collection_views, root_url, trees_of

# A page is a fixed range of unit ids, so that late pages are as quick as early ones.
IDS_ON_A_PAGE = 5000

_LAST_PAGE = 50_000  # the most that a sitemap index may list
# Searches are endless, and the rest repeats what the records' own pages say.
_NOT_FOR_CRAWLERS = ("search", "staff", "contents/", "print/", "xml/", "*?lang=", "*&lang=")

blueprint = Blueprint("sitemap", __name__)


@blueprint.get("/robots.txt")
def robots() -> Response:
    root = "/" + root_url().split("/", 3)[3]
    rules = [f"Disallow: {root}{path}" for path in _NOT_FOR_CRAWLERS]
    lines = ["User-agent: *", *rules, "", f"Sitemap: {root_url()}sitemap.xml", ""]
    return Response("\n".join(lines), mimetype="text/plain")


@blueprint.get("/sitemap.xml")
def sitemap() -> Response:
    """Send one page of the sitemap. With no `?page=N`, send an index if there are several pages."""
    with current_home().catalogue.reading() as connection:
        if "page" in request.args:
            page = request.args.get("page", 0, type=int)
            urls = _urls(connection, page - 1) if 0 < page <= _LAST_PAGE else []
            return _document("urlset", urls or abort(404))
        ranges = public.record_ranges(connection, IDS_ON_A_PAGE)
        if len(ranges) < 2:
            return _document("urlset", _urls(connection, ranges[0]) if ranges else [])
    address = escape(f"{root_url()}sitemap.xml?page=")
    pages = [f"<sitemap><loc>{address}{number + 1}</loc></sitemap>" for number in ranges]
    return _document("sitemapindex", pages)


def _urls(connection: Connection, number: int) -> list[str]:
    collections = collection_views(connection)
    unit_ids = range(number * IDS_ON_A_PAGE, (number + 1) * IDS_ON_A_PAGE)
    urls = []
    for found, stamp in public.records_in(connection, trees_of(collections), unit_ids):
        address = UnitView(collections[found.unit.collection.name], *found).permalink
        changed = f"<lastmod>{datestamp(stamp)}</lastmod>" if stamp else ""
        urls.append(f"<url><loc>{escape(address)}</loc>{changed}</url>")
    return urls


def _document(root: str, items: list[str]) -> Response:
    start = f'<{root} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">'
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', start, *items, f"</{root}>\n"]
    return Response("\n".join(lines), mimetype="application/xml")
