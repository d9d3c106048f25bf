"""The settings that administrators keep in the browser, and downloading a backup."""

from datetime import date

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from loaders.catalogue import staff
from mappings.problems import Refusal
from provider.context import current_home
from provider.web.language import gettext
from provider.web.staff import job_pages
from provider.web.staff.auth import given, route


@route("/settings", "settings", "GET", "POST")
def settings_page() -> ResponseReturnValue:
    home, problem = current_home(), None
    with home.catalogue.reading() as connection:
        names = list(staff.all_collections(connection))
    if request.method == "POST":
        old_titles = home.catalogue.titles
        titles = {name: given(f"title {name}") for name in names}
        try:
            home.keep_settings(given("name"), given("admin_email"), titles)
        except Refusal as refusal:
            problem = refusal.problem
        else:
            flash(gettext("The settings are saved."))
            if home.catalogue.titles != old_titles:  # which are also the names of sets
                return job_pages.begin({"kind": "republish", "title": ""})
            return redirect(url_for(".settings_page"), 303)
    titles = {name: home.catalogue.titles.get(name, "") for name in names}
    page = render_template("staff/settings.html", titles=titles, problem=problem)
    return page, 422 if problem else 200


@route("/settings/backup", "settings", "POST")
def backup() -> ResponseReturnValue:
    name = f"fondsfeed-{date.today()}.sqlite"
    return job_pages.begin({"kind": "backup", "name": name, "title": name, "private": True})
