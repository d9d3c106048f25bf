"""The pages for putting a collection's scans online, and for changing one record's images."""

import tempfile
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from flask import abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import FileStorage

from loaders.catalogue import image_names, staff
from loaders.catalogue import images as stored_images
from loaders.catalogue.tree import Tree, is_record
from loaders.images import edits, unmatched_uploads
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options
from mappings.access import OPEN
from mappings.access.images import Audience, ImageAccess
from mappings.images import Image, ImageAddresses
from mappings.problems import ErrorType, Problem, Refusal
from mappings.text import xml_safe
from mappings.units import Unit
from provider.context import current_home
from provider.jobs.control import Json
from provider.settings import CollectionSettings
from provider.web.language import gettext
from provider.web.paging import paging
from provider.web.staff import job_pages, records
from provider.web.staff.auth import UPLOAD_MIB, account, blueprint, current_jobs, given, may, route
from provider.web.staff.upload import sent_files
from provider.web.views import collection_title

BAD_WATERMARK = ErrorType(
    "bad-watermark-text",
    "a watermark here is a text of up to {most} characters; a picture is named in fondsfeed.toml",
)

_WAIT_SECONDS = 3
_LONGEST_WATERMARK = 100
_FILES_IN_A_FORM = 12  # the record's own page of images lists them all
_FILES_ON_A_PAGE = 100
_AUDIENCES = ("online", "reading-room")


class Master(NamedTuple):
    """One of a record's scanned files, with the details that the record's form shows."""

    first: Image
    pages: int
    access: ImageAccess | None  # the strictest of its pages'; None if it was removed
    thumbnail: str | None


@route("/images", "manage", "GET", "POST")
def image_page() -> ResponseReturnValue:
    """Show the Images page. On a POST, start a preview of matching scans and uploads to records."""
    if request.method != "POST":
        return _collections_page()
    collection = _known(given("collection"))
    files, control = _by_file_name(sent_files()), current_jobs()
    sent = gettext("{n} files", n=len(files)) if len(files) > 1 else "".join(files)
    title = gettext(": ").join(filter(None, (collection, sent)))
    task: Json = {"kind": "images", "collection": collection, "title": title, "files": {}}
    job = control.create(account().name, task)
    task["files"] = {name: control.keep_upload(job, file.stream) for name, file in files.items()}
    control.start(job, task)
    return job_pages.to_page(job)


@route("/images/<collection>/unmatched", "manage", "GET", "POST")
def unmatched_page(collection: str) -> ResponseReturnValue:
    """List a collection's uploaded files that no record has. On a POST, delete the ticked ones."""
    catalogue, collection, problem = current_home().catalogue, _known(collection), None
    if request.method == "POST":
        try:
            count = unmatched_uploads.delete(catalogue, collection, request.form.getlist("path"))
        except Refusal as refusal:
            problem = refusal.problem
        else:
            flash(gettext("Files deleted: {n}.", n=count))
            return redirect(url_for(".unmatched_page", collection=collection), 303)
    with catalogue.reading() as connection:
        found = unmatched_uploads.find(catalogue, connection, collection)
    pages = paging(_FILES_ON_A_PAGE, len(found))
    page = render_template(
        "staff/unmatched_uploads.html",
        collection=collection,
        warnings=[found[path] for path in sorted(found)[pages.offset :][: pages.size]],
        paging=pages,
        problem=problem,
    )
    return page, 422 if problem else 200


@route("/images/settings", "settings", "POST")
def image_settings() -> ResponseReturnValue:
    """Save a collection's watermark, and who may see the images under each access restriction."""
    collection = _known(given("collection"))
    pairs = zip(request.form.getlist("term"), request.form.getlist("audience"), strict=False)
    widened = {term: audience for term, audience in pairs if audience in _AUDIENCES}
    before = _settings(collection)
    try:
        if (watermark := given("watermark")) != (before.watermark or ""):
            _check_watermark(watermark)
        typed = {"image_access": widened, "watermark": watermark or (before.watermark and "")}
        current_home().keep_settings(typed, collection)
    except Refusal as refusal:
        return _collections_page(refusal.problem), 422
    flash(gettext("The settings are saved."))
    if widened != before.image_access:  # the search's filter for records with images follows it
        return job_pages.begin({"kind": "republish", "title": collection})
    return redirect(url_for(".image_page"), 303)


@route("/catalogue/<collection>/images", "catalogue", "GET", "POST")
def record_images(collection: str) -> ResponseReturnValue:
    """List a record's image files. On a POST, add uploaded ones, or remove or restore one."""
    with current_home().catalogue.reading() as connection:
        tree = records.tree_of(connection, collection)
        stored = staff.find_in_catalogue(tree, given("key")) or abort(404)
        unit = tree.unit(stored)
        if not is_record(unit.level, stored):
            abort(404)
        trail = records.trail(tree, [*unit.ancestors(), unit])
    problems: list[Problem] = []
    if request.method == "POST":
        if not (report := _change_images(collection, unit.key)).refused:
            flash(gettext("Saved."))
            return redirect(url_for(".record_images", collection=collection, key=unit.key), 303)
        problems = list(report.problems())
    page = render_template("staff/record_images.html", unit=unit, trail=trail, problems=problems)
    return page, 422 if problems else 200


@blueprint.context_processor
def _template_helpers() -> dict[str, object]:
    return {"masters_of": _masters_of, "files_in_a_form": _FILES_IN_A_FORM}


def _masters_of(unit: Unit) -> list[Master] | None:
    """Return a record's image files, even removed ones, or None if the unit is not a record."""
    with current_home().catalogue.reading() as connection:
        tree = records.tree_of(connection, unit.collection.name)
        stored = staff.find_in_catalogue(tree, unit.key)
        if not (stored and is_record(unit.level, stored)):
            return None
        own = tree.images.fetch([stored.id]).get(stored.id, [])
        access_of = dict(tree.unit(stored).grade(own))
    addresses, masters = ImageAddresses(f"{request.script_root}/"), []
    for _, group in groupby(own, lambda image: (image.in_home, image.path)):
        first, *others = group
        accesses = [access_of[image] for image in (first, *others) if image in access_of]
        is_served = first in access_of and access_of[first].admits(Audience.STAFF)
        thumbnail = addresses.thumbnail(first) if is_served else None
        masters.append(Master(first, 1 + len(others), max(accesses, default=None), thumbnail))
    return masters


def _change_images(collection: str, key: str) -> Report:
    catalogue = current_home().catalogue
    options = Options(actor=account().name, wait=_WAIT_SECONDS)
    if image_id := given("remove"):
        return edits.set_removed(catalogue, collection, key, image_id, options, is_removed=True)
    if image_id := given("restore"):
        if not may("manage"):  # it may have been removed because it must not be shown
            abort(403)
        return edits.set_removed(catalogue, collection, key, image_id, options, is_removed=False)
    with tempfile.TemporaryDirectory(prefix="fondsfeed-images-") as folder:
        paths = {}
        for number, (name, file) in enumerate(_by_file_name(sent_files()).items()):
            paths[name] = Path(folder, str(number))
            file.save(paths[name])
        return edits.add_images(catalogue, collection, key, paths, options)


def _by_file_name(files: list[FileStorage]) -> dict[str, FileStorage]:
    """Return {file name: upload}. A repeated name gets a prefix such as "copy of 2/"."""
    found: dict[str, FileStorage] = {}
    for file in files:
        name = xml_safe(file.filename or "")
        found[f"copy of {len(found)}/{name}" if name in found else name] = file
    return found


def _known(collection: str) -> str:
    """Return a collection's name, or abort with 404 if there is no such collection."""
    with current_home().catalogue.reading() as connection:
        known = current_home().catalogue.collections(connection)
    return collection if collection in known else abort(404)


def _settings(collection: str) -> CollectionSettings:
    return current_home().settings.collections.get(collection, CollectionSettings())


def _check_watermark(text: str) -> None:
    from provider.iiif import watermark  # slow to import

    if len(text) > _LONGEST_WATERMARK or image_names.split_suffix(text)[1] in image_names.SUFFIXES:
        raise Refusal(BAD_WATERMARK(most=_LONGEST_WATERMARK))
    if text:
        watermark.cell(text, "")  # which refuses a text that the server has no font for


def _collections_page(problem: Problem | None = None) -> str:
    catalogue = current_home().catalogue
    with catalogue.reading() as connection:
        trees = (catalogue.tree(connection, name) for name in catalogue.collections(connection))
        collections = list(map(_collection_summary, trees))
    return render_template(
        "staff/images.html", collections=collections, problem=problem, most_mib=UPLOAD_MIB
    )


def _collection_summary(tree: Tree) -> Json:
    name = tree.collection.name
    tally, settings = stored_images.last_tally(tree), _settings(name)
    fields = (level.image_restriction for level in reversed(tree.profile.levels.values()))
    listed = next((field.codes.terms.values() for field in fields if field.codes), ())
    in_use = (
        (reason.value for reason in tally.reasons if reason.grade != "withheld") if tally else ()
    )
    terms = dict.fromkeys((*listed, *in_use, *settings.image_access))
    return {
        "name": name,
        "title": collection_title(name, tree.profile),
        "tally": tally,
        "settings": settings,
        "terms": [term for term in terms if term not in (OPEN, "…")],
    }
