"""The process that runs one job. The staff pages start `python -m provider.jobs HOME JOB RUN`."""

import os
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from provider.home import Home
from provider.jobs.control import CANCELLED, clear_scratch, scratch_prefix
from provider.jobs.tasks import JobRun
from store.errors import StoreError
from store.transient import jobs
from store.transient.database import TransientStore


def main(home: Home, job_id: int, run: int) -> None:
    home.refresh()
    transient = TransientStore(home.store)
    with transient.holding(job_id):
        for job in jobs.find(transient, job_id):
            if job.run == run and jobs.note_progress(transient, job, {"step": "starting"}):
                with tempfile.TemporaryDirectory(prefix=scratch_prefix(job.id)) as folder:
                    outcome = JobRun(home, transient, job, Path(folder)).perform()
                jobs.finish(transient, job, outcome)


def _end_if_cancelled(transient: TransientStore, job_id: int, run: int) -> None:
    """Poll the job every second, and kill this process and its workers once it is cancelled.

    Killing is safe, because a load is one transaction.
    """
    while True:
        time.sleep(1)
        with suppress(StoreError):
            job = next(iter(jobs.find(transient, job_id)), None)
            if not job or job.run != run or job.outcome == CANCELLED:
                if job and job.run == run:  # or we would delete a later run's folder too
                    clear_scratch(job)
                os.killpg(os.getpid(), signal.SIGKILL)  # `Jobs.start` gave us our own group


if __name__ == "__main__":
    home, numbers = Home(Path(sys.argv[1])), (int(sys.argv[2]), int(sys.argv[3]))
    watched = (TransientStore(home.store), *numbers)
    threading.Thread(target=_end_if_cancelled, args=watched, daemon=True).start()
    main(home, *numbers)
    home.store.close()
