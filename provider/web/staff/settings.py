"""The page on which administrators edit the settings and download a backup."""

from datetime import date

from flask import abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from loaders.catalogue import staff
from mappings import union
from mappings.licences import licence_problem
from mappings.problems import ErrorType, Refusal
from provider.context import current_home
from provider.home import SETTINGS_FILE, Json
from provider.settings import CollectionSettings
from provider.web.language import gettext
from provider.web.staff import job_pages
from provider.web.staff.auth import given, route

SETTING_TOO_LONG = ErrorType(
    "setting-too-long", "a setting has up to {most} characters; shorten it"
)

_LONGEST = 500


@route("/settings", "settings", "GET", "POST")
def settings_page() -> ResponseReturnValue:
    """Show the settings. On a POST, save the archive's settings, or those of `collection`.

    Saving a collection's settings starts a republish.
    """
    home, problem, collection = current_home(), None, given("collection")
    with home.catalogue.reading() as connection:
        names = list(staff.all_collections(connection))
    if collection not in ("", *names):
        abort(404)
    if request.method == "POST":
        try:
            home.keep_settings(_typed_for_collection() if collection else _typed(), collection)
        except Refusal as refusal:
            problem = refusal.problem
        else:
            flash(gettext("The settings are saved."))
            if collection:  # its records and its set show the new settings only after a republish
                return job_pages.begin({"kind": "republish", "title": collection})
            return redirect(url_for(".settings_page"), 303)
    page = render_template(
        "staff/settings.html",
        collections={
            name: home.settings.collections.get(name, CollectionSettings()) for name in names
        },
        chosen=collection,
        elements=union.REQUIRED,
        settings_file=home.path / SETTINGS_FILE,
        problem=problem,
    )
    return page, 422 if problem else 200


@route("/settings/backup", "settings", "POST")
def backup() -> ResponseReturnValue:
    name = f"fondsfeed-{date.today()}.sqlite"
    return job_pages.begin({"kind": "backup", "name": name, "title": name, "private": True})


def _typed() -> Json:
    return {key: text for key in ("name", "admin_email") if (text := _text(key))}


def _typed_for_collection() -> Json:
    typed: Json = {"title": _text("title") or None, "fixed": {}, "fallback": {}}
    typed["licence"] = licence = _text("licence") or None
    if licence and (problem := licence_problem(licence)):
        raise Refusal(problem)
    for element in union.REQUIRED:
        kind = "fixed" if given(f"fixed {element}") else "fallback"
        typed[kind][element] = _text(f"dc {element}")
    return typed


def _text(name: str) -> str:
    if len(text := given(name)) > _LONGEST:
        raise Refusal(SETTING_TOO_LONG(most=_LONGEST))
    return text
