"""Withdrawing what a feed no longer has."""

from collections.abc import Mapping

from loaders.pipeline.editor import Edit
from loaders.pipeline.guards.skipped import restricted
from loaders.pipeline.guards.skipped import withhold_skipped as withhold_skipped
from loaders.pipeline.intake import Intake
from mappings.access import changes
from mappings.levels import Level
from mappings.problems import Kind, Refusal
from store import units

_FEW = 10
_SHARE = 5  # a fifth

MASS_WITHDRAWAL = Kind(
    "error",
    "mass-withdrawal",
    en="this would withdraw {count} of the {total} records of the feed “{feed}”, which looks "
    "like a cut-off or wrong file; if it is meant, use --allow withdraw",
    zh="這會撤除資料來源「{feed}」{total} 筆紀錄中的 {count} 筆，檔案可能不完整或選錯了；"
    "若確定無誤，請使用 --allow withdraw",
)


def likeness(level: Level, values: Mapping[str, str]) -> str:
    """Ties a row that has lost its key to the record that it probably describes."""
    if level.title and (title := values.get(level.title.name)):
        return title
    identity = changes.fields_kept_on_withdrawal(level, values)
    key_field = level.key_field and level.key_field.name
    return units.encode(
        {
            name: value
            for name, value in values.items()
            if value and name not in identity and name != key_field
        }
    )


def withdraw_missing(intake: Intake, feed: str, file: str) -> None:
    """Call it before the load's rows are saved, so that they do not count toward the feed."""
    total = count = 0
    for keys in units.keys_of(intake.connection, intake.collection, feed=feed):
        total += len(keys)
        missing = set(keys) - intake.stage.mentioned(keys)
        if not missing:
            continue
        edits = []
        for old in units.by_key(intake.connection, intake.collection, missing).values():
            level, fields = intake.tree.level(old.level), units.decode(old.fields)
            if skipped := intake.stage.keyless_like(likeness(level, fields)):
                edits += restricted(intake.tree, old, skipped)
            else:
                kept = units.encode(changes.fields_kept_on_withdrawal(level, fields))
                edits.append(Edit(old.key, old, old.state._replace(feed=None, fields=kept)))
                count += 1
        intake.editor.save(edits)
    alarming = count == total or (count > _FEW and count * _SHARE > total)
    if count and alarming and not intake.transaction.options.allows("withdraw"):
        raise Refusal(MASS_WITHDRAWAL(count=count, total=total, feed=feed).at(file))
