"""Finding damage in the store, and marking what a republish can mend."""

from collections.abc import Iterator
from itertools import groupby, islice
from typing import NamedTuple

from lxml import etree

from loaders.pipeline.publisher import summarise_children
from loaders.pipeline.rendering import Below, add_to_tree_digest, whole_fonds_digest
from mappings import envelope
from mappings.formats import all_formats
from mappings.problems import Kind, Problem, Refusal
from store import bulk, integrity
from store.database import Connection
from store.entries import digest
from store.integrity import StoredEntry
from store.packing import try_unpack

DAMAGED_FILE = Kind(
    "error",
    "damaged-file",
    en="the database file is damaged ({detail}); restore a backup",
    zh="資料庫檔案已損毀（{detail}）；請還原備份",
)
DAMAGED_UNIT = Kind(
    "error",
    "damaged-unit",
    en="the stored description of {key} is damaged; load its file again, or restore a backup",
    zh="{key} 所儲存的著錄內容已損毀；請重新載入其檔案，或還原備份",
)
DAMAGED_RECORD = Kind(
    "error",
    "damaged-record",
    en="the published {prefix} of {key} is damaged; run `fondsfeed republish` to make it anew",
    zh="{key} 已發布的 {prefix} 已損毀；請執行 `fondsfeed republish` 重新產生",
)
MENDED_RECORD = Kind(
    "warning",
    "mended-record",
    en="the published {prefix} of {key} was damaged, and is made anew",
    zh="{key} 已發布的 {prefix} 原已損毀，現已重新產生",
)


class _Damage(NamedTuple):
    unit_id: int
    prefix: str
    is_fragment: bool


def find_damage(connection: Connection) -> Iterator[Problem]:
    """Check the database's file, every unit and every published record."""
    if faults := integrity.engine_faults(connection):
        yield from (DAMAGED_FILE(detail=" ".join(fault.split())) for fault in faults)
        return  # no query can be trusted
    yield from _damaged_units(connection)
    for damage, key in _damaged_records(connection):
        yield DAMAGED_RECORD(prefix=damage.prefix, key=key)


def mark_for_mending(connection: Connection) -> Iterator[Problem]:
    """Have the next rendering rewrite each damaged record.

    Refuse if a unit is damaged, since what is lost may be its restriction.
    """
    for problem in islice(_damaged_units(connection), 1):
        raise Refusal(problem)
    for damage, key in _damaged_records(connection):
        unit_id = damage.unit_id
        if damage.is_fragment:
            unit_id = integrity.forget_tree_digest(connection, unit_id)
        integrity.forget_entry_digest(connection, unit_id, damage.prefix)
        yield MENDED_RECORD(prefix=damage.prefix, key=key)


def _damaged_units(connection: Connection) -> Iterator[Problem]:
    for unit_ids in bulk.batches(integrity.damaged_units(connection)):
        yield from (
            DAMAGED_UNIT(key=key) for key in integrity.names_of(connection, unit_ids).values()
        )


def _damaged_records(connection: Connection) -> Iterator[tuple[_Damage, str]]:
    entries = (entry for entry in integrity.all_entries(connection) if not _is_whole(entry))
    damaged = (_Damage(entry.unit_id, entry.prefix, False) for entry in entries)
    for found in (_damaged_fragments(connection), damaged):
        for batch in bulk.batches(found):
            keys = integrity.names_of(connection, {damage.unit_id for damage in batch})
            yield from ((damage, keys.get(damage.unit_id, "?")) for damage in batch)


def _is_whole(entry: StoredEntry) -> bool:
    if entry.digest is None:
        return not entry.body and _is_tombstone(entry.header)
    if entry.prefix in all_formats() and all_formats()[entry.prefix].whole_fonds:
        return entry.digest == whole_fonds_digest(entry.header, entry.tree_digest or 0, entry.body)
    return entry.digest == digest(entry.header + try_unpack(entry.body))


def _is_tombstone(header: bytes) -> bool:
    """A tombstone has no digest, so only its form can be checked."""
    try:
        etree.fromstring(header.replace(envelope.STAMP.encode(), b""))
        return header == envelope.tombstone(header, envelope.sets_in(header))
    except (etree.XMLSyntaxError, UnicodeError):
        return False


def _damaged_fragments(connection: Connection) -> Iterator[_Damage]:
    order = list(all_formats())
    for batch in integrity.all_fragments(connection):
        below = summarise_children(connection, {fragment.unit_id for fragment in batch})
        for unit_id, group in groupby(batch, lambda fragment: fragment.unit_id):
            fragments = sorted(group, key=lambda each: [*order, each.prefix].index(each.prefix))
            tree_digest = 0
            for _, _, opening, closing, _ in fragments:
                children = below.get(unit_id, Below())
                tree_digest = add_to_tree_digest(
                    tree_digest, try_unpack(opening), children, closing
                )
            if tree_digest != fragments[0].tree_digest:
                yield from (_Damage(unit_id, fragment.prefix, True) for fragment in fragments)
