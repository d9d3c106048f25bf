"""Rendering a large load on the other cores, while this process reads and writes the store."""

import gc
import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import lru_cache

from loaders.pipeline.rendering import Job, Recipe, Rendered, Renderer
from mappings.problems import Kind, Refusal

_renderer = lru_cache(16)(Renderer)

Render = Callable[[Iterable[Job]], Iterator[tuple[Job, Rendered]]]

# Below this many units, starting the workers takes longer than they save.
WORTH_WORKERS = 8000
_MOST_WORKERS = 3  # more would only wait for the store

WORKER_DIED = Kind(
    "error",
    "worker-died",
    en="a process that renders records ended early; check the machine's memory, and try again",
    zh="產生紀錄的處理程序提前結束；請檢查主機記憶體後再試",
)


def collect_garbage_seldom() -> None:
    """For a whole process. A load makes millions of small objects, and few cycles."""
    gc.freeze()
    gc.set_threshold(100_000, 10, 10)


@contextmanager
def rendering(recipe: Recipe, units: int) -> Iterator[Render]:
    renderer = _renderer(recipe)  # which reports any mistake in a crosswalk
    cores = os.cpu_count() or 1
    if units < WORTH_WORKERS or cores == 1:
        yield lambda jobs: ((job, renderer(job)) for job in jobs)
        return
    with ExitStack() as stack:
        workers = [
            stack.enter_context(closing(_Worker())) for _ in range(min(cores, _MOST_WORKERS))
        ]
        for worker in workers:
            worker.send(recipe)
        yield lambda jobs: _in_turns(workers, jobs)


def _in_turns(workers: list["_Worker"], jobs: Iterable[Job]) -> Iterator[tuple[Job, Rendered]]:
    """Each worker has one job at a time, so that neither end can block the other for good."""
    idle = list(workers)
    busy: deque[tuple[_Worker, Job]] = deque()
    for job in jobs:
        finished = None
        if idle:
            worker = idle.pop()
        else:
            worker, earlier = busy.popleft()
            finished = (earlier, worker.receive())
        worker.send(job)
        busy.append((worker, job))
        if finished:
            yield finished
    for worker, job in busy:
        yield job, worker.receive()


class _Worker:
    """Not `multiprocessing`, whose workers outlive a killed parent, or run its script again."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )

    def send(self, message: Recipe | Job) -> None:
        assert self._process.stdin
        try:
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()
        except BrokenPipeError:
            raise Refusal(WORKER_DIED()) from None

    def receive(self) -> Rendered:
        assert self._process.stdout
        try:
            rendered: Rendered = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            raise Refusal(WORKER_DIED()) from None
        return rendered

    def close(self) -> None:
        with suppress(BrokenPipeError), self._process:
            self._process.kill()


def _work() -> None:
    collect_garbage_seldom()
    os.nice(5)  # the loader feeds every worker, and harvesters come first
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):  # the parent is gone
        render = Renderer(pickle.load(sys.stdin.buffer))
        while True:
            sys.stdout.buffer.write(pickle.dumps(render(pickle.load(sys.stdin.buffer))))
            sys.stdout.buffer.flush()
    os._exit(0)


if __name__ == "__main__":
    _work()
