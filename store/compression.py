"""Compressing stored XML. A Zstandard frame cannot be mistaken for XML, so both can be kept."""

import threading

import zstandard

_MAGIC = zstandard.FRAME_HEADER[0]


class _Codecs(threading.local):
    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=1).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_codecs = _Codecs()


def compress(xml: bytes, over: int = 600) -> bytes:
    return _codecs.compress(xml) if len(xml) > over else xml


def decompress(stored: bytes) -> bytes:
    return _codecs.decompress(stored) if stored and stored[0] == _MAGIC else stored


def try_decompress(stored: bytes) -> bytes:
    """Unpack bytes that may be damaged. Those that cannot be unpacked come back as they are."""
    try:
        return decompress(stored)
    except (zstandard.ZstdError, MemoryError):
        return stored
