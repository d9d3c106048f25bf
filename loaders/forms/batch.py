"""Batch edits: one change to many units, saved as one load and checked as a form would be."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from loaders.catalogue import Catalogue
from loaders.catalogue.staff import find_in_catalogue
from loaders.catalogue.tree import Tree
from loaders.forms import permissions, subtree
from loaders.forms.batch_moves import Mover
from loaders.forms.batch_rows import BatchRows, label
from loaders.forms.batch_values import ValueAction, editable_fields, new_cell
from loaders.forms.save import NOTHING_CHANGED, Author
from loaders.forms.submission import Ancestry
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Transaction
from loaders.pipeline.transaction import run as run_transaction
from loaders.pipeline.unit_writer import UnitWriter
from mappings.problems import ErrorType, Refusal, WarningType
from store import bulk
from store.units import StoredUnit

MOST_UNITS = 10_000

TOO_MANY = ErrorType(
    "batch-too-many", "a batch takes at most {most} units; narrow the search, and do it in parts"
)
NEEDS_VALUE = ErrorType(
    "batch-needs-value", "type the value; only “set” and “replace” take an empty one"
)
NEEDS_TEXT = ErrorType("batch-needs-text", "type the text that is to be replaced")
BLANK_ACCESS = ErrorType(
    "batch-blank-access", "an access field cannot be emptied; choose a value, such as 開放"
)
GONE = WarningType(
    "batch-unit-gone", "this has been deleted, or given another key, since it was chosen"
)
NO_SUCH_FIELD = WarningType(
    "batch-no-such-field", "a {level} has no field {field} that can be changed so; it is left alone"
)
DELETES_BELOW = WarningType(
    "batch-deletes-below", "everything below it is deleted too, chosen or not: {count} in all"
)


@dataclass(frozen=True)
class Batch:
    """A batch edit as requested: the action, its arguments, and the chosen units."""

    action: ValueAction | Literal["move", "delete"]
    units: Sequence[Sequence[str]]  # each a collection and a key
    field: str = ""
    value: str = ""  # for a move in a profile that nests, the new parent's key
    find: str = ""  # the text that "replace" looks for
    ancestry: Ancestry = dataclasses.field(default_factory=dict)  # where "move" puts the units
    renumber: bool = False  # number the moved units after the last one in their new place


def save_batch(catalogue: Catalogue, batch: Batch, author: Author, options: Options) -> Report:
    """Apply a batch edit as one load, and return its report. One error refuses all of it."""
    may_open = author.decides_access and options.allows("open")
    if not author.decides_access:  # leave twins to `permissions`, whose advice suits this role
        options = replace(options, allow=[*options.allow, "open"])

    def work(transaction: Transaction) -> None:
        _check(batch, author)
        chosen = dict(_find_units(transaction, batch.units))
        if batch.action == "delete":
            _delete(transaction, chosen)
        else:
            rows = BatchRows(transaction, author)
            if batch.action == "move":
                tops = {writer: _topmost(writer.tree, found) for writer, found in chosen.items()}
                Mover(rows, batch.ancestry, batch.value, may_open=may_open).move(
                    tops, renumber=batch.renumber
                )
            else:
                _edit_values(rows, chosen, batch, batch.action)
            rows.save()
        name = f"{batch.field} ({sum(map(len, chosen.values())):,})".strip()
        transaction.summary["form"] = {"action": f"batch {batch.action}", "name": name}

    return run_transaction(catalogue, "form", options, work)


def _check(batch: Batch, author: Author) -> None:
    """Raise `Refusal` if a batch is too large, lacks a value, or is not allowed to the author."""
    action = batch.action
    faults = [
        (len(batch.units) > MOST_UNITS, TOO_MANY(most=f"{MOST_UNITS:,}")),
        (action == "delete" and not author.decides_access, permissions.MAY_NOT_DELETE()),
        (action == "restrict" and not author.decides_access, permissions.MAY_NOT_RESTRICT()),
        (action == "restrict" and not batch.value.strip(), BLANK_ACCESS()),
        (action in ("fill", "add") and not batch.value.strip(), NEEDS_VALUE()),
        (action == "replace" and not batch.find, NEEDS_TEXT()),
    ]
    for is_at_fault, problem in faults:
        if is_at_fault:
            raise Refusal(problem)


def _find_units(
    transaction: Transaction, names: Sequence[Sequence[str]]
) -> Iterator[tuple[UnitWriter, list[StoredUnit]]]:
    """Look up (collection, key) pairs, and yield (writer, stored units) for each collection.

    A unit that no longer exists gets a warning.
    """
    by_collection: dict[str, set[str]] = {}
    for collection, key in names:
        by_collection.setdefault(collection, set()).add(key)
    for collection, keys in sorted(by_collection.items()):
        writer, found = transaction.writer(collection), []
        for part in bulk.batches(sorted(keys)):
            writer.tree.prepare(part)
            for key in part:
                if stored := find_in_catalogue(writer.tree, key):
                    found.append(stored)
                else:
                    transaction.report.add(GONE().at(f"{collection}/{key}"))
                    transaction.report.counts["skipped"] += 1
        yield writer, found


def _topmost(tree: Tree, chosen: list[StoredUnit]) -> list[StoredUnit]:
    """Return the chosen units that have no chosen ancestor."""
    keys = {stored.key for stored in chosen}
    return [
        stored
        for stored in chosen
        if not any(above.key in keys for above in tree.chain(stored.parent_key))
    ]


def _edit_values(
    rows: BatchRows, chosen: dict[UnitWriter, list[StoredUnit]], batch: Batch, action: ValueAction
) -> None:
    report, edit = rows.transaction.report, (action, batch.value, batch.find)
    for writer, found in chosen.items():
        tree, profile = writer.tree, writer.tree.profile
        fields = {
            name: editable_fields(profile, level, action).get(batch.field)
            for name, level in profile.levels.items()
        }
        for stored in found:
            level = tree.level(stored.level)
            if not (edited := fields[level.name]):
                problem = NO_SUCH_FIELD(level=level.name, field=batch.field)
                report.add(problem.at(label(tree, stored)))
                report.counts["skipped"] += 1
            elif (cell := new_cell(profile, level, edited, stored.field_values, edit)) is None:
                rows.unchanged.append(stored.id)
            else:
                rows.edit(writer, stored, {edited.name: cell})


def _delete(transaction: Transaction, chosen: dict[UnitWriter, list[StoredUnit]]) -> None:
    if not any(chosen.values()):
        raise Refusal(NOTHING_CHANGED())
    for writer, found in chosen.items():
        tree, leaves = writer.tree, []
        for stored in _topmost(tree, found):
            is_branch = tree.profile.can_have_children(tree.level(stored.level))
            if is_branch and (count := subtree.count_below(tree, stored)):
                transaction.report.add(DELETES_BELOW(count=count).at(label(tree, stored)))
                subtree.withdraw(writer, stored)
            else:
                leaves.append(subtree.withdrawn(tree, stored))
        for edits in bulk.batches(leaves):
            writer.save(edits)
        transaction.publish(writer)
