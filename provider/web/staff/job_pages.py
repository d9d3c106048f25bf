"""A job's page: showing its progress and preview, confirming it, and downloading its output."""

from collections.abc import Iterator
from itertools import chain
from typing import get_args

from flask import Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from loaders.catalogue import Connection, history, staff
from loaders.pipeline.transaction import Permission
from mappings.problems import ErrorType, Refusal
from provider.accounts import Right
from provider.context import current_home
from provider.jobs import results
from provider.jobs.control import KEPT_DAYS, RESULT, Job, Json
from provider.web.language import gettext, language
from provider.web.paging import asked_page
from provider.web.staff import labels
from provider.web.staff.auth import account, current_jobs, given, may, route
from provider.web.staff.csv_files import send_csv

BAD_MAP_LINE = ErrorType("bad-map-line", "“{line}” should read COLUMN=FIELD")

_RIGHTS: dict[str, Right] = {"form": "catalogue", "batch": "catalogue", "backup": "settings"}


def begin(task: Json) -> ResponseReturnValue:
    """Start a job for the signed-in account, and redirect to its page."""
    job = current_jobs().create(account().name, task)
    current_jobs().start(job, task)
    return to_page(job)


def to_page(job: Job) -> ResponseReturnValue:
    return redirect(url_for(".job_page", job_id=job.id), 303)


def own_job(job_id: int) -> Job:
    """Return a job by id. Abort with 404 if it is not the user's, or 403 if the role forbids it."""
    job = current_jobs().get(job_id) if 0 < job_id < 2**62 else None
    if not job or job.owner != account().name:
        abort(404)
    if not may_see(job):
        abort(403)
    return job


def may_see(job: Job) -> bool:
    return may(_RIGHTS.get(job.task["kind"], "manage"))


def state(job: Job) -> str:
    return str(job.outcome["state"]) if job.outcome else "running"


def ticked_permissions() -> list[Permission]:
    """Return the permissions ticked on the form, or [] if the user lacks the "manage" right."""
    ticked = request.form.getlist("allow") if may("manage") else []
    return [permission for permission in get_args(Permission) if permission in ticked]


def renames(typed: str) -> dict[str, str]:
    """Parse lines of COLUMN=FIELD into a dict. A column given twice maps to "FIELD1+FIELD2"."""
    found: dict[str, str] = {}
    for line in filter(str.strip, typed.replace("＝", "=").splitlines()):
        column, equals, field = line.rpartition("=")
        if not equals:
            raise Refusal(BAD_MAP_LINE(line=line))
        column, field = column.strip(), field.strip()
        found[column] = "+".join(filter(None, (found.get(column), field)))  # fills both fields
    return found


def upload_choices(connection: Connection) -> Json:
    return {
        "profiles": current_home().catalogue.profile_names(connection),
        "collections": list(staff.all_collections(connection)),
    }


@route("/jobs/<int:job_id>", "catalogue")
def job_page(job_id: int) -> ResponseReturnValue:
    job = own_job(job_id)
    outcome = job.outcome or {}
    if "progress" in request.args:
        progress = job.progress or {"step": "starting"}
        step = labels.term(progress["step"])
        return {"ended": bool(outcome), "step": step, "share": progress.get("share")}
    if state(job) == "surveyed":
        return redirect(url_for(".columns", job_id=job.id), 303)
    sizes = {name: size for name in results.LISTS if (size := outcome.get("sizes", {}).get(name))}
    shown = given("list") if given("list") in sizes else next(iter(sizes), "")
    lines = results.page(current_jobs().transient, job, shown, asked_page()) if shown else []
    with current_home().catalogue.reading() as connection:
        latest = history.latest_load_id(connection)
        if shown in ("opened", "closed"):
            _add_names(connection, [line for line in lines if "key" in line])
        elif shown in ("changes", "withdrawn") and job.task["kind"] not in ("codes", "profile"):
            _add_names(connection, lines, with_access=bool(outcome.get("images")))
        return render_template(
            "staff/job.html",
            job=job,
            task=job.task,
            outcome=outcome,
            state=state(job),
            stale=state(job) == "previewed" and outcome["basis"]["load"] != latest,
            sizes=sizes,
            shown=shown,
            lines=lines,
            page=asked_page(),
            pages=-(-sizes.get(shown, 0) // results.PAGE),
            kept_days=KEPT_DAYS,
            **upload_choices(connection),
        )


@route("/jobs/<int:job_id>", "catalogue", "POST")
def job_action(job_id: int) -> ResponseReturnValue:
    """Cancel, discard, confirm or repeat a job, or open "Describe the columns" for its upload."""
    job, action = own_job(job_id), given("action")
    if action == "cancel" and given("run") == str(job.run):
        current_jobs().cancel(job)
    # Checking the run number stops a second click or an old tab from confirming an unseen preview.
    if not job.outcome or given("run") != str(job.run):
        return to_page(job)
    task = {name: value for name, value in job.task.items() if name != "basis"}
    if "author" in task:
        task["author"] = [task["author"][0], may("manage")]
    if action == "discard":
        current_jobs().discard(job)
        flash(gettext("The job and its files are removed."))
        return redirect(url_for(".home"), 303)
    if action == "apply" and state(job) == "previewed":
        current_jobs().start(
            job, task | {"basis": job.outcome["basis"], "previewed": job.outcome.get("previewed")}
        )
    elif action == "survey" and "columns_of" in job.outcome and state(job) != "applied":
        at_fault = {"file_at_fault": job.outcome.get("file_at_fault")}
        current_jobs().start(job, task | at_fault | {"survey": job.outcome["columns_of"]})
    elif action == "again" and state(job) != "applied":
        allowed = [*task.get("allow", ()), *ticked_permissions()]
        skips = task.get("skip_invalid") or bool(task["kind"] == "feed" and given("skip_invalid"))
        current_jobs().start(job, task | {"allow": allowed, "skip_invalid": skips})
    return to_page(job)


@route("/jobs/<int:job_id>/problems.csv", "catalogue")
def job_problems(job_id: int) -> ResponseReturnValue:
    return send_csv("problems.csv", _problem_rows(own_job(job_id)))


@route("/jobs/<int:job_id>/file", "manage")
def job_file(job_id: int) -> ResponseReturnValue:
    job = own_job(job_id)
    if not job.outcome or state(job) != "written":
        abort(404)
    pieces = current_jobs().read_file(job, f"{RESULT}file")
    response = Response(pieces, mimetype="application/octet-stream")
    response.content_length = job.outcome["bytes"]
    response.headers.set("Content-Disposition", "attachment", filename=job.task["name"])
    return response


def _problem_rows(job: Job) -> Iterator[list[str]]:
    yield gettext("severity,file,row,column,problem").split(",")
    lists = (results.lines(current_jobs().transient, job, name) for name in ("errors", "warnings"))
    for line in chain.from_iterable(lists):
        location = [str(line[name] or "") for name in ("file", "row", "column")]
        yield [labels.term(line["severity"]), *location, line[language()]]


def _add_names(connection: Connection, lines: list[Json], *, with_access: bool = False) -> None:
    """Look up the unit of each line of a preview, and store its name in `line["name"]`.

    With `with_access`, also store how far its images are restricted, in `line["grade"]`.
    """
    for name in {line["collection"] for line in lines}:
        try:
            tree = current_home().catalogue.tree(connection, name)
            for line in lines:
                if line["collection"] == name and (found := tree.find(line["key"])):
                    line["name"] = found[1].name
                    if with_access:
                        line["grade"] = found[1].image_access.grade.name.lower()
        except Refusal:
            continue  # still show the preview if the profile has broken since
