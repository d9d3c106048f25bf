"""Running image work on a few low-priority threads, so that it does not slow down harvesters."""

import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Literal, TypeVar

from werkzeug.exceptions import ServiceUnavailable

Result = TypeVar("Result")
Queue = Literal["overviews", "pyramids", "tiles"]

_MOST_WAITING = 16  # half the threads of a server that we do not start ourselves
_NICENESS = 5
_RETRY_SECONDS = 5


class ImageWorkers:
    """Runs image work in three queues of one thread each: overviews, pyramids and tiles.

    With separate queues, a tile does not wait while a master is decoded. The number of waiting
    requests is limited, since each holds one of the server's threads.
    """

    def __init__(self) -> None:
        self.let_wait(_MOST_WAITING)
        self._queues: dict[Queue, ThreadPoolExecutor] = {
            name: ThreadPoolExecutor(1, f"iiif-{name}", _lower_priority)
            for name in ("overviews", "pyramids", "tiles")
        }

    def let_wait(self, requests: int) -> None:
        """Set how many requests may wait for image work at once. Call this before serving."""
        self._slots = threading.Semaphore(requests)

    def run(self, queue: Queue, work: Callable[[], Result]) -> Result:
        """Run `work` on a queue's thread, and return its result. Raise a 503 if too many wait."""
        if not self._slots.acquire(blocking=False):
            raise ServiceUnavailable("Too many images are being made.", retry_after=_RETRY_SECONDS)
        try:
            return self._queues[queue].submit(work).result()
        finally:
            self._slots.release()


def _lower_priority() -> None:
    # Only on Linux has each thread a priority of its own. The threads of libvips inherit it.
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)
