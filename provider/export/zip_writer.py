"""Writing a zip file in constant memory, following PKWARE's specification, APPNOTE.TXT.

Python's `zipfile` keeps an object for each member, which is 500 MB for a million records. Here the
central directory is buffered in a temporary file.
"""

import errno
import io
import shutil
import struct
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, cast

# A number that reaches its field's limit is written as the limit, and in full in a Zip64 field.
_SIZE_LIMIT, _COUNT_LIMIT = 0xFFFFFFFF, 0xFFFF
_VERSION, _ZIP64_VERSION, _MADE_ON_UNIX = 20, 45, 3 << 8
_UTF8_NAME, _DEFLATED = 1 << 11, 8
_FILE_MODE = 0o100644 << 16


class _Member(io.BufferedIOBase):
    """A writable zip member. It deflates what is written, and tracks the checksum and sizes."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._compressor = zlib.compressobj(wbits=-zlib.MAX_WBITS)
        self.crc = self.size = self.compressed_size = 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.crc = zlib.crc32(data, self.crc)
        self.size += len(data)
        self.compressed_size += self._file.write(self._compressor.compress(data))
        return len(data)

    def finish(self) -> None:
        self.compressed_size += self._file.write(self._compressor.flush())


class ZipWriter:
    """Writes a zip file, one member at a time. Use `new_zip` to get one."""

    def __init__(self, file: IO[bytes], directory: IO[bytes]) -> None:
        self._file = file
        self._directory = directory
        self._count = 0
        year, month, day, hour, minute, second = time.localtime()[:6]
        self._dos_time = hour << 11 | minute << 5 | second // 2
        self._dos_date = max(year - 1980, 0) << 9 | month << 5 | day

    @contextmanager
    def create(self, name: str, large: bool) -> Iterator[IO[bytes]]:
        """Add a member, and yield it as a file to write. Set `large` if it may reach 4 GiB."""
        start = self._file.tell()
        with _Member(self._file) as member:
            self._file.write(self._local_header(name, member, large))
            yield cast(IO[bytes], member)
            member.finish()
        if not large and max(member.size, member.compressed_size) >= _SIZE_LIMIT:
            raise OSError(errno.EFBIG, "too large for a zip; export to a folder instead", name)
        self._file.seek(start)
        self._file.write(self._local_header(name, member, large))  # now that the sizes are known
        self._file.seek(0, io.SEEK_END)
        self._directory.write(self._directory_entry(name, member, start))
        self._count += 1

    def finish(self) -> None:
        """Write the central directory, and the records that end the file."""
        file, count = self._file, self._count
        start, size = file.tell(), self._directory.tell()
        self._directory.seek(0)
        shutil.copyfileobj(self._directory, file)
        if count >= _COUNT_LIMIT or start + size >= _SIZE_LIMIT:
            versions = (_MADE_ON_UNIX | _ZIP64_VERSION, _ZIP64_VERSION)
            end = struct.pack("<2H2L4Q", *versions, 0, 0, count, count, size, start)
            file.write(b"PK\x06\x06" + struct.pack("<Q", len(end)) + end)
            file.write(b"PK\x06\x07" + struct.pack("<LQL", 0, start + size, 1))
        count = min(count, _COUNT_LIMIT)
        size, start = min(size, _SIZE_LIMIT), min(start, _SIZE_LIMIT)
        file.write(b"PK\x05\x06" + struct.pack("<4H2LH", 0, 0, count, count, size, start, 0))

    def _local_header(self, name: str, member: _Member, large: bool) -> bytes:
        extra = _zip64_field(member.size, member.compressed_size) if large else b""
        return (
            b"PK\x03\x04" + self._shared_header_fields(name, member, extra) + name.encode() + extra
        )

    def _directory_entry(self, name: str, member: _Member, start: int) -> bytes:
        extra = b""
        if max(member.size, member.compressed_size, start) >= _SIZE_LIMIT:
            extra, start = _zip64_field(member.size, member.compressed_size, start), _SIZE_LIMIT
        made_by = struct.pack("<H", _MADE_ON_UNIX | _ZIP64_VERSION)
        description = self._shared_header_fields(name, member, extra)
        location = struct.pack("<3H2L", 0, 0, 0, _FILE_MODE, start)
        return b"PK\x01\x02" + made_by + description + location + name.encode() + extra

    def _shared_header_fields(self, name: str, member: _Member, zip64_field: bytes) -> bytes:
        return struct.pack(
            "<5H3L2H",
            _ZIP64_VERSION if zip64_field else _VERSION,
            0 if name.isascii() else _UTF8_NAME,
            _DEFLATED,
            self._dos_time,
            self._dos_date,
            member.crc,
            _SIZE_LIMIT if zip64_field else member.compressed_size,
            _SIZE_LIMIT if zip64_field else member.size,
            len(name.encode()),
            len(zip64_field),
        )


@contextmanager
def new_zip(path: Path) -> Iterator[ZipWriter]:
    """Yield the writer of a new zip file, which is complete once the block ends without error."""
    with path.open("xb") as file, TemporaryFile(dir=path.parent) as directory:
        writer = ZipWriter(file, directory)
        yield writer
        writer.finish()


def _zip64_field(*numbers: int) -> bytes:
    return struct.pack(f"<2H{len(numbers)}Q", 1, 8 * len(numbers), *numbers)
