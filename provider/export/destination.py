"""Writing an export to its destination: a file, a folder or a zip.

The export appears whole or not at all, and overwrites nothing but an earlier, unedited export.
"""

import fcntl
import hashlib
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO, Literal, NamedTuple

from mappings.problems import ErrorType, Refusal
from provider.export.zip_writer import new_zip

DestinationType = Literal["file", "folder", "zip"]
Create = Callable[[str, bool], AbstractContextManager[IO[bytes]]]

# A file in the home that lists each export's digest, so that an unedited export can be replaced.
LEDGER_FILE = "exports.log"
_IGNORED_FILES = (".DS_Store", "Thumbs.db")

NOT_OURS = ErrorType(
    "not-our-export",
    "already exists, and is not an export from this home exactly as it was written; choose "
    "another name, or remove it yourself",
)
BEING_WRITTEN = ErrorType(
    "export-under-way", "another export to this place is under way; wait for it to end"
)


class Files(NamedTuple):
    """Where an export writes its output.

    `create(name, large)` opens an output file; open one at a time. Set `large` if the file may
    reach 4 GiB. `scratch` is a folder for temporary files.
    """

    create: Create
    scratch: Path


@contextmanager
def writing(
    out: Path, shape: DestinationType, ledger: Path | None, *, private: bool = False
) -> Iterator[Files]:
    """Yield the `Files` that an export writes to, and move the result to `out` on success.

    `ledger` is the file that lists the digests of earlier exports. An existing `out` is replaced
    only if it is listed there, or is an empty folder. With `private`, only the owner and the group
    can read the result.
    """
    target = Path(os.path.realpath(out))
    _check_replaceable(out, shape, ledger)
    target.parent.mkdir(parents=True, exist_ok=True)
    with _working_folder(out, target) as work:
        new = work / "new"
        with _file_opener(new, shape) as create:
            yield Files(create, work)
        if target.exists() and target.is_dir() == new.is_dir():
            shutil.copymode(target, new)
        if private:
            new.chmod(new.stat().st_mode & 0o750)
        if ledger:
            # Record the digest. With a read-only home this export works, but cannot be replaced.
            with suppress(OSError), ledger.open("a", encoding="ascii") as lines:
                print(_digest(new), file=lines)
        _check_replaceable(out, shape, ledger)  # again, for the export may have taken long
        _put_in_place(new, target, work / "old")


def _put_in_place(new: Path, target: Path, old: Path) -> None:
    if target.is_dir() or (target.exists() and new.is_dir()):
        is_current = target.samefile(os.curdir)
        target.rename(old)
        if is_current and new.is_dir():
            # The target is the current directory. Refill it: replacing it would leave the user's
            # shell in a deleted folder.
            for path in old.iterdir():
                path.unlink()
            for path in new.iterdir():
                path.rename(old / path.name)
            shutil.copymode(new, old)
            new = old
    new.rename(target)


@contextmanager
def _file_opener(new: Path, shape: DestinationType) -> Iterator[Create]:
    """Yield `create(name, large)`, the function that opens each output file of an export.

    If `shape` is "file" it opens the path `new`, and otherwise a file in the folder or zip `new`.
    """
    if shape == "folder":
        new.mkdir()
        yield lambda name, large: (new / name).open("xb")
        return
    if shape == "file":
        yield lambda name, large: new.open("xb")
    else:
        with new_zip(new) as archive:
            yield archive.create
    with new.open("rb") as written:
        os.fsync(written.fileno())


@contextmanager
def _working_folder(out: Path, target: Path) -> Iterator[Path]:
    """Yield a locked, hidden working folder beside the target, and remove the folder afterwards.

    Anything that a killed export left there is cleared first.
    """
    name = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]
    folder = target.with_name(f".fondsfeed-{name}")
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(out)) from None
    lock = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refusal(BEING_WRITTEN().at(str(out))) from None
        try:
            shutil.rmtree(folder / "work", ignore_errors=True)
            (folder / "work").mkdir(mode=0o700)
            yield folder / "work"
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    finally:
        os.close(lock)


def _check_replaceable(out: Path, shape: DestinationType, ledger: Path | None) -> None:
    if not os.path.lexists(out):
        return
    if out.is_dir():
        with os.scandir(out) as found:
            if shape == "folder" and next(found, None) is None:
                return
    if ledger and ledger.is_file() and (digest := _digest(out)):
        with ledger.open("rb") as lines:
            if f"{digest}\n".encode() in lines:
                return
    raise Refusal(NOT_OURS().at(str(out)))


def _digest(path: Path) -> str | None:
    """Return the digest of a file, or of a folder's file names and contents.

    Return None for a path that cannot be an export, such as a folder with subfolders.
    """
    if path.is_file():
        return _file_digest(path).hex()
    if not path.is_dir():
        return None
    total = 0  # a sum, so that a million names need no sorting
    with os.scandir(path) as found:
        for entry in found:
            if not entry.is_file(follow_symlinks=False):
                return None
            if entry.name not in _IGNORED_FILES:
                total += int.from_bytes(_file_digest(path / entry.name, os.fsencode(entry.name)))
    return f"folder {total % 2**256:064x}"


def _file_digest(path: Path, name: bytes = b"") -> bytes:
    digest = hashlib.sha256(name + b"\0")
    with path.open("rb", buffering=0) as file:
        while chunk := file.read(1 << 16):
            digest.update(chunk)
    return digest.digest()
