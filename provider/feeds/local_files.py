"""Copying a feed's local files before a load, and detecting files that are still being written."""

import fcntl
import glob
import os
import shutil
import signal
import time
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from loaders.readers.limits import limit
from mappings.problems import ErrorType, Refusal, WarningType
from mappings.text import xml_safe

FILES = limit(
    "too-many-feed-files", 100_000, "The feed has more than {most:,} files. Split it into several."
)
NO_FILES = ErrorType("no-feed-files", "there is no file here; put it back, or remove the feed")
OUTSIDE_FOLDERS = ErrorType(
    "outside-feed-folders",
    "a path that is entered on a page must lie in one of the folders that `feed_folders` names in "
    "fondsfeed.toml: {folders}",
)
BEING_WRITTEN = WarningType("being-written", "is still being written, and is left for the next run")

_QUIET_SECONDS = 2
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".json", ".xml")
_MOST_UNREAD = 3
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")


def check_inside(path: str | Path, folders: Sequence[Path]) -> None:
    """Raise `Refusal` unless the path lies in one of the folders, once links are followed."""
    if not _is_inside(path, folders):
        raise Refusal(OUTSIDE_FOLDERS(folders=", ".join(map(str, folders)) or "-"))


def copy_files(source: str, target: Path, allowed: Sequence[Path] | None) -> list[Path]:
    """Copy a feed's files into `target`, and return the paths of the copies.

    `source` is a file, a folder or a glob pattern. Unless `allowed` is None, each file must lie in
    one of its folders. A load reads the copies, so that it never sees a half-rewritten file.
    """
    before = _file_stats(source)
    if not before:
        raise Refusal(NO_FILES().at(source))
    FILES.check(len(before), source)
    if allowed is not None:
        for path in before:
            check_inside(path, allowed)
    age = time.time() - max(modified for _, modified in before.values())
    time.sleep(min(max(_QUIET_SECONDS - age, 0), _QUIET_SECONDS))
    if busy := next(filter(_is_being_written, before), None):
        raise Refusal(BEING_WRITTEN().at(xml_safe(busy.name)))
    # The folder's name is kept, since it may say that the files are restricted.
    common = Path(os.path.commonpath([path.parent for path in before])).parent
    copies = [target / path.relative_to(common) for path in before]
    for path, copy in zip(before, copies, strict=True):
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    if _file_stats(source) != before:
        raise Refusal(BEING_WRITTEN().at(source))
    return copies


def unread_tables(source: str, allowed: Sequence[Path] | None) -> dict[Path, bool]:
    """Find the newest few tables that seem to be a feed's, but that a load does not read.

    They are below its folder, or fit its pattern apart from the letter case of their names.
    Map each to whether it is newer than all the feed's own files. `allowed` is as in `copy_files`.
    """
    if (given := Path(source)).is_file():
        return {}
    own = _file_stats(source)
    newest = max((modified for _, modified in own.values()), default=0)
    if given.is_dir():
        unread = _file_stats(f"{glob.escape(source)}/*/**/*")
    else:
        unread = {
            path: stats
            for path, stats in _file_stats(str(given.parent / "*")).items()
            if path not in own and fnmatchcase(path.name.lower(), given.name.lower())
        }
    tables = [
        path
        for path in sorted(unread, key=lambda path: unread[path][1], reverse=True)
        if path.suffix.lower() in _TABLES and (allowed is None or _is_inside(path, allowed))
    ]
    return {path: unread[path][1] >= newest for path in tables[:_MOST_UNREAD]}


def _is_inside(path: str | Path, folders: Sequence[Path]) -> bool:
    real = Path(os.path.realpath(path))
    return any(real.is_relative_to(folder.resolve()) for folder in folders)


def _file_stats(source: str) -> dict[Path, tuple[int, float]]:
    """Return the size and modification time of each file that `source` names, by path.

    In a folder or a pattern, hidden files, system files and spreadsheet lock files are skipped.
    """
    path = Path(source)
    if path.is_file():
        found = [path]
    else:
        pattern = f"{glob.escape(source)}/*" if path.is_dir() else source
        found = [
            file
            for file in map(Path, sorted(glob.glob(pattern, recursive=True)))  # noqa: PTH207
            if file.is_file() and file.name[0] != "~" and file.name.lower() not in _SYSTEM_FILES
        ]
    return {file: ((status := file.stat()).st_size, status.st_mtime) for file in found}


def _is_being_written(path: Path) -> bool:
    if path.suffix.lower() in _UNFINISHED:
        return True
    if not hasattr(fcntl, "F_SETLEASE"):
        return False
    # Linux gives a read lease only while no process has the file open for writing.
    with path.open("rb") as file:
        try:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # the default, SIGIO, would kill us
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:  # other errors mean no lease: another user's file, or a network
            return isinstance(error, BlockingIOError)
    return False
