"""`python -m provider.jobs HOME JOB RUN`, as the staff pages start it."""

import sys
import tempfile
from pathlib import Path

from provider.home import Home
from provider.jobs.control import scratch_prefix
from provider.jobs.tasks import JobRun
from store.transient import jobs
from store.transient.database import TransientStore


def main(home: Home, job_id: int, run: int) -> None:
    passing = TransientStore(home.store)
    with passing.holding(job_id):
        for job in jobs.find(passing, job_id):
            if job.run == run and jobs.note_progress(passing, job, {"step": "starting"}):
                with tempfile.TemporaryDirectory(prefix=scratch_prefix(job.id)) as folder:
                    outcome = JobRun(home, passing, job, Path(folder)).perform()
                jobs.finish(passing, job, outcome)


if __name__ == "__main__":
    opened = Home(Path(sys.argv[1]))
    main(opened, int(sys.argv[2]), int(sys.argv[3]))
    opened.store.close()
