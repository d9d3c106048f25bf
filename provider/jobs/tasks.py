"""What each kind of background job does.

A job that changes the catalogue runs twice: first as a preview, and then for real. The second run
is refused if the latest load, the profiles or the settings (the `basis`) have changed in between.
"""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from loaders.authorities.edits import AuthorityEdit, save_edit
from loaders.files import file_sources
from loaders.forms import code_tables, profiles, save
from loaders.forms.batch import Batch, save_batch
from loaders.forms.submission import Submission
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import STALE_PREVIEW, Options
from loaders.readers.input_file import ReadOptions
from loaders.store_errors import as_refusals
from mappings.problems import ErrorType, Refusal
from mappings.text import digest
from provider.api import Archive, LoadRefused
from provider.export.readiness_sheet import write_readiness
from provider.export.run import ExportRequest
from provider.home import Home
from provider.jobs import results, surveys
from provider.jobs.control import RESULT, UPLOAD, pieces_of
from provider.settings import Settings
from store import history
from store.errors import StoreError
from store.transient import jobs
from store.transient.database import TransientStore
from store.transient.jobs import Job, Json

NO_ROOM = ErrorType(
    "job-cannot-write",
    "the server cannot use its temporary folder ({cause}); tell its administrator",
)

_WAIT_SECONDS = 3600
_PROGRESS_SECONDS = 0.5


class JobRun:
    """Runs one background job, such as a preview, a load or an export, in the job's own process."""

    def __init__(self, home: Home, transient: TransientStore, job: Job, folder: Path) -> None:
        self._home, self._archive = home, Archive(home)
        self._transient = transient
        self._job = job
        self._task = job.task
        self._folder = folder
        self._outcome: Json = {}
        self._last_progress = ("", 0.0)

    def perform(self) -> Json:
        """Run the job, save its results, and return the outcome that the job's page shows."""
        jobs.remove_streams(self._transient, self._job.id, RESULT)
        changes: dict[str, Callable[[Options], Report]] = {
            "load": self._load,
            "undo": lambda options: self._archive.undo(self._task["load"], options),
            "republish": self._archive.republish,
            "codes": self._codes,
            "profile": self._keep_profile,
            "form": self._form,
            "batch": partial(self._as_previewed, self._batch),
            "feed": partial(self._as_previewed, self._feed),
            "images": partial(self._as_previewed, self._images),
            "names": self._names,
        }
        state, report = "refused", Report()
        try:
            with as_refusals():
                if not (change := changes.get(self._task["kind"])):
                    state, report = "written", self._write_download()
                elif "survey" in self._task:
                    state = "surveyed"
                    self._outcome["survey"] = self._survey(self._file_to_survey())
                elif "basis" in self._task:
                    state, report = "applied", self._apply(change)
                else:
                    state, report = "previewed", self._preview(change)
                    if self._task["kind"] == "load" and self._offer_columns(report):
                        state, report = "surveyed", Report()
        except Refusal as refusal:
            report.refuse(refusal.problem)
        except OSError as error:
            report.refuse(NO_ROOM(cause=error.strerror or str(error)))
        if report.load_id:
            jobs.remove_streams(self._transient, self._job.id, UPLOAD)
        ending = {"state": "refused" if report.refused else state, "load_id": report.load_id}
        return self._outcome | ending | results.keep(self._transient, self._job, report)

    def _preview(self, change: Callable[[Options], Report]) -> Report:
        while True:
            basis = self._outcome["basis"] = self._basis()
            report = _report_of(change, replace(self._options(basis), dry_run=True))
            # If another load committed while this preview waited, preview again on the new state.
            if not (report.refused and STALE_PREVIEW() in report.problems()):
                return report

    def _apply(self, change: Callable[[Options], Report]) -> Report:
        if self._basis() != self._task["basis"]:
            raise Refusal(STALE_PREVIEW())
        return _report_of(change, self._options(self._task["basis"]))

    def _as_previewed(self, change: Callable[[Options], Report], options: Options) -> Report:
        """Run `change`, but refuse a real run whose effects differ from those of its preview.

        This is for changes whose input, such as a remote feed, can change between the two runs.
        """
        previewed = None if options.dry_run else self._task["previewed"]
        report = change(replace(options, previewed=previewed))
        self._outcome["previewed"] = report.digest()
        return report

    def _basis(self) -> Json:
        """Return the latest load's id, and a digest of the profiles and settings."""
        catalogue, fingerprints = self._home.catalogue, [self._home.settings.model_dump_json()]
        with self._home.store.reading() as connection:
            for name in catalogue.profile_names(connection):
                with suppress(Refusal):
                    profile = catalogue.profile(connection, name)
                    fingerprints.append(catalogue.fingerprint(name, profile))
            latest = history.next_load_id(connection) - 1
        return {"load": latest, "rules": digest(" ".join(fingerprints))}

    def _options(self, basis: Json) -> Options:
        return Options(
            skip_invalid=self._task.get("skip_invalid", False),
            force=self._task.get("force", False),
            allow=self._task.get("allow", ()),
            actor=self._job.owner,
            wait=_WAIT_SECONDS,
            after_load=basis["load"],
            job=self._job.id,
            progress=self._progress,
        )

    def _progress(self, step: str, subject: str, share: float | None) -> None:
        if (
            step != self._last_progress[0]
            or time.monotonic() > self._last_progress[1] + _PROGRESS_SECONDS
        ):
            self._last_progress = (step, time.monotonic())
            with suppress(StoreError):  # failing to save progress must not stop a load
                progress = {"step": step, "subject": subject, "share": share}
                jobs.note_progress(self._transient, self._job, progress)

    def _uploads(self, names: Iterable[str] = ()) -> list[Path]:
        """Write the uploads to the job's folder, as `names` if given, and return their paths."""
        paths = [self._folder / name for name in names or self._task["files"]]
        for path, stream in zip(paths, self._task["files"].values(), strict=True):
            with path.open("wb") as file:
                file.writelines(jobs.read_stream(self._transient, self._job.id, stream))
        return paths

    def _load(self, options: Options) -> Report:
        paths = self._uploads()
        guesses = self._outcome["guesses"] = {}
        reading = ReadOptions(**self._task["reading"], on_guess=guesses.__setitem__)
        if "revision" in self._task:
            return self._keep_profile(options, lambda load: file_sources(load, paths, reading))
        return self._archive.load(paths, reading, options)

    def _keep_profile(self, options: Options, sources: profiles.Sources | None = None) -> Report:
        revision = profiles.Revision(**self._task["revision"])
        return profiles.keep(self._home.catalogue, revision, options, sources)

    def _survey(self, path: Path) -> Json:
        name = self._home.settings.name
        archive = "" if name == Settings.model_fields["name"].default else name
        return surveys.survey(self._home.catalogue, path, self._task, archive)

    def _offer_columns(self, report: Report) -> bool:
        """Return True if the user must describe the upload's columns before it can be loaded.

        This also sets keys of the job's outcome. `survey` is the guessed columns, if True is
        returned. `columns_of` adds a "Describe the columns" button to the job's page: it names the
        stored profile to edit, or is "" for a new one.
        """
        catalogue, task = self._home.catalogue, self._task
        guesses = self._outcome["guesses"]
        with catalogue.reading() as connection:
            used = surveys.profile_used(connection, task["reading"], guesses)
            is_stored = "revision" in task or (used and profiles.latest(connection, used))
        if is_stored:
            self._outcome["columns_of"] = used
        elif guesses and surveys.may_be_misfit(report):
            self._outcome["columns_of"] = ""
        at_fault = {problem.file for problem in report.problems() if problem.severity == "error"}
        name = self._outcome["file_at_fault"] = max(task["files"], key=at_fault.__contains__)
        if used or not report.refused:
            return False
        with suppress(Refusal):  # the file is no table, and the report says what is wrong with it
            survey = self._survey(self._folder / name)
            self._outcome["columns_of"] = ""
            if survey["earlier"] or surveys.fits_no_profile(catalogue, survey["plan"]):
                self._outcome["survey"] = survey
        return "survey" in self._outcome

    def _file_to_survey(self) -> Path:
        """Return the path of the upload that had errors in the preview, or else of the first."""
        return max(self._uploads(), key=lambda path: path.name == self._task.get("file_at_fault"))

    def _feed(self, options: Options) -> Report:
        from provider.feeds import saved, sync  # slow to import

        with self._home.store.reading() as connection:
            feed = saved.named(saved.all_feeds(connection), self._task["feed"])
        with self._transient.holding(feed.lock):
            started = sync.now(self._home)
            report = sync.run_feed(self._home, feed, options)
            if report.load_id:
                sync.note_success(self._home, feed, report, started)
        return report

    def _images(self, options: Options) -> Report:
        from loaders.images.run import match_images  # slow to import

        names = self._task["files"]  # which may have folders in them
        paths = self._uploads([str(number) for number in range(len(names))])
        uploaded = dict(zip(names, paths, strict=True))
        return match_images(self._home.catalogue, self._task["collection"], options, uploaded)

    def _codes(self, options: Options) -> Report:
        task, catalogue = self._task, self._home.catalogue
        with self._home.store.reading() as connection:
            profile = catalogue.profile(connection, task["profile"])
        text = task["list"] and code_tables.revised(profile, task["table"], *task["list"])
        return code_tables.keep(catalogue, profile.name, task["table"], text, options)

    def _names(self, options: Options) -> Report:
        if edit := self._task.get("edit"):
            return save_edit(self._home.catalogue, AuthorityEdit(**edit), options)
        return self._archive.load_names(self._uploads()[0], options, **self._task["reading"])

    def _form(self, options: Options) -> Report:
        # A job that an earlier release began calls the ancestry `place`.
        values = {
            "ancestry" if name == "place" else name: value
            for name, value in self._task["entry"].items()
        }
        submission, author = Submission(**values), save.Author(*self._task["author"])
        report, result = save.save(self._home.catalogue, submission, author, options)
        self._outcome["result"] = result and asdict(result)
        return report

    def _batch(self, options: Options) -> Report:
        batch, author = Batch(**self._task["batch"]), save.Author(*self._task["author"])
        return save_batch(self._home.catalogue, batch, author, options)

    def _write_download(self) -> Report:
        """Write a backup, a readiness sheet or an export, and store it with the job."""
        task, out, report = self._task, self._folder / self._task["name"], Report()
        if task["kind"] == "backup":
            self._archive.backup(out)
        elif task["kind"] == "check":
            found = self._archive.check(
                task["collection"], memory_bank=task.get("memory_bank", False)
            )
            write_readiness(self._home, found, out, task["language"])
        else:
            request = ExportRequest(**task["request"], progress=self._progress)
            done = self._archive.export(task["format"], out, request)
            report = done.report
            self._outcome["export"] = [done.written, done.left_out, done.withdrawn]
        self._outcome["bytes"] = out.stat().st_size
        with out.open("rb") as file:
            jobs.write_stream(self._transient, self._job.id, f"{RESULT}file", pieces_of(file))
        return report


def _report_of(change: Callable[[Options], Report], options: Options) -> Report:
    try:
        return change(options)
    except LoadRefused as refused:
        return refused.report
