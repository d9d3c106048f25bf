"""代碼管理: the code tables, and changing one of their lists."""

from flask import abort, render_template, request
from flask.typing import ResponseReturnValue

from loaders.forms import code_tables
from mappings.problems import Problem, Refusal
from mappings.profile import Profile
from provider.context import current_home
from provider.web.staff import job_pages
from provider.web.staff.gate import given, route
from store import facts
from store.code_tables import current


@route("/codes", "manage")
def code_list() -> ResponseReturnValue:
    catalogue = current_home().catalogue
    with catalogue.store.reading() as connection:
        used = {each.profile for each in facts.all_collections(connection).values()}
        names = sorted(catalogue.profiles.names(), key=lambda name: name not in used)
        profiles = [catalogue.profile(connection, name) for name in names]
        found = [(each, current(connection, each.name)) for each in profiles if each.codes]
    return render_template(
        "staff/codes.html", profiles=found, used=used, is_editable=code_tables.is_editable
    )


@route("/codes/<profile_name>", "manage", "GET", "POST")
def code_table(profile_name: str) -> ResponseReturnValue:
    catalogue, name = current_home().catalogue, given("table")
    if profile_name not in catalogue.profiles.names():
        abort(404)
    with catalogue.store.reading() as connection:
        profile = catalogue.profile(connection, profile_name)
        edited = name in current(connection, profile_name)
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
    """With their names. A linked table is offered a list under every choice above it."""
    listed = {each: each for each in profile.codes[name].headings if each}
    field = next((each for each in code_tables.users(profile, name) if each.under), None)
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
    return named | {each: each for each in listed if each not in named}
