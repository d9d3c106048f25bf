import hashlib

import zstandard

from store import compression
from store.compression import compress, decompress, try_decompress
from tests.support.units import nrc_file, render

XML = render(nrc_file(), "ead").encode()


def test_every_way_of_storing_is_read_back():
    for stored in (XML, zstandard.ZstdCompressor(level=1).compress(XML), compress(XML)):
        assert decompress(stored) == XML
    assert decompress(compress(b"")) == b""


def test_the_dictionary_saves_a_third_of_what_plain_compression_leaves():
    assert len(compress(XML)) < len(zstandard.ZstdCompressor(level=1).compress(XML)) * 2 / 3


def test_the_dictionary_never_changes_since_stores_cannot_be_read_without_it():
    assert hashlib.sha256(compression._dictionary()).hexdigest()[:16] == "24731376787b33cc"


def test_a_damaged_value_comes_back_as_it_is():
    cut = compress(XML)[:-20]
    assert try_decompress(cut) == cut
