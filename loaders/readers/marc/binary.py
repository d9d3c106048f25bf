"""Reading binary MARC (ISO 2709), in UTF-8, MARC-8 or an encoding that the user names."""

import codecs
import io
import logging
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import Any

from loaders.readers.limits import MIB
from loaders.readers.marc.record import MarcField, MarcRecord
from loaders.readers.spreadsheet.encoding import choose_encoding
from loaders.readers.xml_records import FILE_MIB, RECORD_CHARACTERS, head_of
from mappings.problems import ErrorType, Refusal

DAMAGED = ErrorType(
    "marc-damaged",
    "This MARC record is damaged or cut off ({cause}). Export the file again, and copy it as it "
    "is, without saving it in an editor.",
)
UNDECODABLE = ErrorType(
    "marc-undecodable",
    "The field {tag} of this MARC record is not valid {encoding}. Name the file's encoding with "
    "--encoding, such as big5 or marc-8, or export it again in UTF-8.",
)

_END_OF_RECORD, _END_OF_FIELD = b"\x1d", b"\x1e"
_BETWEEN_RECORDS = b"\xef\xbb\xbf\r\n\t \x1a\x00"
# A leader, with the record's length and the address of its data, and a directory.
_START = re.compile(rb"\d{5}[ -~]{7}\d{5}[ -~]{7}(?:[ -~]{3}\d{9})+\x1e")
_CHARACTER_REFERENCE = re.compile(r"&#x([0-9A-Fa-f]{4}|[12][0-9A-Fa-f]{4});")
# No word has three of MARC-8's special letters and accents in a row, but Big5, GBK and Shift JIS
# text does, and would be read as gibberish.
_NOT_MARC8 = re.compile(
    rb"[\x80-\xff]{4}|[\xa1-\xdf][\x80-\xff]?[\xa1-\xdf][\x80-\xff]?[\xa1-\xdf]"
)


def is_binary_marc(path: Path) -> bool:
    return bool(_START.match(head_of(path).lstrip(_BETWEEN_RECORDS)))


def read_binary(path: Path, encoding: str | None) -> Iterator[tuple[int, MarcRecord]]:
    """Yield a file's records, numbered from 1."""
    FILE_MIB.check(path.stat().st_size / MIB)
    given = _given_decoder(path, encoding)
    for number, data in enumerate(_split(path), 1):
        try:
            yield number, _record(data, *(given or _detected_decoder(data)))
        except Refusal as refusal:
            raise Refusal(refusal.problem.at(row=number)) from None


def _split(path: Path) -> Iterator[bytes]:
    """Yield the bytes of each record in a file, skipping any line breaks between records."""
    rest = b""
    with path.open("rb") as stream:
        while chunk := stream.read(MIB):
            *whole, rest = (rest + chunk).split(_END_OF_RECORD)
            trimmed = (data.lstrip(_BETWEEN_RECORDS) for data in whole)
            yield from (data + _END_OF_RECORD for data in trimmed if data)
            RECORD_CHARACTERS.check(len(rest))
    if rest := rest.lstrip(_BETWEEN_RECORDS):
        yield rest


def _record(data: bytes, encoding: str, decode: Callable[[bytes], str]) -> MarcRecord:
    parsed = _parse(data)
    fields = []
    for field in parsed.fields:
        try:
            if field.is_control_field():
                fields.append(MarcField(field.tag, "  ", [("", decode(field.data))]))
            else:
                subfields = [(code, " ".join(decode(raw).split())) for code, raw in field.subfields]
                fields.append(MarcField(field.tag, "".join(field.indicators), subfields))
        except UnicodeError:
            raise Refusal(UNDECODABLE(tag=field.tag, encoding=encoding)) from None
    return MarcRecord(str(parsed.leader), fields)


def _parse(data: bytes) -> Any:
    """Parse one record with pymarc, leaving its values as bytes. Raise `Refusal` if damaged."""
    import pymarc

    if not (start := _START.match(data)):
        raise Refusal(DAMAGED(cause="no leader and directory"))
    # pymarc trusts the directory, and would read shifted text if an editor has re-encoded the file.
    entries = re.findall(rb"...(\d{4})(\d{5})", start[0][24:])
    ends = [start.end() + int(offset) + int(length) for length, offset in entries]
    if (
        int(data[12:17]) != start.end()
        or any(data[end - 1 : end] != _END_OF_FIELD for end in ends)
        or data[max(ends) :] != _END_OF_RECORD
    ):
        raise Refusal(DAMAGED(cause="its directory does not fit its fields"))
    logging.getLogger("pymarc").setLevel(logging.ERROR)  # it logs each missing indicator
    try:
        with warnings.catch_warnings(action="ignore"):
            return pymarc.Record(data, to_unicode=False)
    except (pymarc.PymarcException, ValueError, IndexError) as error:
        raise Refusal(DAMAGED(cause=str(error)[:80])) from None


def _given_decoder(path: Path, encoding: str | None) -> tuple[str, Callable[[bytes], str]] | None:
    if not encoding:
        return None
    if encoding.lower() in ("marc-8", "marc8"):
        return "MARC-8", _marc8
    chosen = choose_encoding(path, lambda heading: False, encoding)
    return chosen.name, lambda raw: chosen.decoder()(raw, True)


def _detected_decoder(data: bytes) -> tuple[str, Callable[[bytes], str]]:
    """Detect whether a record is UTF-8 or MARC-8, and return that name and a decoding function.

    The leader is often wrong about the encoding, so the bytes themselves are checked first.
    """
    if b"\x1b" not in data:
        with suppress(UnicodeError):
            data.decode()
            if not data.isascii() or data[9:10] == b"a":
                return "UTF-8", codecs.decode
    if data[9:10] == b"a" and not data.isascii():
        return "UTF-8", codecs.decode
    return "MARC-8", _marc8 if b"\x1b" in data else _latin_marc8


def _latin_marc8(raw: bytes) -> str:
    if _NOT_MARC8.search(raw):
        raise UnicodeError
    return _marc8(raw)


def _marc8(raw: bytes) -> str:
    from pymarc import marc8_to_unicode

    if raw.isascii() and b"\x1b" not in raw:
        text = raw.decode()
    else:
        # pymarc makes a space of what it cannot convert, and says so only on standard error.
        with redirect_stderr(io.StringIO()) as complaints:
            text = marc8_to_unicode(raw)
        if re.search(r"Multi-byte|character 0x(?!20 )", complaints.getvalue()):
            raise UnicodeError
    # MARC-8 writes the characters that it lacks as references.
    text = _CHARACTER_REFERENCE.sub(lambda found: chr(int(found[1], 16)), text)
    # Some programs write a character beyond U+FFFF as two references, its UTF-16 surrogates.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
