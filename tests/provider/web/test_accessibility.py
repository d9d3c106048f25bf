"""axe finds no fault on any kind of page, and each fits a phone."""

import re

from tests.support.browser import PHONE, browser, new_page, npm_file  # noqa: F401
from tests.support.tour import Tour, show

# ruff: noqa: F811

_FAULTS = """async () => {
  const { violations } = await axe.run({ resultTypes: ["violations"], preload: false });
  const faults = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)}`);
  return document.documentElement.scrollWidth > innerWidth ? [...faults, "too wide"] : faults;
}"""


def page_templates(app):
    """The templates that extend another, and that none extends."""
    jinja = app.jinja_env
    parents = {
        name: re.findall('{% extends "(.*?)"', jinja.loader.get_source(jinja, name)[0])
        for name in jinja.list_templates()
    }
    return {name for name, own in parents.items() if own}.difference(*parents.values())


def test_every_page_passes_axe_and_fits_a_phone(sqlite_archive, new_page):
    axe = npm_file("axe-core/axe.min.js").read_text("utf-8")
    tour = Tour(sqlite_archive)
    pages = page_templates(sqlite_archive.app) | {"setup.html"}  # which extends no other
    assert pages <= tour.templates, "lead the tour to the new page"
    tab, faults = new_page("en", PHONE), {}
    tab.add_init_script(axe)
    for kind, (address, body) in tour.pages.items():
        show(tab, tour, address, body)
        tab.evaluate("document.querySelectorAll('details').forEach((part) => (part.open = true))")
        faults[kind] = tab.evaluate(_FAULTS)
    found = [f"{kind}: {fault}" for kind, own in faults.items() for fault in own]
    assert not found, "\n".join(found)
