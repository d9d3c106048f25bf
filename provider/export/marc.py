"""MARCXML files, made from what harvesters are given."""

from collections.abc import Iterator
from itertools import chain

from mappings.formats import marc21
from mappings.formats.base import STAMP_DIGITS, schema_location
from mappings.text import escape
from provider.export.destination import DestinationType, Files
from provider.export.file_names import distinct_names
from provider.export.record_files import XML_DECLARATION
from provider.export.run import ExportRun
from provider.oai import datestamps


def write_marc(job: ExportRun, files: Files, shape: DestinationType) -> None:
    collections = job.offering("marc21")
    each_alone = {name: [collection] for collection, name in distinct_names(collections).items()}
    location = schema_location(marc21.NAMESPACE, marc21.SCHEMA)
    for name, chosen in ({"": collections} if shape == "file" else each_alone).items():
        with files.create(f"{name}.xml", True) as file:
            file.write(
                XML_DECLARATION + f'<collection xmlns="{marc21.NAMESPACE}" {location}>\n'.encode()
            )
            for collection in chosen:
                file.writelines(_marc_records(job, collection))
            file.write(b"</collection>\n")


def _marc_records(job: ExportRun, collection: str) -> Iterator[bytes]:
    for stored, listing, entry, *_ in chain.from_iterable(job.scan(collection, "marc21")):
        if not (listing and entry):
            continue
        if not entry.deleted and job.selects(listing.sets):
            job.outcome.written += 1
            yield b"".join(datestamps.metadata(job.connection, entry, "marc21", job.now)) + b"\n"
        elif entry.deleted and job.request.since is not None and job.selects(listing.past_sets):
            job.outcome.withdrawn += 1
            deletion = (  # the leader's d is MARC's own word for a withdrawal
                "<record><leader>00000dp aa22000007u 4500</leader>"
                f'<controlfield tag="001">{escape(f"{collection}/{stored.key}")}</controlfield>'
                f'<controlfield tag="005">{STAMP_DIGITS}</controlfield></record>\n'
            )
            yield datestamps.stamped(deletion.encode(), entry.stamp or job.now)
