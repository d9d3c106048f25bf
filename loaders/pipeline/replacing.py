"""Withdrawing what a feed no longer has, and withholding what skipped rows restrict."""

from collections.abc import Mapping, Sequence

from loaders.pipeline import merging
from loaders.pipeline.editor import Edit
from loaders.pipeline.intake import Intake
from mappings import access
from mappings.levels import Level
from mappings.problems import Kind, Refusal
from store import units
from store.units import StoredUnit

_FEW = 10
_SHARE = 5  # a fifth

MASS_WITHDRAWAL = Kind(
    "error",
    "mass-withdrawal",
    en="this would withdraw {count} of the {total} records of the feed “{feed}”, which looks "
    "like a cut-off or wrong file; if it is meant, use --force",
    zh="這會撤除資料來源「{feed}」{total} 筆紀錄中的 {count} 筆，檔案可能不完整或選錯了；"
    "若確定無誤，請勾選強制載入",
)


def likeness(level: Level, values: Mapping[str, str]) -> str:
    """Ties a row that has lost its key to the record that it probably describes."""
    if level.title and (title := values.get(level.title.name)):
        return title
    identity = merging.remains(level, values)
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
                edits += _restricted(old, skipped)
            else:
                kept = units.encode(merging.remains(level, fields))
                edits.append(Edit(old.key, old, old.state._replace(feed=None, fields=kept)))
                count += 1
        intake.editor.save(edits)
    alarming = count == total or (count > _FEW and count * _SHARE > total)
    if count and alarming and not intake.transaction.options.force:
        raise Refusal(MASS_WITHDRAWAL(count=count, total=total, feed=feed).at(file))


def withhold_skipped(intake: Intake) -> None:
    for batch in intake.stage.stated_by_skipped():
        stated: dict[str, list[str]] = {}
        for key, cells in batch:
            stated.setdefault(key, []).append(cells)
        stored = units.by_key(intake.connection, intake.collection, stated)
        intake.editor.save(
            [edit for key, old in stored.items() for edit in _restricted(old, stated[key])]
        )


def _restricted(old: StoredUnit, skipped_cells: Sequence[str]) -> list[Edit]:
    """A skipped row's access cells count if they restrict the unit, and never if they open it."""
    stored = units.decode(old.fields)
    for cells in sorted(skipped_cells) if not access.restrictions(stored) else ():
        fields = merging.merged(stored, merging.access_cells(units.decode(cells)))
        if access.restrictions(fields):
            return [Edit(old.key, old, old.state._replace(fields=units.encode(fields)))]
    return []
