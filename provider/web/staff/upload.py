"""The staff's home page, and uploading files for a load."""

from flask import abort, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import FileStorage

from loaders.catalogue import history
from mappings.problems import ErrorType, Problem, Refusal
from mappings.text import xml_safe
from provider.context import current_home
from provider.jobs.control import Job, Json
from provider.web.language import gettext
from provider.web.staff import job_pages
from provider.web.staff.auth import account, current_jobs, given, may, route

NO_FILE = ErrorType("no-upload", "choose a file to load")

_NAME_BYTES = 200
# Task keys that are dropped when the profile changes, since they held for the old profile only.
_NOT_KEPT = ("survey", "basis", "force")


@route("/", "search")
def home() -> ResponseReturnValue:
    found = current_jobs().of(account().name)
    visible = [job for job in found if job_pages.may_see(job)]
    with current_home().catalogue.reading() as connection:
        return render_template(
            "staff/home.html",
            jobs=[(job, job_pages.state(job)) for job in visible],
            loads=history.recent_loads(connection, 5) if may("manage") else [],
            due=may("manage") and current_home().catalogue.due_for_republish(connection),
        )


@route("/republish", "manage", "POST")
def republish() -> ResponseReturnValue:
    return job_pages.begin({"kind": "republish", "title": ""})


@route("/load", "manage", "GET", "POST")
def upload() -> ResponseReturnValue:
    """Show the upload form or, on a POST, start a preview of loading the uploaded files.

    If the form names a `job`, preview that job again with the new choices or files.
    """
    if request.method != "POST":
        return _upload_page()
    job = job_pages.own_job(request.form.get("job", 0, int)) if given("job") else None
    if job and job.task["kind"] != "load":
        abort(400)
    if job and (job_pages.state(job) in ("running", "applied") or given("run") != str(job.run)):
        return job_pages.to_page(job)
    task = _task()
    try:
        task["reading"]["renames"] = job_pages.renames(task["map"])
        if not (sent_files() or job):
            raise Refusal(NO_FILE())
    except Refusal as refusal:
        return _upload_page(task, refusal.problem, job), 422
    revision = job and job.task.get("revision")
    if revision and task["reading"]["profile"] in (None, revision["name"]):
        task["revision"], task["reading"]["profile"] = revision, revision["name"]
    return preview(task, job)


def sent_files() -> list[FileStorage]:
    return [file for file in request.files.getlist("files") if file.filename]


def task_for(revision: Json, earlier: Json | None = None) -> Json:
    """Build the task for a job that saves a profile `revision` and loads files with it.

    The other load options come from the `earlier` task, or else from the submitted form.
    """
    task = {name: value for name, value in (earlier or _task()).items() if name not in _NOT_KEPT}
    reading = task["reading"] | {"profile": revision["name"], "renames": {}}
    return task | {"revision": revision, "reading": reading, "map": "", "allow": []}


def preview(task: Json, job: Job | None = None) -> ResponseReturnValue:
    """Start a preview of loading the uploaded files, and redirect to the job's page.

    If no file was uploaded, use the files that `job` already has.
    """
    files, control = sent_files(), current_jobs()
    old = job.task["files"] if job else {}
    job = job or control.create(account().name, task)
    task["files"] = _store_uploads(job, files) or old
    task["title"] = gettext(", ").join(task["files"])
    started = control.start(job, task)
    if files:  # remove the files that were replaced or, if another request was first, the new ones
        for stream in (old if started else task["files"]).values():
            control.remove_file(job, stream)
    return job_pages.to_page(job)


def _upload_page(
    task: Json | None = None, problem: Problem | None = None, job: Job | None = None
) -> str:
    with current_home().catalogue.reading() as connection:
        choices = job_pages.upload_choices(connection)
    task = task or {"reading": {}}
    return render_template("staff/upload.html", task=task, problem=problem, job=job, **choices)


def _task() -> Json:
    names = ("profile", "collection", "feed", "encoding", "sheet")
    reading: Json = {name: given(name) or None for name in names}
    return {
        "kind": "load",
        "reading": reading | {"replace": bool(given("replace"))},
        "map": given("map"),
        "skip_invalid": bool(given("skip_invalid")),
        "force": bool(given("force")),
        "allow": job_pages.ticked_permissions(),
    }


def _store_uploads(job: Job, files: list[FileStorage]) -> dict[str, str]:
    """Store the uploaded files with the job, and return {file name: name of its stored copy}.

    File names are sanitised, and numbered if they repeat.
    """
    kept: dict[str, str] = {}
    for file in files:
        name = " ".join(xml_safe(file.filename or "").replace("\\", "/").split("/")[-1].split())
        name = name.encode()[-_NAME_BYTES:].decode(errors="ignore").lstrip(".") or "upload"
        taken, number = {other.casefold() for other in kept}, 1
        distinct = name
        while distinct.casefold() in taken:
            distinct = f"({(number := number + 1)}) {name}"
        kept[distinct] = current_jobs().keep_upload(job, file.stream)
    return kept
