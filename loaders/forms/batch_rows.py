"""Turning a batch edit into one table row for each unit, and loading those rows together."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from loaders.catalogue.tree import Tree
from loaders.forms import permissions, save
from loaders.forms.submission import (
    Ancestry,
    ParsedSubmission,
    Submission,
    ancestry_under,
    parse,
    settle_ancestry,
)
from loaders.forms.value_errors import typing_errors
from loaders.pipeline import load
from loaders.pipeline.transaction import Rejected, Transaction
from loaders.pipeline.unit_writer import UnitWriter
from loaders.rows import Row, Source, Table
from loaders.validation.cells import NEAR_CODE, OUTSIDE_CODES
from mappings.formats import all_formats
from mappings.problems import ErrorType, Problem, Refusal
from mappings.units import Fields
from store import bulk, staff_tree, units
from store.published import entries
from store.units import StoredUnit

CHANGES_KEY = ErrorType(
    "batch-changes-key",
    "it is known by this name, so the change would give it another key; use its own form",
)
NOT_IN_LIST = ErrorType(
    "batch-not-in-list", "“{value}” is not in the code table; choose from the list"
)


class Planned(NamedTuple):
    """One unit of a batch, with the row that is to change it."""

    writer: UnitWriter
    old: StoredUnit
    parsed: ParsedSubmission
    label: str
    feed: str | None  # None for a unit that is only named by others' rows, and gets no row

    @property
    def key(self) -> str:
        assert self.parsed.draft
        return self.parsed.draft.key


def label(tree: Tree, stored: StoredUnit) -> str:
    """Return a unit's name for messages: "collection/key title", or its path if it has no key."""
    unit = tree.unit(stored)
    if not unit.level.keys:
        return unit.path()
    return f"{stored.collection}/{stored.key} {unit.title[:30]}".strip()


class BatchRows:
    """Collects one table row for each unit that a batch edit changes. `save` loads them all."""

    def __init__(self, transaction: Transaction, author: save.Author) -> None:
        self.transaction, self.author = transaction, author
        self.planned: list[Planned] = []
        self.unchanged: list[int] = []  # the ids of the chosen units that need no row
        self._ancestries: dict[tuple[str, str | None, str], Ancestry] = {}
        self._exposures: list[permissions.Exposure] = []

    def read(
        self, tree: Tree, old: StoredUnit, ancestry: Ancestry, typed: Fields
    ) -> ParsedSubmission:
        """Build and parse a row for the unit `old`, with the `typed` cells, under `ancestry`."""
        return parse(tree.profile, tree.level(old.level), ancestry, self.cells(tree, old, typed))

    def cells(self, tree: Tree, old: StoredUnit, typed: Fields) -> Fields:
        """Return the cells of a unit's row: `typed`, its key fields, and "modified by/on"."""
        submission = Submission("edit", old.collection, tree.profile.name, old.level, cells=typed)
        stamps = save.system_cells(
            tree.level(old.level), self.author, self.transaction, is_new=False
        )
        return save.own_cells(tree, submission, old) | stamps

    def edit(self, writer: UnitWriter, old: StoredUnit, typed: Fields) -> None:
        """Queue a row that sets the `typed` cells of the unit `old`, or else report its errors."""
        tree, level = writer.tree, writer.tree.level(old.level)
        place = (old.collection, old.parent_key, old.level)
        if place not in self._ancestries:
            ancestry = ancestry_under(tree, old.parent_key, level)
            cells = self.cells(tree, old, typed)
            self._ancestries[place] = settle_ancestry(tree, level, ancestry, cells)[0]
        parsed = self.read(tree, old, self._ancestries[place], typed)
        draft = parsed.draft
        if not draft:
            problems = parsed.row_problems
        elif (draft.key, draft.parent_key) != (old.key, old.parent_key):
            problems = [CHANGES_KEY().at(column=next(iter(typed)))]
        elif all(draft.values.get(name) == old.field_values.get(name, "") for name in typed):
            self.unchanged.append(old.id)  # it differed only in form, as 1 from 01
            return
        else:
            problems = [*typing_errors(tree, level, parsed, old), *_unlisted(parsed, old)]
        if self.report(tree, old, problems) and draft:
            self.add(writer, old, parsed)

    def report(self, tree: Tree, old: StoredUnit, problems: list[Problem]) -> bool:
        """Report a unit's problems, and return whether it is free of errors."""
        for problem in problems:
            self.transaction.report.add(problem.at(label(tree, old)))
        return not any(problem.severity == "error" for problem in problems)

    def add(self, writer: UnitWriter, old: StoredUnit, parsed: ParsedSubmission) -> None:
        tree = writer.tree
        is_context = save.is_context(tree.level(old.level), old)
        feed = None if is_context else staff_tree.feed_at(tree.connection, old)
        self.planned.append(Planned(writer, old, parsed, label(tree, old), feed))
        if not self.author.decides_access:
            self._exposures.append(permissions.exposure(tree, old))

    def stop_if_refused(self) -> None:
        if self.transaction.report.severities["error"]:
            raise Rejected
        if not self.planned:
            raise Refusal(save.NOTHING_CHANGED())

    def save(self) -> None:
        """Load and publish the planned rows, then check unique values and the author's rights."""
        transaction = self.transaction
        self.stop_if_refused()
        for change in self.planned:
            if change.feed is None:
                transaction.report.locate = partial(Problem.at, file=change.label)
                save.amend_context(transaction, change.writer, change.parsed, change.old)
        origins = list(self._stored_origins())
        transaction.report.locate = self._locate
        load.load_sources(transaction, self._sources(), commit=False)
        transaction.summary["files"] = []
        for writer in dict.fromkeys(change.writer for change in self.planned):
            if writer.tree.collection.name not in transaction.published:
                transaction.publish(writer)
        transaction.report.locate = None
        transaction.report.counts["unchanged"] = self._count_unchanged()
        for part in bulk.batches(origins):
            units.save_origins(transaction.connection, part, [unit_id for unit_id, _, _ in part])
        self._check_unique_values()
        if not self.author.decides_access:
            self._check_role()
        self.stop_if_refused()

    def _sources(self) -> Iterator[Source]:
        """Group the planned rows into one source for each collection, feed and set of columns.

        Each row is numbered by its position in `planned`, from 1.
        """
        tables: dict[tuple[UnitWriter, str, tuple[str, ...]], list[Row]] = {}
        for number, change in enumerate(self.planned, 1):
            if change.feed:
                table = change.parsed.table
                rows = tables.setdefault((change.writer, change.feed, tuple(table.columns)), [])
                rows += [row._replace(number=number) for row in table.rows]
        for (writer, feed, columns), rows in tables.items():
            tree = writer.tree
            yield Source(Table("", columns, rows), tree.profile.name, tree.collection.name, feed)

    def _locate(self, problem: Problem) -> Problem:
        """Replace a problem's row number with the unit's label, since the user sees no rows."""
        if problem.file or not problem.row or problem.row > len(self.planned):
            return problem
        return replace(problem, file=self.planned[problem.row - 1].label, row=None)

    def _stored_origins(self) -> Iterator[tuple[int, str, int]]:
        """Yield (unit id, file, row number), saying where each unit was last loaded from.

        Loading the batch overwrites these, so `save` puts them back.
        """
        for part in bulk.batches(change for change in self.planned if change.feed):
            for name in {change.old.collection for change in part}:
                own = [change for change in part if change.old.collection == name]
                keys = [key for change in own for key in (change.key, change.old.key)]
                found = units.statuses(self.transaction.connection, name, keys)
                for change in own:
                    origin = found[change.old.key]
                    yield found[change.key].unit.id, origin.file or "", origin.row or 1

    def _count_unchanged(self) -> int:
        """Count the chosen units that needed no edit, and whose published records are unchanged."""
        stored = entries.stored_digests(self.transaction.connection, self.unchanged).values()
        prefixes = [prefix for prefix, known in all_formats().items() if known.record]
        load_ids = ([own[prefix].load_id for prefix in prefixes if prefix in own] for own in stored)
        return len(self.unchanged) - sum(self.transaction.load_id in some for some in load_ids)

    def _check_unique_values(self) -> None:
        """Report an error if the batch gave several units the same value in a unique field."""
        for change in self.planned:
            tree, level = change.writer.tree, change.writer.tree.level(change.old.level)
            stored, typed = change.old.field_values, change.parsed.values
            if any(typed.get(f.name) not in (None, stored.get(f.name, "")) for f in level.unique):
                for problem in typing_errors(tree, level, change.parsed, change.old):
                    if problem.severity == "error":
                        self.transaction.report.add(problem.at(change.label))

    def _check_role(self) -> None:
        for change, before in zip(self.planned, self._exposures, strict=True):
            found = change.writer.tree.find(change.key)
            if not found or permissions.exposure(change.writer.tree, found[0]) != before:
                self.transaction.report.add(permissions.MAY_NOT_RESTRICT().at(change.label))
        self.stop_if_refused()
        permissions.refuse_side_effects(
            self.transaction, {change.old.id for change in self.planned}
        )
        permissions.refuse_twins(self.transaction)


def _unlisted(parsed: ParsedSubmission, old: StoredUnit) -> Iterator[Problem]:
    """Yield an error for each new value that is not in its field's code table, and must be."""
    assert parsed.draft
    level, stored = parsed.draft.level, old.field_values
    for problem in parsed.row_problems:
        field = level.fields.get(problem.column or "")
        if field and problem.code in (OUTSIDE_CODES.code, NEAR_CODE.code):
            value = str(problem.values["value"])
            is_free = field.text.other or field is level.title or (field.group and field.separator)
            if not (is_free or value in field.split(stored.get(field.name, ""))):
                yield NOT_IN_LIST(value=value).at(column=field.name)
