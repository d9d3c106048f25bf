"""What each kind of job does. A change is run twice: as a preview, and then on that `basis`."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from loaders.forms import code_tables, saving
from loaders.forms.entry import Entry
from loaders.inputs import Reading, load_files
from loaders.pipeline import republish, undo
from loaders.pipeline.report import Report
from loaders.pipeline.store_problems import as_refusals
from loaders.pipeline.transaction import STALE_PREVIEW, Options
from mappings.problems import Kind, Refusal
from mappings.text import digest
from provider.export import exports, readiness
from provider.export.job import Request
from provider.export.readiness_sheet import write_readiness
from provider.home import Home
from provider.jobs import results
from provider.jobs.control import PIECE, RESULT, UPLOAD
from store import history, jobs
from store.errors import StoreError
from store.jobs import Job, Json
from store.passing import Passing

NO_ROOM = Kind(
    "error",
    "job-cannot-write",
    en="the server cannot use its temporary folder ({cause}); tell its administrator",
    zh="伺服器無法使用暫存資料夾（{cause}）；請通知系統管理人員",
)

_WAIT_SECONDS = 3600
_PROGRESS_SECONDS = 0.5


class Run:
    def __init__(self, home: Home, passing: Passing, job: Job, folder: Path) -> None:
        self._home = home
        self._passing = passing
        self._job = job
        self._task = job.task
        self._folder = folder
        self._outcome: Json = {}
        self._told = ("", 0.0)

    def perform(self) -> Json:
        jobs.remove_streams(self._passing, self._job.id, RESULT)
        changes = {
            "load": self._load,
            "undo": lambda options: undo.undo(self._home.catalogue, self._task["load"], options),
            "republish": lambda options: republish.republish(self._home.catalogue, options),
            "codes": self._codes,
            "form": self._form,
        }
        state, report = "refused", Report()
        try:
            with as_refusals():
                if not (change := changes.get(self._task["kind"])):
                    state, report = "written", self._write()
                elif "basis" in self._task:
                    state, report = "applied", self._apply(change)
                else:
                    state, report = "previewed", self._preview(change)
        except Refusal as refusal:
            report.refuse(refusal.problem)
        except OSError as error:
            report.refuse(NO_ROOM(cause=error.strerror or str(error)))
        if report.load_id:
            jobs.remove_streams(self._passing, self._job.id, UPLOAD)
        ending = {"state": "refused" if report.refused else state, "load_id": report.load_id}
        return self._outcome | ending | results.keep(self._passing, self._job, report)

    def _preview(self, change: Callable[[Options], Report]) -> Report:
        while True:
            basis = self._outcome["basis"] = self._basis()
            report = change(replace(self._options(basis), dry_run=True))
            # If it had to wait for another load, it previews what that one left.
            if not (report.refused and STALE_PREVIEW() in report.problems()):
                return report

    def _apply(self, change: Callable[[Options], Report]) -> Report:
        if self._basis() != self._task["basis"]:
            raise Refusal(STALE_PREVIEW())
        return change(self._options(self._task["basis"]))

    def _basis(self) -> Json:
        """All that a preview rests on: the latest load, the profiles and the settings."""
        catalogue, fingerprints = self._home.catalogue, [self._home.settings.model_dump_json()]
        with self._home.store.reading() as connection:
            for name in catalogue.profiles.names():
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
        if step != self._told[0] or time.monotonic() > self._told[1] + _PROGRESS_SECONDS:
            self._told = (step, time.monotonic())
            with suppress(StoreError):  # a bar that stands still is no reason to stop a load
                progress = {"step": step, "subject": subject, "share": share}
                jobs.note_progress(self._passing, self._job, progress)

    def _load(self, options: Options) -> Report:
        paths = [self._folder / name for name in self._task["files"]]
        for path, stream in zip(paths, self._task["files"].values(), strict=True):
            with path.open("wb") as file:
                file.writelines(jobs.read_stream(self._passing, self._job.id, stream))
        guesses = self._outcome["guesses"] = {}
        reading = Reading(**self._task["reading"], on_guess=guesses.__setitem__)
        return load_files(self._home.catalogue, paths, reading, options)

    def _codes(self, options: Options) -> Report:
        task, catalogue = self._task, self._home.catalogue
        with self._home.store.reading() as connection:
            profile = catalogue.profile(connection, task["profile"])
        text = task["list"] and code_tables.revised(profile, task["table"], *task["list"])
        return code_tables.keep(catalogue, profile.name, task["table"], text, options)

    def _form(self, options: Options) -> Report:
        entry, author = Entry(**self._task["entry"]), saving.Author(*self._task["author"])
        report, result = saving.save(self._home.catalogue, entry, author, options)
        self._outcome["result"] = result and asdict(result)
        return report

    def _write(self) -> Report:
        task, out, report = self._task, self._folder / self._task["name"], Report()
        if task["kind"] == "check":
            found = readiness.check(self._home.catalogue, task["collection"])
            write_readiness(self._home, found, out, task["language"])
        else:
            request = Request(**task["request"], progress=self._progress)
            done = exports.export(self._home, task["format"], out, request)
            report = done.report
            self._outcome["export"] = [done.written, done.left_out, done.withdrawn]
        self._outcome["bytes"] = out.stat().st_size
        jobs.write_stream(self._passing, self._job.id, f"{RESULT}file", _pieces(out))
        return report


def _pieces(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(PIECE):
            yield piece
