"""Saving uploaded images and zips of images. An existing file is never overwritten."""

import filecmp
import re
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Self
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from loaders.catalogue import image_names
from loaders.catalogue.image_matcher import NAME_RESTRICTS
from loaders.images import headers
from loaders.images.folders import ListedFile, is_system_name
from loaders.readers.limits import MIB, limit
from loaders.readers.spreadsheet import zip_file
from mappings.access.wording import announces_restriction
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.text import xml_safe

UNPACKED_MIB = limit(
    "images-unpack-too-large",
    8192,
    "The zip's images unpack to more than {most:,} MiB. Split it into several.",
)
NAME_TAKEN = WarningType(
    "image-name-taken",
    "a different file of this name is already there, and is never replaced, so this one is not "
    "kept; add it in its record's form, and remove the old image there",
)
BAD_ZIP = ErrorType(
    "image-zip-unreadable",
    "The zip is damaged, protected by a password, or packed by an unusual method. Upload the "
    "images themselves.",
)
CANNOT_KEEP = ErrorType(
    "cannot-keep-images",
    "the server cannot write to its image folder ({cause}); tell its administrator",
)

_LONGEST_NAME = 240  # bytes of one part of a path
_DEEPEST = 12  # folders
_UNSAFE = re.compile(r'[:*?"<>|\x00-\x1f\x7f\u202a-\u202e\u2066-\u2069]')


def safe_path(name: str) -> str:
    """Turn an uploaded file's name into a safe relative path. Return "" for a system file."""
    parts = [_UNSAFE.sub("_", part).strip() for part in re.split(r"[/\\]", xml_safe(name))]
    parts = [part for part in parts if part.strip(".")]
    if any(map(is_system_name, parts)):
        return ""
    # Too long a name loses its start, and so fits no record, but keeps its suffix.
    cut = (part.encode()[-_LONGEST_NAME:].decode(errors="ignore").lstrip(".") for part in parts)
    return "/".join(list(cut)[-_DEEPEST - 1 :])


class Upload:
    """Uploaded files that are waiting to be copied into a collection's folder in the home.

    Use it as a context manager. On exit, the copies are deleted again unless `is_kept` was set.
    """

    def __init__(self, folder: Path) -> None:
        self.files: dict[str, Path] = {}  # where each waits, by the path that it will have
        self.is_kept = False
        self.turned_away = 0  # files that cannot be shown, or whose names are taken
        self._folder = folder
        self._already_there: set[str] = set()
        self._placed: list[Path] = []
        self._scratch = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for file in () if self.is_kept else self._placed:
            file.unlink(missing_ok=True)
        self._scratch.close()

    @property
    def is_empty(self) -> bool:
        return not (self.files or self._already_there)

    def take(self, uploaded: Mapping[str, Path], report: Callable[[Problem], None]) -> None:
        """Check and queue uploaded images, unpacking any zips. Report each file that is rejected.

        `uploaded` maps each file's name to its temporary path.
        """
        for name, source in uploaded.items():
            is_zip = image_names.split_suffix(name)[1] == "zip"
            if is_zip and not name.isascii() and announces_restriction(name[:-4]):
                self.turned_away += 1
                report(NAME_RESTRICTS(text=name).at(name))
                continue
            for member, file in self._unpacked(name, source) if is_zip else [(name, source)]:
                if (path := safe_path(member)) and (problem := self._add(path, file)):
                    self.turned_away += 1
                    report(problem.at(path))

    def is_free(self, path: str) -> bool:
        """Tell whether `path` is unused, both in the folder and among the queued files."""
        target = self._folder / path
        above = [target.parents[depth] for depth in range(path.count("/"))]
        is_blocked = any(folder.is_symlink() or folder.is_file() for folder in above)
        return not (is_blocked or path in self.files or target.is_symlink() or target.exists())

    def has_same(self, path: str, file: Path) -> bool:
        """Tell whether this path already holds, or will hold, a file with the same bytes."""
        there = self.files.get(path, self._folder / path)
        return there.is_file() and filecmp.cmp(there, file, shallow=False)

    def brings_again(self, in_home: bool, path: str) -> bool:
        """Tell whether this upload includes an identical copy of the file already at `path`."""
        return bool(in_home) and path in self._already_there

    def listing(self) -> list[ListedFile]:
        statuses = ((path, file.stat()) for path, file in self.files.items())
        return [(path, status.st_size, status.st_mtime_ns) for path, status in statuses]

    def put_in_place(self) -> None:
        """Copy the files into the folder, with their modification times."""
        try:
            for path, file in self.files.items():
                target = self._folder / path
                target.parent.mkdir(parents=True, exist_ok=True)
                # Copied under a hidden name, so that a killed load leaves no half of a master.
                partial = target.with_name(".uploading")
                self._placed.append(partial)
                shutil.copy2(file, partial)
                partial.chmod(0o640)
                if target.is_symlink() or target.exists():
                    raise Refusal(CANNOT_KEEP(cause=path))
                self._placed[-1] = partial.rename(target)
        except OSError as error:
            raise Refusal(CANNOT_KEEP(cause=error.strerror or "")) from None

    def _add(self, path: str, file: Path | None) -> Problem | None:
        if not file or image_names.split_suffix(path)[1] not in image_names.SUFFIXES:
            return headers.NOT_AN_IMAGE()
        if not self.is_free(path):
            if not self.has_same(path, file):
                return NAME_TAKEN()
            self._already_there.add(path)
            return None
        try:
            headers.read_pages(file)
        except Refusal as refusal:
            return refusal.problem
        self.files[path] = file
        return None

    def _unpacked(self, name: str, source: Path) -> Iterator[tuple[str, Path | None]]:
        """Yield (name, unpacked file) for each member of a zip. A non-image's file is None."""
        scratch = Path(self._scratch.enter_context(tempfile.TemporaryDirectory()))
        try:
            with ZipFile(source) as archive:
                members = archive.infolist()
                zip_file.MEMBERS.check(len(members), name)
                UNPACKED_MIB.check(sum(member.file_size for member in members) / MIB, name)
                named = zip(zip_file.member_names(members), members, strict=True)
                for index, (path, member) in enumerate(named):
                    if member.is_dir():
                        continue
                    if image_names.split_suffix(path)[1] not in image_names.SUFFIXES:
                        yield path, None
                        continue
                    # Python unpacks the other methods with no bound on memory.
                    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                        raise BadZipFile(path)
                    with archive.open(member) as packed, (scratch / str(index)).open("wb") as copy:
                        shutil.copyfileobj(packed, copy)
                    yield path, scratch / str(index)
        except (BadZipFile, zlib.error, EOFError, ValueError, RuntimeError):
            raise Refusal(BAD_ZIP().at(name)) from None
