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

from loaders.pipeline.renderer import RenderBatch, RenderConfig, Rendered, Renderer
from mappings.problems import ErrorType, Refusal

_renderer = lru_cache(16)(Renderer)

RenderBatches = Callable[[Iterable[RenderBatch]], Iterator[tuple[RenderBatch, Rendered]]]

# Below this many units, starting the workers takes longer than they save.
WORTH_WORKERS = 3000
_MOST_WORKERS = 3  # more would only wait for the store

WORKER_DIED = ErrorType(
    "worker-died",
    "a process that renders records ended early; check the machine's memory, and try again",
)


def collect_garbage_seldom() -> None:
    """Make this process collect garbage less often. A load makes many objects and few cycles."""
    gc.freeze()
    gc.set_threshold(100_000, 10, 10)


@contextmanager
def rendering(config: RenderConfig, units: int) -> Iterator[RenderBatches]:
    """Yield a function that renders batches in order, in worker processes if the load is large.

    `units` is the number of units to render.
    """
    renderer = _renderer(config)  # which reports any mistake in a crosswalk
    cores = os.cpu_count() or 1
    if units < WORTH_WORKERS or cores == 1:
        yield lambda batches: ((batch, renderer(batch)) for batch in batches)
        return
    with ExitStack() as stack:
        workers = [
            stack.enter_context(closing(_Worker())) for _ in range(min(cores, _MOST_WORKERS))
        ]
        for worker in workers:
            worker.send(config)
        yield lambda batches: _in_turns(workers, batches)


def _in_turns(
    workers: list["_Worker"], batches: Iterable[RenderBatch]
) -> Iterator[tuple[RenderBatch, Rendered]]:
    """Hand batches to the workers in turn, and yield the results in order.

    Each worker has one batch at a time, so that neither end of a pipe can block the other.
    """
    idle = list(workers)
    busy: deque[tuple[_Worker, RenderBatch]] = deque()
    for batch in batches:
        finished = None
        if idle:
            worker = idle.pop()
        else:
            worker, earlier = busy.popleft()
            finished = (earlier, worker.receive())
        worker.send(batch)
        busy.append((worker, batch))
        if finished:
            yield finished
    for worker, batch in busy:
        yield batch, worker.receive()


class _Worker:
    """A child process that renders batches, and exits when its parent does.

    `multiprocessing` is not used, because its workers keep running if the parent is killed.
    """

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )

    def send(self, message: RenderConfig | RenderBatch) -> None:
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
