"""Compressing stored XML. A Zstandard frame cannot be mistaken for XML, so both can be kept."""

import threading

import zstandard

_MAGIC = zstandard.FRAME_HEADER[0]
# Shorter records, as nearly all in Dublin Core are, are served without unpacking.
_WORTH_PACKING = 1800


class _Codecs(threading.local):
    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=-1).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_codecs = _Codecs()


def pack(xml: bytes) -> bytes:
    return _codecs.compress(xml) if len(xml) > _WORTH_PACKING else xml


def unpack(stored: bytes) -> bytes:
    return _codecs.decompress(stored) if stored and stored[0] == _MAGIC else stored
