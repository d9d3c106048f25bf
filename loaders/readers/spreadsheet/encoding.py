"""Detecting a text file's encoding, and decoding the file."""

import codecs
import re
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import NamedTuple

from loaders.readers.limits import MIB
from loaders.readers.spreadsheet import big5
from mappings.problems import ErrorType, Problem, Refusal, WarningType

UNKNOWN_ENCODING = ErrorType(
    "encoding-unknown",
    "“{name}” is not an encoding. Try utf-8, utf-16, big5, gb18030 or shift_jis.",
)
UNSURE_ENCODING = ErrorType(
    "encoding-unsure",
    "The file is not UTF-8, and its encoding is not certain. Save it as CSV UTF-8, or name the "
    "encoding: perhaps --encoding {guess}.",
)
GUESSED_ENCODING = WarningType(
    "encoding-guessed",
    "The file was read as {guess}, though no heading confirms it. If its text looks wrong, give "
    "--encoding.",
)
UNDECODABLE_LINE = ErrorType(
    "line-undecodable",
    "Line {line} is not valid {encoding}: the file is cut off, damaged or in another encoding. "
    "Export it again as UTF-8, or give --encoding.",
)

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
    "\ufeff".encode("gb18030"): "gb18030",
}
# Files labelled with these encodings are often in a superset, so the superset is used.
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "utf-8-sig": "utf-8"}
_UTF16 = ("utf-16-le", "utf-16-be")
_SAMPLE_BYTES = 1 << 16
_NON_ASCII_WORD = re.compile(r"[^\x00-\x7f]{2,}")
_CELL_BREAK = re.compile(r'[,;|"=<>\t\r\n]+')
# For each encoding, the byte ranges of its punctuation and its few thousand commonest characters.
_COMMON_CHARACTERS = {
    "big5": ((b"\xa1\x40", b"\xc6\x7e"),),
    "gb18030": ((b"\xa1\xa1", b"\xa3\xfe"), (b"\xb0\xa1", b"\xd7\xf9")),
    "cp932": ((b"\x81\x40", b"\x98\x72"),),
}


class Encoding(NamedTuple):
    """A file's encoding, with any warnings about how it was chosen."""

    name: str
    problems: tuple[Problem, ...] = ()

    def decoder(self) -> Callable[[bytes, bool], str]:
        if self.name in ("cp950", "big5hkscs"):
            return big5.decoder(self.name)
        return codecs.getincrementaldecoder(self.name)().decode


def choose_encoding(path: Path, knows: Callable[[str], bool], given: str | None) -> Encoding:
    """Choose a file's encoding: from its byte order mark, or else `given`, or else by guessing.

    The guess is the encoding that decodes the most known headings, where `knows(heading)` tells
    whether a heading names a field. Failing that, it is the likeliest by byte statistics.
    """
    with path.open("rb") as file:
        head = file.read(_SAMPLE_BYTES)
    name = _codec_name(given) if given else None
    if marked := next((_BOMS[bom] for bom in _BOMS if head.startswith(bom)), None):
        return Encoding(marked)
    problems: tuple[Problem, ...] = ()
    if name == "utf-16":
        name = _byte_order(head)
    name = name or _by_headings(head, knows)
    if not name and head.count(0) * 4 > len(head):
        name = _byte_order(head)
    if not name:
        name = _by_statistics(_non_ascii_lines(path))
        problems = () if name == "utf-8" else (GUESSED_ENCODING(guess=name),)
    if name == "big5":
        name, warnings = big5.variety(lambda: _chunks(path))
        problems += warnings
    return Encoding(name, problems)


def decoded_blocks(path: Path, encoding: Encoding) -> Generator[str]:
    """Yield a file's decoded text in 64 KiB blocks. An invalid byte raises `Refusal`."""
    return decode_file(
        path,
        encoding,
        _SAMPLE_BYTES,
        lambda line: UNDECODABLE_LINE(line=line, encoding=encoding.name),
    )


def decode_file(
    path: Path, encoding: Encoding, block_bytes: int, undecodable: Callable[[int], Problem]
) -> Generator[str]:
    """Yield a file's text in blocks. At a bad byte, raise `Refusal(undecodable(line_number))`."""
    decode, line = encoding.decoder(), 1
    with path.open("rb") as file:
        while True:
            chunk = file.read(block_bytes)
            try:
                text = decode(chunk, not chunk)
            except UnicodeError as error:
                line += chunk.count(b"\n", 0, getattr(error, "start", 0))
                raise Refusal(undecodable(line)) from None
            line += text.count("\n")
            yield text
            if not chunk:
                return


def _codec_name(given: str) -> str:
    try:
        "a".encode(given)  # refuses codecs that are not for text, such as zip
    except (LookupError, ValueError):
        raise Refusal(UNKNOWN_ENCODING(name=given)) from None
    name = codecs.lookup(given).name
    return _SUPERSETS.get(name, name)


def _byte_order(head: bytes) -> str:
    return _UTF16[head[::2].count(0) > head[1::2].count(0)]


def _by_headings(head: bytes, knows: Callable[[str], bool]) -> str | None:
    """Return the encoding that decodes the most known headings from `head`, or None on a tie."""
    scores = {}
    for name in ("utf-8", *_COMMON_CHARACTERS, *(_UTF16 if 0 in head else ())):
        cells = _CELL_BREAK.split(head.decode(name, "replace"))[:1000]
        headings = {
            cell for cell in cells if len(cell) < 80 and (name in _UTF16 or not cell.isascii())
        }
        scores[name] = sum(map(knows, headings))
    best, second, *_ = sorted(scores, key=scores.__getitem__, reverse=True)
    return best if scores[best] > scores[second] else None


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(MIB):
            yield chunk + file.readline(MIB)


def _non_ascii_lines(path: Path) -> list[bytes]:
    """Return the file's first non-ASCII lines, about 64 KiB of them, searching the whole file."""
    lines, size = [], 0
    for chunk in _chunks(path):
        for line in () if chunk.isascii() else chunk.splitlines():
            if not line.isascii():
                lines.append(line)
                size += len(line)
                if size > _SAMPLE_BYTES:
                    return lines
    return lines


def _by_statistics(lines: list[bytes]) -> str:
    sample = b"\n".join(lines)
    text = sample.decode("utf-8", "replace")
    bad = text.count("\ufffd") - sample.count("\ufffd".encode())
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    if good >= 2 * bad:  # damaged UTF-8 is refused at its row, not taken for something else
        return "utf-8"
    import chardet  # slow to import, and seldom needed

    confidences: dict[str, float] = {}
    for verdict in chardet.detect_all(sample, ignore_threshold=True):
        name = verdict["encoding"] or "utf-8"
        name = "big5" if name.lower().startswith(("big5", "cp950")) else _codec_name(name)
        confidences.setdefault(name, verdict["confidence"])
    (best, lead), *others = confidences.items()
    clear = all(lead > 2 * other for _, other in others)
    # One stray pair of bytes is a character in nearly every encoding.
    if best in _COMMON_CHARACTERS and (
        (clear and good + bad >= 6) or best == guess_cjk_encoding(sample)
    ):
        return best
    raise Refusal(UNSURE_ENCODING(guess=best))


def guess_cjk_encoding(sample: bytes) -> str | None:
    """Guess whether a short sample is Big5, GB18030 or Shift JIS, and return the codec's name.

    The encoding that gives the largest share of common characters wins. Return None if that share
    is 70% or less, or if two encodings tie.
    """
    shares = {}
    for name, ranges in _COMMON_CHARACTERS.items():
        words = "".join(_NON_ASCII_WORD.findall(sample.decode(name, "replace")))
        codes = [character.encode(name, "replace") for character in words]
        common = sum(low <= code <= high for code in codes for low, high in ranges)
        shares[name] = common / max(len(codes), 1)
    best, second, *_ = sorted(shares, key=shares.__getitem__, reverse=True)
    return best if shares[best] > max(shares[second], 0.7) else None
