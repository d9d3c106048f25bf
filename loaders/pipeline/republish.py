"""Rendering every record anew, after a profile, a setting or the program has changed."""

from collections.abc import Iterable

from loaders.catalogue import Catalogue
from loaders.pipeline import name_links, transaction, verify
from loaders.pipeline.guards.stored_restrictions import stored_restrictions
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Transaction
from loaders.pipeline.unit_writer import render_item
from store import properties, units
from store.published import publications


def republish(
    catalogue: Catalogue, options: Options | None = None, *, restamp: bool = False
) -> Report:
    """Render every record again, and give a new datestamp to each that differs or was damaged.

    `restamp` moves every datestamp, changed or not, as is needed after a restore. The report also
    warns of each public record that has a restriction written in a non-access field.
    """

    def work(change: Transaction) -> None:
        for mended in verify.mark_for_mending(change.connection):
            change.report.add(mended)
        properties.put(change.connection, "formats", catalogue.formats)
        name_links.rebuild_keys(change.connection)
        collections = catalogue.collections(change.connection)
        render_anew(change, collections, restamp=restamp)
        for name in collections:
            for warning in stored_restrictions(change.writer(name).tree):
                change.report.add(warning)

    return transaction.run(catalogue, "republish", options or Options(), work)


def render_anew(change: Transaction, collections: Iterable[str], *, restamp: bool = False) -> None:
    """Render every unit of these collections, and count those that come out unchanged."""
    counts = change.report.counts
    counted_before = counts["added"] + counts["changed"]
    for name in collections:
        writer = change.writer(name)
        for keys in units.keys_of(change.connection, name):
            stored = units.by_key(change.connection, name, keys).values()
            writer.queue.add([render_item(writer.tree, unit.key, unit) for unit in stored])
        change.mark_current(name, writer.tree.profile)
        change.publish(writer, restamp=restamp)
        counts["unchanged"] += publications.count_records(change.connection, name)
    counts["unchanged"] -= counts["added"] + counts["changed"] - counted_before
