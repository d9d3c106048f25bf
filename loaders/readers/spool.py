"""Keeping values in a temporary file, so that a reader's memory does not grow with its input."""

import os
import tempfile
import weakref
from typing import Any

import orjson


class Spool:
    """Keeps JSON values in a temporary file: `put` writes one, and `get` reads it back."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the spool
        self._end = 0
        self._at_end = True
        weakref.finalize(self, self._file.close)

    def put(self, value: object) -> int:
        """Append a value to the file, and return a ticket (its offset) to pass to `get`."""
        if not self._at_end:
            self._file.seek(0, os.SEEK_END)
            self._at_end = True
        ticket = self._end
        self._end += self._file.write(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE))
        return ticket

    def get(self, ticket: int) -> Any:
        self._at_end = False
        self._file.seek(ticket)
        return orjson.loads(self._file.readline())
