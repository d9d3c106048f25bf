"""Decoding the variants of Big5: cp950 (Windows), HKSCS (Hong Kong), user-defined characters."""

import codecs
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache

from mappings.problems import Problem, WarningType

READ_AS_HKSCS = WarningType(
    "encoding-hkscs",
    "Characters outside standard Big5 were read as Hong Kong's (HKSCS). If they are the archive's "
    "own user-defined characters, give --encoding cp950.",
)
READ_AS_USER_DEFINED = WarningType(
    "encoding-user-defined",
    "The file has user-defined Big5 characters. They were read as the private-use characters that "
    "Windows gives them, which show only with the archive's own font.",
)
TWO_LAYOUTS = WarningType(
    "encoding-big5-kana",
    "Programs disagree on Big5's kana and numerals. “{read}” was read; if it should be “{other}”, "
    "give --encoding big5hkscs.",
)

# Windows gives Big5's user-defined areas these private-use characters: lead bytes, first code.
_USER_DEFINED = (
    (0xFA, 0xFE, 0xE000),
    (0x8E, 0xA0, 0xE311),
    (0x81, 0x8D, 0xEEB8),
    (0xC6, 0xC8, 0xF672),
)
_PRIVATE_USE = re.compile("[\ue000-\uf8ff]")
_TRAIL_BYTES = bytes((*range(0x40, 0x7F), *range(0xA1, 0xFF)))


def variety(chunks: Callable[[], Iterable[bytes]]) -> tuple[str, tuple[Problem, ...]]:
    """Choose between cp950 and HKSCS for a Big5 file. Return (codec name, warnings).

    `chunks()` yields the file's bytes. HKSCS is chosen only if the file has characters that cp950
    lacks, and HKSCS has all of them. Otherwise they are taken to be the archive's own user-defined
    characters.
    """
    try:
        for _ in codecs.iterdecode(chunks(), "cp950"):
            pass
    except UnicodeDecodeError:
        if _is_hkscs(chunks()):
            return "big5hkscs", (READ_AS_HKSCS(),)
        return "cp950", (READ_AS_USER_DEFINED(), *_layout_warnings(chunks()))
    return "cp950", _layout_warnings(chunks())


def decoder(name: str) -> Callable[[bytes, bool], str]:
    """Return an incremental `decode(data, final)` function for "cp950" or "big5hkscs"."""
    if name == "cp950":
        return codecs.getincrementaldecoder("cp950")("big5-user-defined").decode
    # Python's own big5hkscs turns ～ into ∼, so cp950 reads what the two share.
    decode = codecs.getincrementaldecoder("cp950")("big5-hkscs").decode
    return lambda data, final: decode(data, final).translate(_hkscs_symbols())


def _layout_warnings(chunks: Iterable[bytes]) -> tuple[Problem, ...]:
    """Return a warning with both readings of the first kana or numerals, if there are any."""
    disputed = re.compile(f"[{''.join(map(chr, _hkscs_symbols()))}]{{1,20}}")
    with suppress(UnicodeDecodeError):  # a damaged file is refused later, at its row
        for text in codecs.iterdecode(chunks, "cp950", "big5-user-defined"):
            if found := disputed.search(text):
                return (TWO_LAYOUTS(read=found[0], other=found[0].translate(_hkscs_symbols())),)
    return ()


def _is_hkscs(chunks: Iterable[bytes]) -> bool:
    texts = codecs.iterdecode(chunks, "cp950", "big5-hkscs")
    try:
        return not any(_PRIVATE_USE.search(text) for text in texts)
    except UnicodeDecodeError:
        return True  # damaged, and refused at its row


def _user_defined(error: UnicodeError) -> tuple[str, int]:
    """A codec error handler: decode a user-defined Big5 code as a private-use character."""
    assert isinstance(error, UnicodeDecodeError)
    pair = error.object[error.start : error.start + 2]
    for first, last, code in _USER_DEFINED:
        if len(pair) == 2 and first <= pair[0] <= last and pair[1] in _TRAIL_BYTES:
            offset = (pair[0] - first) * len(_TRAIL_BYTES) + _TRAIL_BYTES.index(pair[1])
            return chr(code + offset), error.start + 2
    raise error


def _hkscs(error: UnicodeError) -> tuple[str, int]:
    """A codec error handler: decode as HKSCS two bytes that cp950 does not know."""
    assert isinstance(error, UnicodeDecodeError)
    try:
        return error.object[error.start : error.start + 2].decode("big5hkscs"), error.start + 2
    except UnicodeDecodeError:
        return _user_defined(error)


@cache
def _hkscs_symbols() -> dict[int, str]:
    """Return a `str.translate` table that turns text decoded as cp950 into its HKSCS reading.

    It covers the kana and numerals, for which the two encodings use the same bytes differently.
    """
    pairs = [bytes((lead, trail)) for lead in (0xC6, 0xC7) for trail in _TRAIL_BYTES]
    both = [
        (pair.decode("cp950", "replace"), pair.decode("big5hkscs", "replace")) for pair in pairs
    ]
    return {ord(old): new for old, new in both if old != new and "\ufffd" not in old + new}


codecs.register_error("big5-user-defined", _user_defined)
codecs.register_error("big5-hkscs", _hkscs)
