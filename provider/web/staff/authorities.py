"""The staff pages of the authority file: finding, adding, editing, merging and loading names."""

from itertools import chain, islice
from typing import Any

from flask import abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from loaders.authorities.edits import AuthorityEdit
from loaders.authorities.lists import COPY_NAME, download_rows
from loaders.catalogue import Connection, authorities
from loaders.catalogue.authorities import AMBIGUOUS, AUTHORITY_FILE, Filter
from loaders.catalogue.search import Scope
from mappings.authorities.authority import KINDS, Authority
from mappings.authorities.values import FIELDS, LONGEST, Values, checked
from mappings.problems import Problem
from provider.context import current_home
from provider.jobs.control import Json
from provider.web import views
from provider.web.language import gettext
from provider.web.paging import asked_page, paging
from provider.web.public.authorities import PAGE, SUGGESTED, as_json, asked_kinds, asked_list
from provider.web.staff import job_pages, labels, upload
from provider.web.staff.auth import blueprint, given, route
from provider.web.staff.csv_files import send_csv

_MERGE_CHOICES = 20
_LOADS_SHOWN = 20


@blueprint.app_template_global()
def has_authority_file() -> bool:
    with current_home().catalogue.reading() as connection:
        return authorities.last_load(connection) is not None


@route("/names", "catalogue")
def name_list() -> ResponseReturnValue:
    return _list_page()


@route("/names/load", "manage", "POST")
def name_upload() -> ResponseReturnValue:
    if len(upload.sent_files()) != 1:
        return _list_page(upload.NO_FILE()), 422
    reading = {name: given(name) or None for name in ("encoding", "sheet")}
    choices = {"allow": job_pages.ticked_permissions(), "skip_invalid": bool(given("skip_invalid"))}
    return upload.preview({"kind": "names", "reading": reading, **choices})


@route("/names/download", "manage")
def name_download() -> ResponseReturnValue:
    with current_home().catalogue.reading() as connection:
        return send_csv(f"{COPY_NAME}.csv", download_rows(authorities.everything(connection)))


@route("/names/suggestions", "catalogue")
def name_suggestions() -> ResponseReturnValue:
    with current_home().catalogue.reading() as connection:
        return as_json(authorities.suggestions(connection, given("q"), asked_kinds(), SUGGESTED))


@route("/names/ambiguous", "catalogue")
def ambiguous_names() -> ResponseReturnValue:
    """List the records that use an ambiguous name, with wordings that select each candidate."""
    with current_home().catalogue.reading() as connection:
        shown = _units_using(connection, AMBIGUOUS)
        found = authorities.fits(connection, [view.unit for view in shown["units"]])
        choices = [
            [
                (point.text, authorities.ways_to_tell_apart(connection, candidates))
                for point, candidates in unit_names
                if len(candidates) > 1
            ]
            for unit_names in found
        ]
        return render_template("staff/ambiguous_names.html", choices=choices, **shown)


@route("/names/new", "manage", "GET", "POST")
def new_name() -> ResponseReturnValue:
    typed, problems = _typed() if request.method == "POST" else ({"name": given("q")}, [])
    if request.method == "POST" and not problems:
        return _begin(AuthorityEdit("create", typed=typed), typed["name"])
    return _name_page(None, typed, problems)


@route("/names/<int:authority_id>", "catalogue")
def name_page(authority_id: int) -> ResponseReturnValue:
    authority = _find(authority_id)
    if authority.id != authority_id:
        return redirect(url_for(".name_page", authority_id=authority.id))
    typed = {field: getattr(authority, field) for field in FIELDS}
    return _name_page(authority, typed | {"variants": "\n".join(authority.variants)}, [])


@route("/names/<int:authority_id>/change", "manage", "POST")
def name_action(authority_id: int) -> ResponseReturnValue:
    authority, seen = _find(authority_id), _number("seen")
    if given("action") == "delete":
        return _begin(AuthorityEdit("delete", authority_id, seen), authority.label)
    if given("action") == "merge":
        target = _find(_number("into"))
        edit = AuthorityEdit("merge", authority_id, seen, into=target.id)
        return _begin(edit, f"{authority.label} → {target.label}")
    typed, problems = _typed()
    if problems:
        return _name_page(authority, typed, problems)
    return _begin(AuthorityEdit("edit", authority_id, seen, typed), typed["name"])


def changed_names(connection: Connection, load_id: int, start: int, limit: int) -> list[Json]:
    """Return a slice of the authorities that a load changed, as rows for the history page."""
    changes = chain.from_iterable(authorities.changes_of_load(connection, load_id))
    return [
        {
            "collection": AUTHORITY_FILE,
            "key": f"{change.after.id} {change.after.name}",
            "fields": [difference[2:] for difference in authorities.differences(change)],
        }
        for change in islice(changes, start, start + limit)
    ]


def _list_page(problem: Problem | None = None) -> str:
    with current_home().catalogue.reading() as connection:
        found = asked_list(connection, public_only=False)
        return render_template(
            "staff/names.html",
            names=found[:PAGE],
            kinds=KINDS,
            page=asked_page(),
            more=len(found) > PAGE,
            ambiguous=authorities.count_units(connection, AMBIGUOUS, public_only=False),
            problem=problem,
        )


def _name_page(
    authority: Authority | None, typed: Values, problems: list[Problem]
) -> ResponseReturnValue:
    shown: dict[str, Any] = {}
    with current_home().catalogue.reading() as connection:
        if authority:
            shown = _units_using(connection, authority.id)
            shown["loads"] = authorities.loads_of(connection, authority.id)[:_LOADS_SHOWN]
            shown["public"] = authorities.count_units(connection, authority.id, public_only=True)
            sought, wanted = given("merge") or authority.name, Filter([authority.kind])
            similar = authorities.search(connection, sought, wanted, _MERGE_CHOICES)
            shown["others"] = [other for other in similar if other.id != authority.id]
        page = render_template(
            "staff/name.html",
            authority=authority,
            typed=typed,
            problems={problem.column: problem for problem in problems},
            kinds=KINDS,
            longest=LONGEST,
            **shown,
        )
    return page, 422 if problems else 200


def _units_using(connection: Connection, authority_id: int) -> dict[str, Any]:
    """Return `{"units": …, "paging": …}` for a page of all the units that use an authority."""
    page = paging(PAGE, authorities.count_units(connection, authority_id, public_only=False))
    ids = authorities.units_of(connection, authority_id, page.offset, PAGE, public_only=False)
    among = views.collection_views(connection, Scope.WITH_WITHHELD)
    return {"units": views.by_id(connection, among, ids, Scope.WITH_WITHHELD), "paging": page}


def _find(authority_id: int) -> Authority:
    with current_home().catalogue.reading() as connection:
        return authorities.find(connection, authority_id) or abort(404)


def _number(name: str) -> int:
    return min(max(request.form.get(name, 0, int), 0), 2**31 - 1)


def _typed() -> tuple[Values, list[Problem]]:
    return checked({field: given(field) for field in FIELDS})


def _begin(edit: AuthorityEdit, subject: str) -> ResponseReturnValue:
    title = labels.term(edit.action) + gettext(": ") + subject
    return job_pages.begin({"kind": "names", "edit": edit._asdict(), "title": title})
