"""Loading tables: read, check, compare, render, commit."""

import re
from collections.abc import Iterable

from loaders.checking.columns import NO_FEED
from loaders.pipeline import ancestors, replacing, transaction
from loaders.pipeline.catalogue import Catalogue
from loaders.pipeline.comparing import Comparer
from loaders.pipeline.editor import Edit, LoadKind
from loaders.pipeline.guards.past import ONLY_FINDING_AIDS
from loaders.pipeline.guards.skipped import withhold_skipped
from loaders.pipeline.intake import Intake, Source
from loaders.pipeline.nesting import check_nesting
from loaders.pipeline.repeats import check_repeats
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Rejected, Transaction
from mappings.problems import Kind, Refusal
from mappings.site import UNION_SET
from mappings.text import FORBIDDEN_IN_XML, xml_safe
from store import units
from store.units import State

BAD_COLLECTION = Kind(
    "error",
    "bad-collection",
    en="“{name}” cannot name a collection: use up to 60 letters, digits, dots, hyphens and "
    "underscores, starting with a letter or digit, and not the word union",
    zh="「{name}」不能作為館藏代號：請用至多 60 個英文字母、數字、句點、連字號或底線，"
    "以字母或數字開頭，且不可為 union",
)
BAD_FEED = Kind(
    "error",
    "bad-feed",
    en="a feed's name cannot be empty, be @none, or hold control characters",
    zh="資料來源的名稱不可空白或為 @none，也不可含控制字元",
)

_COLLECTION_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")


def load(
    catalogue: Catalogue,
    sources: Iterable[Source],
    options: Options | None = None,
    kind: LoadKind = "load",
) -> Report:
    """All the sources make one load. They are taken one by one, while the store is held."""
    return transaction.run(catalogue, kind, options or Options(), lambda each: apply(each, sources))


def apply(change: Transaction, sources: Iterable[Source]) -> None:
    """For callers that have more to do in the same transaction."""
    intakes: dict[str, Intake] = {}
    for source in sources:
        _check_names(source)
        change.editor(source.collection, source.profile)
        if source.collection not in intakes:
            intakes[source.collection] = Intake(change, source)
        Comparer(intakes[source.collection], source).stage_rows()
        for name, value in (("files", source.table.file), ("feeds", source.feed)):
            if value not in change.summary[name]:
                change.summary[name].append(value)
    read = (source for intake in intakes.values() for source in intake.sources)
    change.summary[ONLY_FINDING_AIDS] = all(source.has_marks for source in read)
    for intake in intakes.values():
        intake.stage.finish_reading()
        check_repeats(intake)
        ancestors.check_ancestors(intake)
        check_nesting(intake)
    if change.report.severities["error"] and not change.options.skip_invalid:
        change.report.rows_at_fault = True
        raise Rejected
    for intake in intakes.values():
        _save(intake)
        change.publish(intake.editor, intake.stage)
        intake.stage.close()


def check_collection_name(name: str) -> None:
    if not _COLLECTION_NAME.fullmatch(name) or name == UNION_SET:
        raise Refusal(BAD_COLLECTION(name=xml_safe(name)))


def _check_names(source: Source) -> None:
    check_collection_name(source.collection)
    if source.feed.strip() in ("", NO_FEED) or FORBIDDEN_IN_XML.search(source.feed):
        raise Refusal(BAD_FEED())


def _save(intake: Intake) -> None:
    connection, files = intake.connection, [source.table.file for source in intake.sources]
    replaced = {source.feed: source.table.file for source in intake.sources if source.replace}
    for feed, file in replaced.items():
        replacing.withdraw_missing(intake, feed, file)
    ancestors.save_ancestors(intake)
    for batch in intake.stage.changed():
        stored = units.by_id(connection, [row.unit_id for _, row in batch if row.unit_id])
        intake.editor.save(
            [
                Edit(
                    row.key,
                    stored.get(row.unit_id or 0),
                    State(row.level, row.parent_key, row.feed, "", row.fields or ""),
                    (files[row.source], row.row),
                )
                for _, row in batch
            ]
        )
    for moved in intake.stage.only_moved() if intake.transaction.kind == "load" else ():
        origins = [(unit_id, files[source], row) for unit_id, source, row in moved]
        units.save_origins(connection, origins, [unit_id for unit_id, _, _ in moved])
    withhold_skipped(intake)
