"""Exporting DACatalog files for the union catalogue, from the published `oai_dc` records."""

from datetime import UTC, datetime

from mappings.formats import dacatalog
from mappings.problems import ErrorType, Refusal, WarningType
from mappings.site import UNION_SET, quote_key
from mappings.units import Unit
from provider.export.destination import DestinationType, Files
from provider.export.missing import missing_with_fields
from provider.export.published import dublin_core, in_union, prefetch
from provider.export.record_files import RecordFiles
from provider.export.run import ExportRun
from store.published.oai_queries import Entry

NO_LINK = ErrorType(
    "no-link",
    "the union catalogue needs a link back to each record of {collection}; in fondsfeed.toml, set "
    '`base_url`, or `record_url = "https://…/{{key}}"` under [collections."{collection}"]',
)
LEFT_OUT = WarningType("left-out", "{key} is left out, for it has no {lacking}")
RESTRICTED_SINCE = ErrorType(
    "restricted-since-published",
    "the profile of {collection} now withholds records that are still published; run `fondsfeed "
    "republish` first",
)


def write_union(job: ExportRun, files: Files, shape: DestinationType) -> None:
    """Write a DACatalog file for each record that is ready for the union catalogue.

    Report a warning for each public record that is left out.
    """
    collections, records = job.offering("oai_dc"), RecordFiles(job, files)
    today = datetime.fromtimestamp(job.now, UTC).date()
    for collection in collections:
        tree = job.catalogue.tree(job.connection, collection)
        # A file lists every image, so it may change though its Dublin Core has not.
        for batch in job.scan(collection, "oai_dc", with_images=True):
            prefetch(tree, [row for row in batch if row.entry])
            for stored, publication, entry, file, row in batch:
                if not (publication and entry):
                    continue
                dropped = in_union(publication.past_sets) and not in_union(publication.sets)
                if dropped and job.selects(f"{publication.sets} {publication.past_sets}"):
                    records.withdraw(stored, "withdrawn" if entry.deleted else "not ready")
                if entry.deleted or not job.selects(f"{publication.sets} {UNION_SET}"):
                    continue
                unit = tree.unit(stored)
                if unit.withheld:
                    raise Refusal(RESTRICTED_SINCE(collection=collection))
                if in_union(publication.sets):
                    xml = dacatalog.render(
                        unit,
                        dublin_core(entry),
                        link=_link(job, unit),
                        generated=today,
                        encoding=job.request.encoding,
                    )
                    records.write(stored, [xml])
                elif not unit.is_fonds:
                    _report_left_out(job, unit, entry, file, row)
    records.list_withdrawn()


def _report_left_out(
    job: ExportRun, unit: Unit, entry: Entry, file: str | None, row: int | None
) -> None:
    missing = ", ".join(
        f"{element} ({fields})" if fields else element
        for element, fields in missing_with_fields(entry, unit.profile, unit.level)
    )
    problem = LEFT_OUT(key=f"{unit.collection.name}/{unit.key}", lacking=missing)
    job.outcome.report.add(problem.at(file, row))
    job.outcome.left_out += 1


def _link(job: ExportRun, unit: Unit) -> str:
    settings = job.home.settings.collections.get(unit.collection.name)
    if settings and settings.record_url:
        return settings.record_url.replace("{key}", quote_key(unit.key))
    if not unit.page:
        raise Refusal(NO_LINK(collection=unit.collection.name))
    return unit.page
