"""Withdrawing the units that are missing from a new load of their feed."""

from collections.abc import Mapping

from loaders.pipeline.collection_load import CollectionLoad
from loaders.pipeline.guards.skipped import restricted
from loaders.pipeline.unit_writer import Edit
from mappings.access import changes
from mappings.problems import ErrorType, Refusal
from mappings.profile.levels import Level
from store import units

_FEW = 10
_SHARE = 5  # a fifth

MASS_WITHDRAWAL = ErrorType(
    "mass-withdrawal",
    "this would withdraw {count} of the {total} records of the feed “{feed}”, which looks like a "
    "cut-off or wrong file; if it is meant, use --allow withdraw",
)


def is_alarming(count: int, total: int) -> bool:
    """Tell whether withdrawing this many of a feed's records suggests a mistake."""
    return bool(count) and (count == total or (count > _FEW and count * _SHARE > total))


def match_key(level: Level, values: Mapping[str, str]) -> str:
    """Return the text that matches a keyless row to a stored record: the title, or other cells."""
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


def withdraw_missing(load: CollectionLoad, feed: str, file: str) -> None:
    """Withdraw the feed's units that no row of this load names.

    Call it before the load's rows are saved, so that they do not count toward the feed's size.
    """
    total = count = 0
    for keys in units.keys_of(load.connection, load.collection, feed=feed):
        total += len(keys)
        missing = set(keys) - load.stage.mentioned(keys)
        if not missing:
            continue
        edits = []
        for old in units.by_key(load.connection, load.collection, missing).values():
            level, fields = load.tree.level(old.level), old.field_values
            if skipped := load.stage.keyless_like(match_key(level, fields)):
                edits += restricted(load.tree, old, skipped)
            else:
                kept = units.encode(changes.fields_kept_on_withdrawal(level, fields))
                edits.append(Edit(old.key, old, old.state._replace(feed=None, fields=kept)))
                count += 1
        load.writer.save(edits)
    if is_alarming(count, total) and not load.transaction.options.allows("withdraw"):
        raise Refusal(MASS_WITHDRAWAL(count=count, total=total, feed=feed).at(file))
