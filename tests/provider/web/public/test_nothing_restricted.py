"""The planted marker reaches no public page and no download."""

import re
from urllib.parse import quote

from lxml import html

from store import bulk, units
from store.search import queries as search_queries
from store.search.queries import Query, Scope, Word
from tests.support.markers import MARKER, SHOWN, assert_clean, plant
from tests.support.pages import found, hits, page, texts

FACETS = ("fonds", "name", "subject", "place")


def test_no_page_or_download_holds_the_marker(sqlite_archive):
    archive = sqlite_archive
    planted = plant(archive)
    collections = {name.split("/")[0] for name in planted.public}
    waiting = ["/", "/harvesters", "/robots.txt", "/sitemap.xml"]
    for name in collections:
        waiting += [f"/search/advanced?collection={name}"]
        for path in ("/search", "/search.csv"):
            waiting += [f"{path}?collection={name}&view={view}" for view in ("brief", "detail")]
    seen = set(waiting)
    while waiting:
        with archive.client.get(address := waiting.pop()) as response:
            assert response.status_code == 200, address
            assert_clean(response.data)
            assert "-closed" not in response.text
            assert SHOWN in response.text or "view=detail" not in address
            has_metadata = "application/ld+json" in response.text and "og:title" in response.text
            assert has_metadata or not address.startswith("/records/")
            if response.mimetype == "text/html":
                links = html.fromstring(response.text).xpath("//a/@href | //@data-branch")
                new = {link.split("#")[0] for link in links if link.startswith("/")} - seen
                waiting += [link for link in new if not link.startswith(("/search", "/staff"))]
                seen |= new
    assert {f"/records/{name}" for name in planted.public} == {
        link for link in seen if link.startswith("/records/")
    }

    assert {address.split("/")[1] for address in seen} >= {"contents", "print"}
    listed = re.findall("<loc>http://localhost(.*?)</loc>", archive.client.get("/sitemap.xml").text)
    assert sorted(listed) == sorted(f"/records/{name}" for name in planted.public)

    for names, status in ((planted.once_public, 410), (planted.never_public, 404)):
        assert names
        for name in names:
            for path in ("/records/", "/xml/oai_dc/"):
                response = archive.client.get(path + quote(name))
                assert response.status_code == status, name
                assert_clean(response.data)

    # Not even a count could tell: the public index itself has none of it.
    with archive.home.store.reading() as connection:
        assert not search_queries.find(connection, Query(Word(MARKER)), Scope.PUBLIC, 1)
        assert search_queries.find(connection, Query(Word(MARKER)), Scope.WITH_WITHHELD, 1)
    assert found(archive, SHOWN)
    everything = page(archive, "/search", q=f"NOT {MARKER}", size=100)
    assert planted.public <= set(hits(everything))
    faceted = page(archive, "/search", q="NOT 恐龍", size=100)
    assert_clean(html.tostring(faceted, encoding="unicode"))
    assert_clean(archive.client.get("/search?q=NOT+恐龍&group=fonds").data)
    assert all(SHOWN in texts(faceted, f"//*[@id='facet-{name}']")[0] for name in FACETS)
    counts = texts(faceted, "//*[@id='facet-collection']//*[@class='count']")
    assert sum(map(int, counts)) == len(hits(faceted))
    assert not page(archive, "/search", q=f"{MARKER} 恐龍").xpath("//*[@class='advice']")
    for name in collections:
        form = page(archive, "/search/advanced", collection=name)
        for fields in bulk.batches(set(form.xpath("//select[@name='field']/option/@value")), 8):
            lines = {"op": ["OR"] * 8, "field": fields, "text": [MARKER] * len(fields)}
            assert found(archive, collection=name, **lines) == []
        with archive.home.store.reading() as connection:
            keys = [key for batch in units.keys_of(connection, name) for key in batch]
        for key in (key for key in keys if f"{name}/{key}" not in planted.public):
            for path in ("browse", "print", "contents") if key in keys[::4] else ["browse"]:
                response = archive.client.get(f"/{path}/{name}/{quote(key)}")
                assert_clean(response.data)
                # A unit that only groups public records is listed; no other is.
                assert response.status_code == 404 or f"/browse/{name}/{quote(key, '')}" in seen
