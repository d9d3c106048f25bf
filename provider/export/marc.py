"""Exporting MARCXML files, from the same records that harvesters get."""

from collections.abc import Iterator

from mappings.formats import marc21
from mappings.formats.base import schema_location
from mappings.formats.marc_data_fields import SHORTENED
from mappings.problems import WarningType
from provider.export.destination import DestinationType, Files
from provider.export.file_names import collections_by_file
from provider.export.record_files import XML_DECLARATION
from provider.export.run import ExportRun
from provider.oai import datestamps

RECORD_SHORTENED = WarningType(
    "marc-record-shortened",
    "{key} is over the 99,999 bytes that a MARC record may have in ISO 2709, and is shortened to "
    "fit; the ead and mods exports have all of it",
)
_SHORTENED = SHORTENED.as_xml().encode()


def write_marc(job: ExportRun, files: Files, shape: DestinationType) -> None:
    collections = job.offering("marc21")
    location = schema_location(marc21.NAMESPACE, marc21.SCHEMA)
    for name, chosen in collections_by_file(collections, one_file=shape == "file").items():
        with files.create(f"{name}.xml", True) as file:
            file.write(
                XML_DECLARATION + f'<collection xmlns="{marc21.NAMESPACE}" {location}>\n'.encode()
            )
            for collection in chosen:
                file.writelines(_marc_records(job, collection))
            file.write(b"</collection>\n")


def _marc_records(job: ExportRun, collection: str) -> Iterator[bytes]:
    profile = job.catalogue.profile(job.connection, job.outcome.collections[collection])
    agency = marc21.agency(profile, job.catalogue.site)
    for stored, entry in job.entries(collection, "marc21"):
        if not entry.deleted:
            job.outcome.written += 1
            xml = b"".join(datestamps.metadata(job.connection, entry, "marc21", job.now))
            if _SHORTENED in xml:
                job.outcome.report.add(RECORD_SHORTENED(key=f"{collection}/{stored.key}"))
            yield xml + b"\n"
        else:
            job.outcome.withdrawn += 1
            deletion = (  # `d` at position 05 of the leader marks a deleted record
                "<record><leader>00000dp aa22000007c 4500</leader>"
                f"{marc21.identifying_fields(collection, stored.key, agency)}</record>\n"
            )
            yield datestamps.stamped(deletion.encode(), entry.stamp or job.now)
