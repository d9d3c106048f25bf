"""`python -m provider.jobs HOME JOB RUN`, as the staff pages start it."""

import os
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from provider.home import Home
from provider.jobs.control import CANCELLED, Job, clear_scratch, scratch_prefix
from provider.jobs.tasks import JobRun
from store.errors import StoreError
from store.transient import jobs
from store.transient.database import TransientStore


def main(home: Home, job_id: int, run: int) -> None:
    home.refresh()
    passing = TransientStore(home.store)
    with passing.holding(job_id):
        for job in jobs.find(passing, job_id):
            if job.run == run and jobs.note_progress(passing, job, {"step": "starting"}):
                with tempfile.TemporaryDirectory(prefix=scratch_prefix(job.id)) as folder:
                    threading.Thread(
                        target=_end_if_cancelled, args=[passing, job], daemon=True
                    ).start()
                    outcome = JobRun(home, passing, job, Path(folder)).perform()
                jobs.finish(passing, job, outcome)


def _end_if_cancelled(transient: TransientStore, run: Job) -> None:
    """Kill this process and its workers once the run is cancelled. A load is all or nothing."""
    while True:
        time.sleep(1)
        with suppress(StoreError):
            found = jobs.find(transient, run.id)
            if not found or found[0].run != run.run or found[0].outcome == CANCELLED:
                clear_scratch(run)
                if os.getpgrp() == os.getpid():
                    os.killpg(0, signal.SIGKILL)
                return
            if found[0].outcome:
                return


if __name__ == "__main__":
    opened = Home(Path(sys.argv[1]))
    main(opened, int(sys.argv[2]), int(sys.argv[3]))
    opened.store.close()
