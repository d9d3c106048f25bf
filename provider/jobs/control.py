"""Starting a background job, reading its state, and cleaning up after it."""

import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

from provider.home import Home
from store.errors import StoreError
from store.transient import jobs
from store.transient.database import TransientStore
from store.transient.jobs import Job, Json

__all__ = ["Job", "Json"]

KEPT_DAYS = 3
PIECE = 1 << 20  # bytes of a file in one piece of a stream
UPLOAD, RESULT = "upload ", "result "  # what the names of streams start with
CANCELLED = {"state": "cancelled"}

_STARTING_SECONDS = 120
_INTERRUPTED = {"state": "interrupted"}


def scratch_prefix(job_id: int) -> str:
    return f"fondsfeed-job-{job_id}-"


class Jobs:
    """Creates, starts, looks up and removes one home's background jobs, and stores their files."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self.transient = TransientStore(home.store)

    def create(self, owner: str, task: Json) -> Job:
        self._discard_expired()
        return jobs.create(self.transient, owner, task)

    def keep_upload(self, job: Job, file: IO[bytes]) -> str:
        """Store an uploaded file with a job, and return the name to pass to `read_file`."""
        name = UPLOAD + secrets.token_hex(8)
        self.write_file(job, name, pieces_of(file))
        return name

    def write_file(self, job: Job, name: str, pieces: Iterable[bytes]) -> None:
        jobs.write_stream(self.transient, job.id, name, pieces)

    def read_file(self, job: Job, name: str) -> Iterator[bytes]:
        return jobs.read_stream(self.transient, job.id, name)

    def remove_file(self, job: Job, name: str) -> None:
        jobs.remove_streams(self.transient, job.id, name)

    def start(self, job: Job, task: Json) -> bool:
        """Run `task` for this job in a new process. Return False if another request already did."""
        if not (run := jobs.next_run(self.transient, job, task)):
            return False
        command = [sys.executable, "-m", "provider.jobs", self._home.path, run.id, run.run]
        try:
            # In a session of its own, so that it outlives a restart of the server.
            process = subprocess.Popen(
                list(map(str, command)),
                cwd=Path(__file__).parents[2],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )
        except OSError:
            self._mark_interrupted(run)
            raise
        threading.Thread(target=self._await, args=(process, run), daemon=True).start()
        return True

    def get(self, job_id: int) -> Job | None:
        return next(map(self._check_alive, jobs.find(self.transient, job_id)), None)

    def of(self, owner: str) -> list[Job]:
        """Return the jobs that `owner` has started. Also delete all accounts' expired jobs."""
        return [job for job in self._discard_expired() if job.owner == owner and job.run]

    def cancel(self, job: Job) -> None:
        """Mark a job as cancelled. Its process, on any host, notices within a second and stops."""
        jobs.finish(self.transient, job, CANCELLED)

    def discard(self, job: Job) -> None:
        jobs.remove(self.transient, job.id)
        clear_scratch(job)

    def _discard_expired(self) -> list[Job]:
        """Delete the finished jobs that are older than `KEPT_DAYS`, and return the others."""
        remaining = []
        for job in map(self._check_alive, jobs.find(self.transient)):
            if job.outcome and job.age > KEPT_DAYS * 86_400:
                self.discard(job)
            else:
                remaining.append(job)
        return remaining

    def _check_alive(self, job: Job) -> Job:
        """Return the job, with its outcome filled in if its process has died.

        The outcome is then "applied" if the job's load was committed, and otherwise "interrupted".
        """
        if not job.outcome:
            # A job with no run yet is still receiving its upload, so it is given an hour.
            overdue = job.age > (_STARTING_SECONDS if job.run else 3600)
            if not (job.progress or overdue) or self.transient.is_held(job.id):
                return job
            self._mark_interrupted(job)
            job = next(iter(jobs.find(self.transient, job.id)), job)
        if job.outcome and job.task.get("basis") and job.outcome["state"] != "applied":
            with self._home.store.reading() as connection:
                load_id = jobs.load_of(connection, job)
            if load_id:
                jobs.remove_streams(self.transient, job.id, UPLOAD)
                outcome = {"state": "applied", "load_id": load_id, "interrupted": True}
                return job._replace(outcome=outcome)
        return job

    def _await(self, process: "subprocess.Popen[bytes]", run: Job) -> None:
        if process.wait():
            with suppress(StoreError):
                self._mark_interrupted(run)

    def _mark_interrupted(self, run: Job) -> None:
        if jobs.finish(self.transient, run, _INTERRUPTED):
            clear_scratch(run)


def pieces_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(file.read, PIECE), b"")


def clear_scratch(job: Job) -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{scratch_prefix(job.id)}*"):
        shutil.rmtree(folder, ignore_errors=True)
