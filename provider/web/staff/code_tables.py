"""The staff pages for code tables (代碼管理): listing the tables, and editing their codes."""

from flask import abort, render_template, request
from flask.typing import ResponseReturnValue

from loaders.catalogue import staff
from loaders.forms import code_tables
from mappings.problems import Problem, Refusal
from mappings.profile import Profile
from provider.context import current_home
from provider.web.staff import job_pages
from provider.web.staff.auth import given, route


@route("/codes", "manage")
def code_list() -> ResponseReturnValue:
    catalogue = current_home().catalogue
    with catalogue.reading() as connection:
        used = {stored.profile for stored in staff.all_collections(connection).values()}
        names = sorted(catalogue.profile_names(connection), key=lambda name: name not in used)
        profiles = [catalogue.profile(connection, name) for name in names]
        found = [
            (profile, staff.changed_code_tables(connection, profile.name))
            for profile in profiles
            if profile.codes
        ]
    return render_template(
        "staff/codes.html", profiles=found, used=used, is_editable=code_tables.is_editable
    )


@route("/codes/<profile_name>", "manage", "GET", "POST")
def code_table(profile_name: str) -> ResponseReturnValue:
    catalogue, name = current_home().catalogue, given("table")
    with catalogue.reading() as connection:
        if profile_name not in catalogue.profile_names(connection):
            abort(404)
        profile = catalogue.profile(connection, profile_name)
        edited = name in staff.changed_code_tables(connection, profile_name)
    table = profile.codes.get(name) or abort(404)
    headings = _headings(profile, name)
    heading = given("heading") if given("heading") and headings else next(iter(headings), "")
    problem: Problem | None = None
    if request.method == "POST":
        typed = [heading, request.form.get("lines", ""), given("seen")]
        task = {"kind": "codes", "profile": profile.name, "table": name}
        try:
            code_tables.revised(profile, name, *typed)
            listed = None if given("action") == "restore" else typed
            return job_pages.begin(task | {"list": listed, "title": f"{profile.name} / {name}"})
        except Refusal as refusal:
            problem = refusal.problem
    page = render_template(
        "staff/code_table.html",
        profile=profile,
        name=name,
        table=table,
        fields=code_tables.users(profile, name),
        editable=code_tables.is_editable(profile, name),
        edited=edited,
        headings=headings | ({heading: headings.get(heading, heading)} if headings else {}),
        heading=heading,
        lines=code_tables.lines(table, heading),
        seen=code_tables.version(table, heading),
        problem=problem,
    )
    return page, 422 if problem else 200


def _headings(profile: Profile, name: str) -> dict[str, str]:
    """Return {heading: label} for the lists of codes in a code table.

    A table that depends on other fields has one list for each combination of their codes. The
    heading is then like `01/02`, and the label like `01 name › 02 name`.
    """
    listed = {heading: heading for heading in profile.codes[name].headings if heading}
    field = next((field for field in code_tables.users(profile, name) if field.under), None)
    if not field:
        return listed
    level = list(profile.levels.values())[field.depth]
    paths: dict[tuple[str, ...], list[str]] = {(): []}
    for above in map(level.find, field.under):
        if not above.codes:
            return listed
        paths = {
            (*path, code): [*names, term if code == term else f"{code} {term}"]
            for path, names in paths.items()
            for code, term in above.codes.under(
                path[-len(above.under) :] if above.under else ()
            ).items()
        }
    named = {"/".join(path): " › ".join(names) for path, names in paths.items()}
    return named | {heading: heading for heading in listed if heading not in named}
