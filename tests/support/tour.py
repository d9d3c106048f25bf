"""A tour of every kind of page, public and staff, for checks that must hold on them all.

Pages that a link reaches are found by following links, so a new one joins the tour by itself.
"""

from collections import deque
from urllib.parse import parse_qsl, unquote, urljoin, urlsplit

from flask import request, template_rendered
from lxml import html

from provider.web import setup
from tests.support.archive import write_csv
from tests.support.finding_aids import c, ead, saved
from tests.support.gallery import NHD_KEY, add_pictures, nhd_row
from tests.support.names import WANGS, put_names
from tests.support.rows import volume, volumes
from tests.support.staff import PASSWORD, Clerk, add_accounts, run_jobs_at_once

# Arguments that change how a page is laid out, and not only what it lists.
_LAYOUTS = {"layout", "group"}
# What else tells two pages of one template apart.
_MARKS = "//@data-state | //section[@id='images' or @id='contents']/@id | //dd/@class[.='prose']"
_LINKS = "//a[not(@download or starts-with(@href, '#'))]/@href"
_NOTES = (
    "<accessrestrict><p>By <extref href='https://example.org/'>appointment</extref>.</p>"
    "</accessrestrict><bioghist><chronlist><chronitem><date>1901</date><event>創立</event>"
    "</chronitem></chronlist><table><tgroup cols='1'><thead><row><entry>Year</entry></row></thead>"
    "<tbody><row><entry>1921</entry></row></tbody></tgroup></table></bioghist>"
)


class Tour:
    """Visits the pages. `pages` holds one address and its HTML for each kind of page."""

    def __init__(self, archive, language="en"):
        self.archive, self.language = archive, language
        self.pages, self.templates = {}, set()
        self._rendered = []
        _fill(archive)
        archive.app.after_request(self._keep)
        with template_rendered.connected_to(self._note, archive.app):
            self.clerk = self._clerk("admin")
            self._send_forms()
            self._follow_links()
        self._set_up()

    def _clerk(self, name):
        clerk = Clerk(self.archive)
        clerk.client.set_cookie("lang", self.language)
        clerk.get("/staff/sign-in").send(name=name, password=PASSWORD)
        return clerk

    def _note(self, app, template, **_):
        self._rendered.append(template.name)

    def _keep(self, response):
        if response.mimetype == "text/html" and not 300 <= response.status_code < 400:
            body = response.get_data()
            names, self._rendered = self._rendered, []
            if body.startswith(b"<!doctype"):
                self.templates.update(names)
                marks = html.fromstring(body).xpath(_MARKS)
                layouts = [f"{k}={v}" for k, v in request.args.items() if k in _LAYOUTS][:1]
                kind = " ".join(
                    [*names[-1:], str(response.status_code), *layouts, *sorted(set(marks))]
                )
                self.pages.setdefault(kind, (request.full_path, body))
        return response

    def _send_forms(self):
        """Visit the pages that only a form leads to."""
        clerk, folder = self.clerk, self.archive.folder
        form = clerk.edit("imh", "06-21-0001")
        title = next(name for name, value in form.values().items() if value == "第1冊")
        form.check({title: ""})
        form.check({title: "改"})
        clerk.delete("imh", "06-21-0003")
        clerk.get("/staff/catalogue/imh/", key="06-21-0003")
        first = clerk.get("/staff/search", q="第").send(having="@name='all'", all="hits")
        first.send(do="replace", field="題名", step="details")
        clerk.upload(write_csv(folder / "more.csv", [volume(30, 時間="不詳年")])).act("apply")
        clerk.upload(
            write_csv(folder / "own.csv", [{"登錄號": "A-1", "品名": "燈塔", "可否上網": "可"}])
        )
        signed_out = self._clerk("member")
        form = signed_out.edit("imh", "06-21-0001")
        signed_out.post("/staff/sign-out", {"csrf_token": signed_out.token()})
        form.check()

    def _set_up(self):
        """Visit the first-run page, an app of its own: its form, a refusal and a wrong address."""
        app = setup.create_app(self.archive.folder / "new home", "/setup/secret")
        app.after_request(self._keep)
        client = app.test_client()
        client.set_cookie("lang", self.language)
        with template_rendered.connected_to(self._note, app):
            assert client.get("/setup/secret").status_code == 200
            assert client.post("/setup/secret").status_code == 422
            assert client.get("/").status_code == 404

    def _follow_links(self):
        """Follow one link for each route, collection and set of arguments."""
        waiting = deque(
            ["/", "/staff/", "/nowhere", "/search?q=第", "/search?q=第+恐龍&layout=list"]
        )
        routes, seen = self.archive.app.url_map.bind("localhost"), set()
        waiting += ["/search?online=1", "/records/isad/aid_1", f"/records/nhd/{NHD_KEY.format(1)}"]
        waiting += ["/records/isad/aid", f"/staff/catalogue/nhd/?key={NHD_KEY.format(1)}"]
        while waiting:
            with self.clerk.client.get(address := waiting.popleft(), follow_redirects=True) as page:
                is_html = page.mimetype == "text/html"
                links = html.fromstring(page.data).xpath(_LINKS) if is_html else []
            for link in (urlsplit(urljoin(address, link)) for link in links):
                arguments = dict(parse_qsl(link.query))
                if link.scheme or "lang" in arguments or "/template/" in link.path:
                    continue
                endpoint, parts = routes.match(unquote(link.path))
                names = _LAYOUTS.intersection(arguments) if "search" in link.path else arguments
                kind = (endpoint, parts.get("collection") or parts.get("name"), *sorted(names))
                if kind not in seen:
                    seen.add(kind)
                    waiting.append(link._replace(fragment="").geturl())


def _fill(archive):
    archive.load([*volumes(22), volume(23, 瀏覽限制="不開放")])
    archive.load([nhd_row(n, 相關人名="張謇；王明") for n in range(1, 9)], "nhd")
    add_pictures(archive, "nhd", [NHD_KEY.format(1), "misnamed"], size=(90, 60))
    files = (
        c(f"Ledger {n}", code=n, did="<container type='box'>1</container>") for n in range(1, 4)
    )
    archive.load(saved(archive, ead(c("樟脳ニ関スル件", *files), notes=_NOTES)))
    put_names(archive, [*WANGS, {"name": "張謇", "kind": "person", "variants": "Chang Chien"}])
    add_accounts(archive)
    run_jobs_at_once(archive)


def show(tab, tour, address, body):
    """Open a page of the tour in a browser's tab. What it loads comes from the app, in-process."""

    def answer(route):
        if route.request.is_navigation_request():
            return route.fulfill(body=body, content_type="text/html; charset=utf-8")
        with tour.clerk.client.get(route.request.url) as file:
            return route.fulfill(
                status=file.status_code, body=file.data, content_type=file.content_type
            )

    tab.unroute_all()
    tab.route("**/*", answer)
    tab.goto(f"http://localhost{address}")
