"""Saving a form as a load, or doing a dry run of it for the confirmation page."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from lxml import etree

from loaders.catalogue import Catalogue
from loaders.catalogue.staff import find_in_catalogue
from loaders.catalogue.tree import Tree
from loaders.forms import permissions, subtree
from loaders.forms.serial_numbers import next_number
from loaders.forms.submission import ParsedSubmission, Submission, identity, identity_cells, read
from loaders.forms.value_errors import beside_key_parts, new_ancestor_problems, typing_errors
from loaders.pipeline import load
from loaders.pipeline.completeness import Completeness
from loaders.pipeline.report import Report
from loaders.pipeline.row_stager import BLANK_RESTRICTION
from loaders.pipeline.transaction import Options, Rejected, Transaction
from loaders.pipeline.transaction import run as run_transaction
from loaders.pipeline.unit_writer import Edit, UnitWriter
from loaders.rows import Source
from mappings import envelope
from mappings.access import changes
from mappings.access.changes import guarded
from mappings.normal_dates import following_their_dates
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.profile.following import followed_cells
from mappings.profile.levels import Level
from mappings.units import Fields
from store import history, staff_tree, units
from store.units import StoredUnit

EDITED_MEANWHILE = ErrorType(
    "edited-meanwhile",
    "this record was changed by {actor} after you opened it, so nothing was saved; check it, and "
    "try again",
)
GONE = ErrorType(
    "form-unit-gone",
    "this record has been deleted, or given another key, since you opened it; search for it again",
)
NOTHING_CHANGED = ErrorType("nothing-changed", "nothing was changed; change a value, or cancel")
NOT_AS_CONFIRMED = ErrorType(
    "not-as-confirmed",
    "the catalogue changed while you were confirming, and the result would differ; check it again",
)
KEY_USED_BEFORE = WarningType(
    "key-used-before",
    "a deleted record had this key; this one takes its place, and keeps any restriction of it",
)


class Author(NamedTuple):
    name: str  # goes into the "created by" (登錄者) and "modified by" (修改者) fields
    decides_access: bool  # may delete, and change what is public


@dataclass(frozen=True)
class SavedUnit:
    """A unit as it stands after a form is saved, for the confirmation page."""

    key: str
    path: list[str]
    values: Fields  # internal and generated ones included
    withheld: bool
    opened: bool  # the form publishes something withheld, or a copy of it
    old_key: str | None  # if it has changed
    dublin_core: list[tuple[str, str]]
    is_numbered: bool = False  # its serial number was generated

    @property
    def gist(self) -> str:
        """The key and access flags as one string, for checking that a save matches its preview."""
        return f"{self.withheld} {self.opened} {self.key}"


def save(
    catalogue: Catalogue,
    entry: Submission,
    author: Author,
    options: Options,
    gist: str | None = None,
) -> tuple[Report, SavedUnit | None]:
    """Save a form as a load. Return its report and the unit (None if deleted or refused).

    `gist` is the `SavedUnit.gist` of the preview that the person confirmed. If it is given and the
    result now differs, the load is refused.
    """
    results = []
    if not author.decides_access:  # leave twins to `permissions`, whose advice suits this role
        options = replace(options, allow=[*options.allow, "open"])

    def work(transaction: Transaction) -> None:
        writer = transaction.writer(entry.collection, entry.profile)
        old = _source_unit(transaction, writer.tree, entry)
        if entry.action != "delete":
            results.append(_write(transaction, writer, entry, author, old))
            if gist not in (None, results[0].gist):
                _check_against_preview(writer.tree, results[0], gist or "")
            return
        if not (old and author.decides_access):
            raise Refusal(permissions.MAY_NOT_DELETE())
        transaction.summary["form"] = {"action": entry.action, "name": writer.tree.unit(old).name}
        subtree.withdraw(writer, old)
        transaction.publish(writer)

    report = run_transaction(catalogue, "form", options, work)
    return report, results[0] if results and not report.refused else None


def own_cells(tree: Tree, entry: Submission, old: StoredUnit | None) -> Fields:
    """Return the cells to save for a form's unit: those typed, and those that identify it.

    Its ancestors' cells, and system fields such as "modified by", are not included.
    """
    level = tree.level(entry.level)
    stored = old.field_values if old and entry.action == "edit" else {}
    cells = identity_cells(tree.profile, level, stored) | {
        name: value
        for name, value in entry.cells.items()
        if name in level.fields
        and not level.fields[name].text.system
        and name != changes.SOURCE_XML
    }
    cells |= following_their_dates(level, stored, cells)
    for field in identity(tree.profile, level):
        if field is not level.title or field in level.key_parts.values():
            cells[field.name] = cells[field.name] or level.defaults.get(field.name, "")
    return cells


def _source_unit(transaction: Transaction, tree: Tree, submission: Submission) -> StoredUnit | None:
    """Return the unit to edit, delete or copy. Refuse if it changed since the form was opened."""
    if submission.action == "create":
        found = tree.find(submission.key) if submission.key else None
        return found[0] if found else None
    if not (old := find_in_catalogue(tree, submission.key)) or old.level != submission.level:
        raise Refusal(GONE())
    if old.load_id != submission.seen:
        other = history.get_load(transaction.connection, old.load_id)
        raise Refusal(EDITED_MEANWHILE(actor=other.actor if other else ""))
    return old


def _write(
    transaction: Transaction,
    writer: UnitWriter,
    submission: Submission,
    author: Author,
    source: StoredUnit | None,
) -> SavedUnit:
    """Create or change a unit. `source` is the unit that is edited or copied."""
    tree, level = writer.tree, writer.tree.level(submission.level)
    old = source if submission.action == "edit" else None
    was_withheld = bool(source and tree.unit(source).withheld)
    before = old and permissions.exposure(tree, old)
    cells = own_cells(tree, submission, old)
    cells |= followed_cells(level, source.field_values if source else {}, cells)
    if source and not old:
        cells |= _access_cells_of_copy(level, source, cells, author)
    number = next_number(tree, submission, cells)
    cells |= number | system_cells(level, author, transaction, is_new=not old)
    parsed = read(tree, submission, cells)
    draft, faults = parsed.draft, typing_errors(tree, level, parsed, old)
    faults += new_ancestor_problems(tree, parsed)
    refused = {problem.column for problem in faults if problem.severity == "error"}
    if not draft or refused:
        # A row's warning says that its value is kept, which is not so of a refused one.
        of_row = [
            problem
            for problem in beside_key_parts(level, parsed)
            if problem.severity == "error" or problem.column not in refused
        ]
        _report(transaction, parsed.problems + of_row + faults)
        raise Rejected
    _report(transaction, parsed.problems + faults)
    if old and (draft.key, draft.parent_key) == (old.key, old.parent_key):
        stored = old.field_values
        typed = {name: value for name, value in draft.values.items() if name in submission.cells}
        if changes.merged(stored, typed) == stored and not _blanked(old, typed):
            raise Refusal(NOTHING_CHANGED())
    if not old or draft.key != old.key:
        _check_new_key(transaction, tree, draft.key, old, author)
    if not author.decides_access:
        permissions.refuse_deleted_ancestors(tree, parsed.above)
    _load(transaction, writer, submission, parsed, old)

    found = tree.find(draft.key)
    assert found
    saved, unit = found
    if not author.decides_access:
        permissions.refuse_side_effects(transaction, [old.id] if old else [])
        if old and permissions.exposure(tree, saved) != before:
            raise Refusal(permissions.MAY_NOT_RESTRICT())
        if was_withheld and not unit.withheld:
            raise Refusal(permissions.MAY_NOT_OPEN_COPY())
        permissions.refuse_twins(transaction)
    transaction.summary["form"] = {"action": submission.action, "name": unit.name}
    return SavedUnit(
        saved.key,
        [above.name for above in unit.ancestors()],
        level.defaults | saved.field_values | unit.values,
        unit.withheld,
        (was_withheld and not unit.withheld) or bool(transaction.report.counts["opened"]),
        old.key if old and old.key != saved.key and level.keys else None,
        _dublin_core(transaction, saved),
        bool(number),
    )


def _check_against_preview(tree: Tree, result: SavedUnit, gist: str) -> None:
    """Given a result that differs from its preview's `gist`, raise `Refusal` unless harmless.

    It is harmless if only the generated serial number differs, because someone else took the
    previewed one. But if that other record is identical, the form was sent twice.
    """
    key = gist.split(" ", 2)[-1]
    if not result.is_numbered or replace(result, key=key).gist != gist:
        raise Refusal(NOT_AS_CONFIRMED())
    stored = tree.fetch([key, result.key])
    if serial := tree.level(stored[result.key].level).serial:
        descriptions = [unit.field_values | {serial.name: ""} for unit in stored.values()]
        if descriptions[1:] == descriptions[:1]:
            subtree.refuse_duplicate(tree, key)


def _access_cells_of_copy(
    level: Level, original: StoredUnit, cells: Fields, author: Author
) -> Fields:
    """Return the access cells for a copy of the unit `original`.

    The copy gets the original's. Typed changes apply only if the author may decide access.
    """
    kept, names = permissions.guarded_cells(level, original), guarded(level)
    typed = {name: value for name, value in cells.items() if name in names}
    chosen = changes.merged(kept, typed) if author.decides_access else kept
    return dict.fromkeys(typed, "") | chosen


def system_cells(level: Level, author: Author, transaction: Transaction, *, is_new: bool) -> Fields:
    """Return the cells that say who made or changed a unit, and on what day."""
    today = datetime.fromtimestamp(transaction.started).date().isoformat()
    values = {"modified_by": author.name, "modified": today}
    if is_new:
        values = {"created_by": author.name, "created": today}
    return {
        name: values[field.text.system]
        for name, field in level.fields.items()
        if field.text.system and field.text.system in values
    }


def _check_new_key(
    transaction: Transaction, tree: Tree, key: str, old: StoredUnit | None, author: Author
) -> None:
    subtree.refuse_duplicate(tree, key)
    if old and not author.decides_access:
        raise Refusal(permissions.MAY_NOT_DELETE())
    if found := tree.find(key):
        if not author.decides_access:
            raise Refusal(permissions.MAY_NOT_RESTORE(name=found[1].name))
        if found[1].level.keys and not old:
            transaction.report.add(KEY_USED_BEFORE())


def _load(
    transaction: Transaction,
    writer: UnitWriter,
    submission: Submission,
    parsed: ParsedSubmission,
    old: StoredUnit | None,
) -> None:
    """Load a form's row, into the unit's feed or, for a new unit, into its parent's."""
    tree, draft = writer.tree, parsed.draft
    assert draft
    level = draft.level
    if old and is_context(level, old):
        amend_context(transaction, writer, parsed, old)
        transaction.publish(writer)
        return
    nearby = (find_in_catalogue(tree, key) for key in (old and old.key, draft.parent_key))
    feeds = (staff_tree.feed_at(tree.connection, unit) for unit in nearby if unit)
    source = Source(
        parsed.table,
        submission.profile,
        submission.collection,
        next(feeds, None) or submission.collection,
    )
    if old and draft.key != old.key:
        subtree.carry(writer, old, parsed)
    load.load_sources(transaction, [source], commit=False)
    transaction.summary["files"] = []


def is_context(level: Level, unit: StoredUnit) -> bool:
    """Tell whether a unit, such as a series, has no row and is only named in its items' rows.

    Such a unit is edited with `amend_context`, which does not give it a row.
    """
    return not (unit.feed or level.parent or (level.is_record and level.above))


def amend_context(
    transaction: Transaction, writer: UnitWriter, parsed: ParsedSubmission, old: StoredUnit
) -> None:
    """Edit a unit that exists only because other rows name it, without giving it a row.

    With a row, the unit would be listed even if everything below it is withheld, and every load
    with `--replace` would withdraw it.
    """
    draft, tree = parsed.draft, writer.tree
    assert draft
    fields = changes.merged(old.field_values, draft.values)
    missing = Completeness(tree.profile, draft.level).problems(fields)
    _report(transaction, parsed.row_problems + missing + _blanked(old, draft.values))
    placed = subtree.carry(writer, old, parsed)
    writer.save([Edit(placed.key, placed, placed.state._replace(fields=units.encode(fields)))])


def _blanked(old: StoredUnit, cells: Fields) -> list[Problem]:
    """Return an error for each blank cell that would erase a stored restriction."""
    stored = old.field_values
    return [
        BLANK_RESTRICTION(value=stored[name]).at(column=name)
        for name in changes.blanked_restrictions(stored, cells)
    ]


def _report(transaction: Transaction, problems: list[Problem]) -> None:
    """Report the problems, and end the load if any is an error."""
    for problem in problems:
        transaction.report.add(problem)
    if transaction.report.severities["error"]:
        raise Rejected


def _dublin_core(transaction: Transaction, unit: StoredUnit) -> list[tuple[str, str]]:
    """Return the (element, text) pairs of a unit's published `oai_dc`, or [] if it has none."""
    if not (body := staff_tree.published_body(transaction.connection, unit.id, "oai_dc")):
        return []
    root = etree.fromstring(envelope.metadata_of(body), etree.XMLParser(huge_tree=True))
    return [(etree.QName(child).localname, child.text or "") for child in root]
