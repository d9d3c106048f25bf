"""Rendering every record anew, after a profile, a setting or the program has changed."""

from collections.abc import Iterable

from loaders.pipeline import transaction, verify
from loaders.pipeline.catalogue import Catalogue
from loaders.pipeline.editor import agenda_item
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Transaction
from store import facts, listings, units


def republish(
    catalogue: Catalogue, options: Options | None = None, *, restamp: bool = False
) -> Report:
    """`restamp` moves every datestamp, changed or not, as after restoring a backup."""

    def work(change: Transaction) -> None:
        for mended in verify.mark_for_mending(change.connection):
            change.report.add(mended)
        facts.put(change.connection, "formats", catalogue.formats)
        render_anew(change, catalogue.collections(change.connection), restamp=restamp)

    return transaction.run(catalogue, "republish", options or Options(), work)


def render_anew(change: Transaction, collections: Iterable[str], *, restamp: bool = False) -> None:
    counts = change.report.counts
    for name in collections:
        editor = change.editor(name)
        for keys in units.keys_of(change.connection, name):
            stored = units.by_key(change.connection, name, keys).values()
            editor.agenda.add([agenda_item(editor.tree, each.key, each) for each in stored])
        change.mark_current(name, editor.tree.profile)
        change.publish(editor, restamp=restamp)
        counts["unchanged"] += listings.count_records(change.connection, name)
    counts["unchanged"] -= counts["added"] + counts["changed"]
