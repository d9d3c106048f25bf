"""Loading tables: read, check, compare, render, commit."""

import re
from collections.abc import Iterable

from loaders.catalogue import Catalogue
from loaders.pipeline import ancestors, transaction, unchanged_rows, withdrawal
from loaders.pipeline.collection_load import CollectionLoad
from loaders.pipeline.guards.past import ONLY_FINDING_AIDS
from loaders.pipeline.guards.skipped import withhold_skipped
from loaders.pipeline.nesting import check_nesting
from loaders.pipeline.repeated_keys import check_repeats
from loaders.pipeline.report import Report
from loaders.pipeline.row_stager import RowStager
from loaders.pipeline.transaction import Options, Rejected, Transaction
from loaders.pipeline.unique_values import report_shared_values
from loaders.pipeline.unit_writer import Edit, LoadKind
from loaders.rows import Source
from loaders.validation.derived import with_derived_cells
from loaders.validation.profile_warnings import profile_warnings
from loaders.validation.table import TableValidator
from mappings.problems import ErrorType, Refusal
from mappings.profile.headings import NO_FEED
from mappings.site import UNION_SET
from mappings.text import FORBIDDEN_IN_XML, xml_safe
from store import units
from store.units import UnitState

BAD_COLLECTION = ErrorType(
    "bad-collection",
    "“{name}” cannot name a collection: use up to 60 letters, digits, dots, hyphens and "
    "underscores, starting with a letter or digit, and not the word union",
)
BAD_FEED = ErrorType(
    "bad-feed", "a feed's name cannot be empty, be @none, or hold control characters"
)

_COLLECTION_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")


def load(
    catalogue: Catalogue,
    sources: Iterable[Source],
    options: Options | None = None,
    kind: LoadKind = "load",
) -> Report:
    """Load sources in one transaction, and return the report. If one fails, none is loaded.

    The sources are read one by one, while the store is locked.
    """
    return transaction.run(
        catalogue, kind, options or Options(), lambda change: load_sources(change, sources)
    )


def load_sources(change: Transaction, sources: Iterable[Source], *, commit: bool = True) -> None:
    """Load sources within a transaction: read, validate, compare, save, render and commit.

    Pass `commit=False` to make further checks before committing, as a form does.
    """
    loads: dict[str, CollectionLoad] = {}
    for source in sources:
        _stage(_collection_load(change, loads, source), source)

    for load in loads.values():  # Compare the rows with each other.
        load.stage.finish_reading()
        check_repeats(load)
        ancestors.check_ancestors(load)
        check_nesting(load)
    if change.report.severities["error"] and not change.options.skip_invalid:
        change.report.rows_at_fault = True
        raise Rejected

    for load in loads.values():
        _save(load)  # Save the units that have changed.
        if change.kind != "form":  # a form looks up its own few values
            report_shared_values(load)
        change.publish(load.writer, load.stage)  # Check them for withheld twins, then render.
        load.stage.close()

    if commit:
        change.finish()


def check_collection_name(name: str) -> None:
    if not _COLLECTION_NAME.fullmatch(name) or name == UNION_SET:
        raise Refusal(BAD_COLLECTION(name=xml_safe(name)))


def _collection_load(
    change: Transaction, loads: dict[str, CollectionLoad], source: Source
) -> CollectionLoad:
    """Add a source to the load's summary, and get or create its collection's `CollectionLoad`."""
    check_collection_name(source.collection)
    if source.feed.strip() in ("", NO_FEED) or FORBIDDEN_IN_XML.search(source.feed):
        raise Refusal(BAD_FEED())
    change.writer(source.collection, source.profile)  # refuses a second profile for a collection
    for name, value in (("files", source.table.file), ("feeds", source.feed)):
        if value not in change.summary[name]:
            change.summary[name].append(value)
    change.summary[ONLY_FINDING_AIDS] = (
        change.summary.get(ONLY_FINDING_AIDS, True) and source.has_marks
    )
    if source.collection not in loads:
        loads[source.collection] = load = CollectionLoad(change, source)
        for warning in profile_warnings(load.profile) if change.kind == "load" else ():
            change.report.add(warning.at(source.table.file))
    return loads[source.collection]


def _stage(load: CollectionLoad, source: Source) -> None:
    """Read a source's rows in batches, validate each, and compare it with its stored unit."""
    report = load.transaction.report
    if load.transaction.kind == "load":
        source = with_derived_cells(source, load.profile)
    table = TableValidator(source, load.profile, load.stored_fields_of)
    stager = RowStager(load, source, names_describe=table.columns.feed_position is None)
    sifter = unchanged_rows.RowSifter(load, source, table, stager.stage_ancestors)
    for rows in table.row_batches(report.add):
        sifted = sifter.sift(rows)  # Pass over the rows that are as they were last time.
        parsed = table.parse(sifted.to_parse)
        stager.stage(parsed, sifted)
        table.report_problems(parsed, report.add)


def _save(load: CollectionLoad) -> None:
    """Withdraw the missing units, and save the ancestors and then the rows that have changed."""
    replaced = {source.feed: source.table.file for source in load.sources if source.replace}
    for feed, file in replaced.items():
        withdrawal.withdraw_missing(load, feed, file)
    ancestors.save_ancestors(load)
    _save_rows(load)
    withhold_skipped(load)
    unchanged_rows.remember(load)


def _save_rows(load: CollectionLoad) -> None:
    connection, files = load.connection, [source.table.file for source in load.sources]
    for batch in load.stage.changed():
        stored = units.by_id(connection, [row.unit_id for _, row in batch if row.unit_id])
        load.writer.save(
            [
                Edit(
                    row.key,
                    stored.get(row.unit_id or 0),
                    UnitState(row.level, row.parent_key, row.feed, "", row.fields or ""),
                    (files[row.source], row.row),
                )
                for _, row in batch
            ]
        )
    for moved in load.stage.only_moved() if load.transaction.kind == "load" else ():
        origins = [(unit_id, files[source], row) for unit_id, source, row in moved]
        units.save_origins(connection, origins, [unit_id for unit_id, _, _ in moved])
