"""Exporting MODS files, from the same records that harvesters get."""

from collections.abc import Iterator

from mappings.formats import oai_mods
from mappings.formats.base import schema_location
from mappings.problems import ErrorType, Refusal
from provider.export.destination import DestinationType, Files
from provider.export.record_files import XML_DECLARATION, RecordFiles
from provider.export.run import ExportRun
from provider.oai import datestamps
from store.units import StoredUnit

_PREFIX = oai_mods.FORMAT.prefix

NO_MODS_RECORDS = ErrorType(
    "no-mods-records",
    "no record is to be exported, and a MODS file must hold at least one; nothing was written",
)
WITHDRAWALS_NEED_A_FOLDER = ErrorType(
    "withdrawals-need-a-folder",
    "records were withdrawn in that time, which one MODS file cannot say; name a folder or a .zip",
)


def write_mods(job: ExportRun, files: Files, shape: DestinationType) -> None:
    """Write one MODS file per record, or one `modsCollection` if the destination is one file."""
    records = _records(job, job.offering(_PREFIX))
    if shape == "file":
        _write_collection(job, files, records)
        return
    record_files = RecordFiles(job, files)
    for unit, xml in records:
        if xml:
            record_files.write(unit, [XML_DECLARATION, xml])
        else:
            record_files.withdraw(unit, "withdrawn")
    record_files.list_withdrawn()


def _write_collection(
    job: ExportRun, files: Files, records: Iterator[tuple[StoredUnit, bytes]]
) -> None:
    location = schema_location(oai_mods.NAMESPACE, oai_mods.SCHEMA)
    with files.create(".xml", True) as file:
        file.write(XML_DECLARATION)
        file.write(f'<modsCollection xmlns="{oai_mods.NAMESPACE}" {location}>\n'.encode())
        for _, xml in records:
            if not xml:
                raise Refusal(WITHDRAWALS_NEED_A_FOLDER())
            file.write(xml)
            job.outcome.written += 1
        if not job.outcome.written:
            raise Refusal(NO_MODS_RECORDS())
        file.write(b"</modsCollection>\n")


def _records(job: ExportRun, collections: list[str]) -> Iterator[tuple[StoredUnit, bytes]]:
    """Yield (unit, MODS XML) for each record to export. A withdrawn record's XML is `b""`."""
    for collection in collections:
        for unit, entry in job.entries(collection, _PREFIX):
            if entry.deleted:
                yield unit, b""
            else:
                pieces = datestamps.metadata(job.connection, entry, _PREFIX, job.now)
                yield unit, b"".join(pieces) + b"\n"
