"""Unpacking a zip of catalogue files, and reporting the members that are not catalogues."""

import re
import shutil
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from loaders.readers.limits import MIB, limit
from loaders.readers.spreadsheet.encoding import guess_cjk_encoding
from loaders.readers.spreadsheet.file_types import TableType, identify, identify_binary
from mappings.access.wording import announces_restriction
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.text import xml_safe

MEMBERS = limit(
    "zip-too-many-files", 50_000, "The zip holds more than {most:,} files. Split it into several."
)
UNPACKED_MIB = limit(
    "zip-unpacks-too-large",
    4096,
    "The zip's catalogue files unpack to more than {most:,} MiB. Unpack it, and load the files.",
)
PACKING_RATIO = limit(
    "zip-packed-too-tightly",
    200,
    "The zip unpacks to more than {most:,} times its size. Unpack it, and load the files.",
)
UNREADABLE = ErrorType(
    "zip-unreadable",
    "The zip is damaged, protected by a password, or packed by an unusual method ({cause}). Unpack "
    "it, and load the files.",
)
NOTHING_TO_READ = ErrorType(
    "zip-holds-no-catalogue",
    "The zip holds no file that can be read here ({names}). Add the catalogue as CSV or XLSX.",
)
RESTRICTED_MEMBER = ErrorType(
    "zip-member-restricts",
    "“{text}” speaks of a restriction, but a name or a note in a zip withholds nothing. Write the "
    "restriction in the records and change this, or load the files without the zip.",
)
NOT_READ = WarningType(
    "zip-members-not-read", "These files are no catalogues, and were not read: {names}."
)

_UTF8_NAME, _ENCRYPTED = 0x800, 0x1  # a member's flags
_SMALL_MIB = 32  # below this, no ratio is dangerous
_NAMES_IN_A_WARNING = 50
_SYSTEM_FILE = re.compile(r"(^|/)(__MACOSX/|\._|~\$|\.~lock|(\.DS_Store|Thumbs\.db|desktop\.ini)$)")
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xls", ".xlsx")
_README = re.compile(r"read.?me|licen[cs]e|[說说説]明|\.(md|rst)$", re.IGNORECASE)


def is_zip(path: Path) -> bool:
    """Tell whether a file is an ordinary zip. XLSX and ODS workbooks do not count."""
    try:
        return path.is_file() and identify(path) is TableType.ZIP
    except OSError:
        return False  # the table reader says why


def unpack(
    path: Path,
    file: str,
    folder: Path,
    report: Callable[[Problem], None],
    accepts: Callable[[Path], bool] = lambda path: False,
) -> list[tuple[Path, str]]:
    """Unpack a zip's catalogue files into `folder`, and return (path, name) for each.

    A catalogue file is a table, or any file for which `accepts` is true. The other members are
    named in warnings, which are passed to `report`. `file` is the zip's name in messages.
    """
    members, unread = [], []
    try:
        if not file.isascii():  # an English name, as in "restricted.zip", proves nothing
            _refuse_restriction([Path(file).stem])
        for name, copy in _extract(path, folder):
            _refuse_restriction(re.split(r"[/.]", name))
            if copy and (accepts(copy) or _is_table(copy, name)):
                members.append((copy, f"{file}/{name}"))
            else:
                unread.append(name)
        if not members:
            raise Refusal(NOTHING_TO_READ(names=", ".join(unread[:10]) or "-"))
    except (BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError) as error:
        raise Refusal(UNREADABLE(cause=xml_safe(str(error)[:120])).at(file)) from error
    except Refusal as refusal:
        raise Refusal(refusal.problem.at(file)) from None
    for start in range(0, len(unread), _NAMES_IN_A_WARNING):
        report(NOT_READ(names=", ".join(unread[start : start + _NAMES_IN_A_WARNING])).at(file))
    return members


def _extract(path: Path, folder: Path) -> Iterator[tuple[str, Path | None]]:
    """Unpack a zip into `folder`, and yield (name, path) for each member.

    Empty files, pictures and other unsupported formats are not unpacked, and have the path None.
    """
    size = 0
    with ZipFile(path) as archive:
        members = archive.infolist()
        MEMBERS.check(len(members))
        named = sorted(zip(member_names(members), members, strict=True), key=lambda pair: pair[0])
        for index, (name, member) in enumerate(named):
            if name.endswith("/") or _SYSTEM_FILE.search(name):
                continue
            # Python unpacks the other methods with no bound on memory.
            is_usual = member.compress_type in (ZIP_STORED, ZIP_DEFLATED)
            if member.flag_bits & _ENCRYPTED or not is_usual:
                raise BadZipFile(name)
            with archive.open(member) as packed:
                head = packed.read(512)
                if not head or identify_binary(head):
                    yield name, None
                    continue
                size += member.file_size  # no more than this is ever unpacked
                UNPACKED_MIB.check(size / MIB)
                if size > _SMALL_MIB * MIB:
                    PACKING_RATIO.check(size / path.stat().st_size)
                copy = folder / str(index)  # the member's name could point outside the folder
                with copy.open("wb") as unpacked:
                    unpacked.write(head)
                    shutil.copyfileobj(packed, unpacked)
            yield name, copy


def member_names(members: Sequence[ZipInfo]) -> list[str]:
    """Return the members' names, guessing the encoding of any that are not flagged as UTF-8.

    Windows writes names in its local code page, and does not record which one.
    """
    raw_names = {
        member: member.orig_filename.encode("cp437")
        for member in members
        if not member.flag_bits & _UTF8_NAME
    }
    sample = b"\n".join(raw_names.values())
    choices = ("utf-8", guess_cjk_encoding(sample) or "big5", "big5", "cp932", "gb18030")
    codecs = ("cp950" if name == "big5" else name for name in choices)
    codec = next((name for name in codecs if "\ufffd" not in sample.decode(name, "replace")), None)
    names = (
        raw_names[member].decode(codec) if codec and member in raw_names else member.filename
        for member in members
    )
    return [xml_safe(name.replace("\\", "/")) for name in names]


def _is_table(copy: Path, name: str) -> bool:
    """Tell whether a zip member is a table. Raise `Refusal` if a readme states a restriction."""
    found, suffix = identify(copy), PurePosixPath(name).suffix.lower()
    if found is TableType.ZIP or not isinstance(found, TableType):
        return False
    if suffix in _TABLE_SUFFIXES or found not in (TableType.DELIMITED, TableType.HTML):
        return True
    with copy.open("rb") as stream:
        head = stream.read(MIB)
    letters = head.replace(b"\0", b"").lower()
    if found is TableType.HTML:
        return b"<table" in letters
    if suffix in (".json", ".jsonl", ".xml", ".ods"):
        raise BadZipFile(name)  # it is not what its name says, and may have been a catalogue
    is_text = suffix in ("", ".txt")
    if is_text and not _README.search(name) and re.search(rb"[\t,;|].*[\r\n].*[\t,;|]", letters):
        return True
    if is_text or _README.search(name):
        for codec in ("utf-8-sig", "utf-16", "cp950", "gb18030", "cp932"):
            _refuse_restriction(head.decode(codec, "replace").splitlines())
    return False


def _refuse_restriction(texts: Sequence[str]) -> None:
    if text := next(filter(announces_restriction, texts), None):
        raise Refusal(RESTRICTED_MEMBER(text=xml_safe(text[:60])))
