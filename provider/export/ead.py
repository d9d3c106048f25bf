"""Exporting finding aids as EAD files, from the same XML that harvesters get."""

from collections.abc import Callable, Iterator
from itertools import chain

from mappings.problems import ErrorType, Refusal
from provider.export.destination import DestinationType, Files
from provider.export.record_files import XML_DECLARATION, RecordFiles
from provider.export.run import ExportRun
from provider.oai import datestamps

NOT_ONE_FONDS = ErrorType(
    "not-one-fonds",
    "one file holds one finding aid, and this export is not exactly one; name a folder or a .zip, "
    "or choose a fonds with --set",
)


def write_ead(
    job: ExportRun,
    files: Files,
    shape: DestinationType,
    prefix: str = "oai_ead",
    rewrite: Callable[[Iterator[bytes]], Iterator[bytes]] = iter,
) -> None:
    collections, fonds = job.offering(prefix), RecordFiles(job, files, tops_only=True)
    outcome, spec = job.outcome, job.request.spec
    for collection in collections:
        for stored, publication, entry, *_ in chain.from_iterable(
            job.scan(collection, prefix, tops_only=True)
        ):
            if not (publication and entry):
                continue
            sets = publication.past_sets if entry.deleted else publication.sets
            # Asking for a set below the fonds, such as a series, exports the whole finding aid.
            holds_set = spec and any(spec.startswith(f"{set_spec}:") for set_spec in sets.split())
            if not (job.selects(sets) or holds_set):
                continue
            if entry.deleted:
                fonds.withdraw(stored, "withdrawn")
            elif shape == "file" and outcome.written:
                raise Refusal(NOT_ONE_FONDS())
            else:
                pieces = rewrite(datestamps.metadata(job.connection, entry, prefix, job.now))
                large = publication.records_below > 10_000
                fonds.write(stored, chain([XML_DECLARATION], pieces, [b"\n"]), large=large)
    if shape != "file":
        fonds.list_withdrawn()
    elif outcome.withdrawn or not outcome.written:
        raise Refusal(NOT_ONE_FONDS())
