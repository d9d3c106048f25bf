"""Getting a derivative (a resized or cropped scan) from the cache, or else making it."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from loaders.images.headers import NotAnImage
from mappings.problems import ErrorType, Problem, Refusal
from provider.home import Home
from provider.iiif.cache import ImageCache
from provider.iiif.plans import Derivative
from provider.iiif.workers import ImageWorkers, Queue

_FAILURE_SECONDS = 30

CANNOT_MAKE = ErrorType(
    "derivative-failed",
    "no picture can be made from this scan ({cause}); if it is damaged, replace it and run "
    "`fondsfeed images`",
)
CACHE_FAILED = ErrorType(
    "image-cache-failed",
    "the image cache cannot be used ({cause}); set image_cache to a folder the server may write",
)


class Derivatives:
    """Opens resized pictures from the cache, and makes any missing ones on worker threads."""

    def __init__(self, home: Home) -> None:
        self._folder = home.path / Path(home.settings.image_cache).expanduser()
        self._cache = ImageCache(self._folder, home.settings.image_cache_mb * 10**6)
        self._failures: dict[str, tuple[float, Problem]] = {}
        self.workers = ImageWorkers()

    def open(self, derivative: Derivative) -> BinaryIO:
        """Open a picture's cached file, making it first if need be. Raise `Refusal` on failure."""
        try:
            return self._cache.open(derivative.key) or self._make(derivative)
        except OSError as error:
            raise Refusal(CACHE_FAILED(cause=error.strerror or "").at(str(self._folder))) from None

    def _make(self, derivative: Derivative) -> BinaryIO:
        from provider.iiif import pixels

        pyramid = self._cache.open(derivative.pyramid_key)
        if not (pyramid or derivative.request.is_overview):
            write = partial(pixels.write_pyramid, derivative.master, derivative.found.image)
            pyramid = self._make_in_queue("pyramids", derivative.pyramid_key, derivative, write)
        with pyramid or ExitStack():
            queue: Queue = "tiles" if pyramid else "overviews"
            return self._make_in_queue(
                queue, derivative.key, derivative, partial(_write, derivative, pyramid)
            )

    def _make_in_queue(
        self, queue: Queue, key: str, derivative: Derivative, write: Callable[[BinaryIO], None]
    ) -> BinaryIO:
        def checked(file: BinaryIO) -> None:
            with self._noting_failure(key, derivative.master):
                write(file)

        return self.workers.run(queue, partial(self._cache.make, key, checked))

    @contextmanager
    def _noting_failure(self, key: str, master: Path) -> Iterator[None]:
        """Turn an error in reading the scan `master` into a `Refusal`, and remember it briefly.

        Otherwise every retry would decode the damaged file again.
        """
        import pyvips

        until, problem = self._failures.get(key, (0, None))
        if problem and time.monotonic() < until:
            raise Refusal(problem)
        try:
            yield
        except (pyvips.Error, NotAnImage, OSError) as error:
            cause = " ".join(str(error).split())[:300] or "it is no TIFF, JPEG or PNG"
            problem = CANNOT_MAKE(cause=cause).at(str(master))
            self._failures = {key: (time.monotonic() + _FAILURE_SECONDS, problem)}
            raise Refusal(problem) from None


def _write(derivative: Derivative, pyramid: BinaryIO | None, file: BinaryIO) -> None:
    from provider.iiif import masters, pixels, watermark

    found, request = derivative.found, derivative.request
    cell = derivative.watermark and watermark.cell(*derivative.watermark)
    if pyramid:
        image = pixels.cut(pyramid, request)
    else:
        square = request.region[2:] != request.full
        image = masters.overview(derivative.master, found.image, request.size, square=square)
    if cell is not None:
        image = watermark.apply(image, request, cell)
    pixels.write(image, request, found.rights, file)
