"""The size-limited disk cache of resized images. Its folder may be deleted at any time."""

import fcntl
import hashlib
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

# Only files with names like ours are ever deleted, in case the folder holds anything else.
_OUR_FILE = re.compile(r"[0-9a-f]{40}(\.\w+\.part)?")
_SHARDS = [f"{number:02x}" for number in range(256)]
_TOUCH_SECONDS = 60
_ABANDONED_SECONDS = 3600


def cache_key(*parts: object) -> str:
    """Hash `parts` into a cache file name. Each part must have a stable `repr`."""
    return hashlib.blake2b(repr(parts).encode(), digest_size=20).hexdigest()


class ImageCache:
    """A least-recently-used cache of files on disk, shared by all server workers.

    It returns open files, not paths, so that a file can be evicted while it is being read.
    """

    def __init__(self, folder: Path, limit_bytes: int) -> None:
        self._folder = folder
        self._limit = limit_bytes
        self._written = limit_bytes  # since the last sweep; this makes the first write sweep

    def open(self, key: str) -> BinaryIO | None:
        try:
            file = open(f"{self._folder}/{key[:2]}/{key}", "rb", buffering=0)  # noqa: SIM115, PTH123
        except (FileNotFoundError, NotADirectoryError):
            return None
        if time.time() - os.fstat(file.fileno()).st_mtime > _TOUCH_SECONDS:
            os.utime(file.fileno())
        return file

    def make(self, key: str, write: Callable[[BinaryIO], object]) -> BinaryIO:
        """Open the cached file for `key`, first calling `write` to create it if it is missing."""
        with suppress(FileNotFoundError):  # the folder was deleted just as it was to be used
            return self._make(key, write)
        return self._make(key, write)

    def _make(self, key: str, write: Callable[[BinaryIO], object]) -> BinaryIO:
        with self._locked(key):
            if file := self.open(key):
                return file
            descriptor, name = tempfile.mkstemp(".part", f"{key}.", self._shard(key))
            file = os.fdopen(descriptor, "w+b", buffering=0)  # libvips writes to the descriptor
            try:
                write(file)
                os.fsync(descriptor)  # or a power cut could leave an empty file under a good name
                with suppress(FileNotFoundError):  # the cache was deleted meanwhile
                    Path(name).replace(Path(name).with_name(key))
            except BaseException:
                Path(name).unlink(missing_ok=True)
                file.close()
                raise
        self._written += os.fstat(descriptor).st_size
        if self._written > self._limit // 20:
            self._written = 0
            self._sweep()
        file.seek(0)
        return file

    def _shard(self, key: str) -> Path:
        shard = self._folder / key[:2]
        self._folder.mkdir(0o700, parents=True, exist_ok=True)
        shard.mkdir(0o700, exist_ok=True)  # private, since it holds restricted images
        return shard

    @contextmanager
    def _locked(self, key: str) -> Iterator[None]:
        """Hold a lock on `key`, so that no other worker makes the same file at the same time."""
        path = self._shard(key) / f"{key}.lock.part"
        with path.open("wb") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            try:
                yield
            finally:
                path.unlink(missing_ok=True)

    def _sweep(self) -> None:
        """Delete the least recently used files, until the cache is within 90% of its size limit."""
        room, abandoned = self._limit * 9 // 10, time.time() - _ABANDONED_SECONDS
        for used, size, path in sorted(self._files(), reverse=True):
            if path.endswith(".part"):
                is_stale = used < abandoned
            else:
                room -= size
                is_stale = room < 0
            if is_stale:
                Path(path).unlink(missing_ok=True)

    def _files(self) -> Iterator[tuple[float, int, str]]:
        """Yield each file's time of last use, size and path."""
        for shard in _SHARDS:
            with suppress(FileNotFoundError), os.scandir(self._folder / shard) as entries:
                for entry in entries:
                    with suppress(FileNotFoundError):  # another worker swept it
                        if _OUR_FILE.fullmatch(entry.name):
                            status = entry.stat()
                            yield status.st_mtime, status.st_size, entry.path
