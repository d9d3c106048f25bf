"""The staff's background jobs, with their uploads and results, stored so any host can show them."""

import secrets
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection, delete, func, insert, select, update

from store.tables import loads
from store.transient.database import TransientStore, jobs, pieces

Json = dict[str, Any]


class Job(NamedTuple):
    """A task that staff started in the browser, with the progress and outcome of its latest run."""

    id: int
    owner: str
    run: int  # counts its previews and attempts
    started: int
    task: Json
    progress: Json | None
    outcome: Json | None
    age: int  # of this run, in seconds


def create(transient: TransientStore, owner: str, task: Json) -> Job:
    job_id = 2**40 + secrets.randbits(50)
    with transient.transaction() as connection:
        now = transient.now(connection)
        row = {"id": job_id, "owner": owner, "run": 0, "started": now, "task": _text(task)}
        connection.execute(insert(jobs).values(row))
    return Job(job_id, owner, 0, now, task, None, None, 0)


def find(transient: TransientStore, job_id: int | None = None) -> list[Job]:
    """Return all jobs, the latest first. With `job_id`, return a list of only that job, or []."""
    query = select(jobs).order_by(jobs.c.started.desc(), jobs.c.id)
    with transient.transaction() as connection:
        now = transient.now(connection)
        rows = connection.execute(query if job_id is None else query.where(jobs.c.id == job_id))
        return [Job._make((*row[:4], *map(_parsed, row[4:]), now - row.started)) for row in rows]


def next_run(transient: TransientStore, job: Job, task: Json) -> Job | None:
    """Begin a job's next run. Return None if another request began one first."""
    with transient.transaction() as connection:
        now = transient.now(connection)
        values = {"run": job.run + 1, "started": now, "progress": None, "outcome": None}
        if not _update(connection, job, task=_text(task), **values):
            return None
    return Job(job.id, job.owner, job.run + 1, now, task, None, None, 0)


def note_progress(transient: TransientStore, job: Job, progress: Json) -> bool:
    """Store a run's progress. Return False if the run has ended or been replaced."""
    with transient.transaction() as connection:
        return _update(connection, job, jobs.c.outcome.is_(None), progress=_text(progress))


def finish(transient: TransientStore, job: Job, outcome: Json) -> bool:
    """Store a run's outcome. Return False, and change nothing, if it already has one."""
    with transient.transaction() as connection:
        return _update(connection, job, jobs.c.outcome.is_(None), outcome=_text(outcome))


def remove(transient: TransientStore, job_id: int) -> None:
    remove_streams(transient, job_id)
    with transient.transaction() as connection:
        connection.execute(delete(jobs).where(jobs.c.id == job_id))
    transient.forget_lock(job_id)


def write_stream(
    transient: TransientStore, job_id: int, stream: str, contents: Iterable[bytes]
) -> None:
    """Store a job's file under the name `stream`, from its chunks.

    Each chunk has its own transaction, so that other writers are not blocked.
    """
    for number, content in enumerate(contents):
        with transient.transaction() as connection:
            row = {"job": job_id, "stream": stream, "number": number, "content": content}
            connection.execute(insert(pieces).values(row))


def read_stream(
    transient: TransientStore, job_id: int, stream: str, number: int = 0
) -> Iterator[bytes]:
    query = select(pieces.c.content).where(pieces.c.job == job_id, pieces.c.stream == stream)
    while True:
        with transient.transaction() as connection:
            content = connection.scalar(query.where(pieces.c.number == number))
        if content is None:
            return
        yield content
        number += 1


def remove_streams(transient: TransientStore, job_id: int, prefix: str = "") -> None:
    """Delete a job's files whose names start with `prefix`, in several short transactions."""
    own = (pieces.c.job == job_id) & pieces.c.stream.startswith(prefix)
    while True:
        with transient.transaction() as connection:
            last = connection.scalar(select(func.max(pieces.c.number)).where(own))
            if last is None:
                return
            connection.execute(delete(pieces).where(own, pieces.c.number > last - 16))


def load_of(connection: Connection, job: Job) -> int | None:
    """Return the id of the load that a job committed, if there is one."""
    named = loads.c.summary.contains(f'"job":{job.id}')
    found: int | None = connection.scalar(select(func.max(loads.c.id)).where(named))
    return found


def _update(connection: Connection, job: Job, *where: Any, **values: object) -> bool:
    query = update(jobs).where(jobs.c.id == job.id, jobs.c.run == job.run, *where)
    return bool(connection.execute(query.values(values)).rowcount)


def _parsed(text: str | None) -> Any:
    return text and orjson.loads(text)


def _text(value: Json) -> str:
    return orjson.dumps(value).decode()
