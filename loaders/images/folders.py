"""Listing a collection's master files."""

import os
from collections.abc import Iterator
from pathlib import Path

from loaders.catalogue.image_folders import ImageFolders

# In place of a listed file's size: why it is not read.
LEAVES_FOLDER, NOT_A_FILE = -1, -2

# What operating systems and storage servers put in folders, apart from names that start with ".".
_SYSTEM_NAMES = frozenset(
    {"thumbs.db", "ehthumbs.db", "desktop.ini", "__macosx", "@eadir", "@recycle", "#recycle"}
    | {"#snapshot", "$recycle.bin", "system volume information", "lost+found"}
)

# A file's path from its folder, its size, and its modification time in nanoseconds.
ListedFile = tuple[str, int, int]


def list_files(folders: ImageFolders, in_home: bool) -> Iterator[list[ListedFile]]:
    """Yield batches of (path, size, mtime) for all the files in one image folder.

    That is the folder in the home if `in_home`, or else the `image_folder` setting. If the two
    overlap, each file is listed only once: for the inner folder or, if they are the same, for the
    home's. Raise `OSError` if a subfolder cannot be read.
    """
    root, other = (
        os.path.realpath(folder) if folder else None
        for folder in map(folders.root, (in_home, not in_home))
    )
    if root and Path(root).is_dir() and (in_home or root != other):
        yield from _walk(root, other)


def file_version(status: os.stat_result) -> str:
    """Return a string that changes when a file does, made from its size and modification time."""
    return version_of(status.st_size, status.st_mtime_ns)


def version_of(size: int, modified: int) -> str:
    return f"{size:x}-{modified:x}"


def is_system_name(name: str) -> bool:
    """Tell whether a name is that of a hidden or system file or folder, such as Thumbs.db."""
    return name.startswith(".") or name.lower() in _SYSTEM_NAMES


def _walk(root: str, left_out: str | None) -> Iterator[list[ListedFile]]:
    waiting, batch = [(root, "")], []
    while waiting:
        folder, prefix = waiting.pop()
        with os.scandir(folder) as entries:
            for entry in entries:
                if is_system_name(name := entry.name):
                    continue
                if entry.is_dir(follow_symlinks=False):
                    if entry.path != left_out:
                        waiting.append((entry.path, f"{prefix}{name}/"))
                    continue
                batch.append(_describe(entry, prefix + name, root))
                if len(batch) == 1000:
                    yield batch
                    batch = []
    if batch:
        yield batch


def _describe(entry: os.DirEntry[str], path: str, root: str) -> ListedFile:
    if entry.is_symlink() and not Path(os.path.realpath(entry)).is_relative_to(root):
        return path, LEAVES_FOLDER, 0
    try:
        if entry.is_file():
            status = entry.stat()
            return path, status.st_size, status.st_mtime_ns
    except OSError:  # it has just been deleted, or is a loop of links
        pass
    return path, NOT_A_FILE, 0
