"""Writing one XML file per record, and `withdrawn.csv`, which lists the records to delete."""

from collections.abc import Iterable
from itertools import chain

from provider.export.destination import Files
from provider.export.file_names import safe_name
from provider.export.run import ExportRun
from provider.export.spreadsheets import write_csv
from store.published import exports
from store.temp.queues import DiskList
from store.units import StoredUnit

WITHDRAWN_FILE = "withdrawn.csv"
XML_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'


class RecordFiles:
    """Writes one XML file per record, and `withdrawn.csv` if the export has a `since` date."""

    def __init__(self, job: ExportRun, files: Files, *, tops_only: bool = False) -> None:
        self._job = job
        self._files = files
        self._ids_with_repeated_keys = exports.ids_with_repeated_keys(
            job.connection, job.only, tops_only=tops_only
        )
        self._withdrawn = DiskList()

    def write(self, unit: StoredUnit, pieces: Iterable[bytes], *, large: bool = False) -> None:
        with self._files.create(self._name(unit), large) as file:
            file.writelines(pieces)
        self._job.outcome.written += 1

    def withdraw(self, unit: StoredUnit, reason: str) -> None:
        if self._job.request.since is not None:
            self._withdrawn.add((unit.collection, unit.key, self._name(unit), reason))
            self._job.outcome.withdrawn += 1

    def list_withdrawn(self) -> None:
        if self._job.request.since is not None:
            with self._files.create(WITHDRAWN_FILE, False) as file:
                write_csv(file, chain([("collection", "key", "file", "reason")], self._withdrawn))

    def _name(self, unit: StoredUnit) -> str:
        return (
            safe_name(unit.key, unit.collection, taken=unit.id in self._ids_with_repeated_keys)
            + ".xml"
        )
