"""Saving a form as a load, or trying it out for the confirmation page."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from lxml import etree

from loaders.checking.completeness import Completeness
from loaders.forms import exposure, subtree
from loaders.forms.entry import Cells, Entry, Reading, held, identity, identity_cells, read
from loaders.pipeline import load, transaction
from loaders.pipeline.catalogue import Catalogue
from loaders.pipeline.comparing import BLANK_RESTRICTION
from loaders.pipeline.editor import Edit, Editor
from loaders.pipeline.intake import Source
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Rejected, Transaction
from loaders.pipeline.tree import Tree
from mappings import envelope
from mappings.access import changes
from mappings.levels import Level
from mappings.problems import Kind, Problem, Refusal
from store import history, holdings, units
from store.units import StoredUnit

EDITED_MEANWHILE = Kind(
    "error",
    "edited-meanwhile",
    en="this record was changed by {actor} after you opened it, so nothing was saved",
    zh="您開啟這筆紀錄之後，{actor} 已先修改了它，因此尚未儲存",
)
GONE = Kind(
    "error",
    "form-unit-gone",
    en="this record has been deleted, or given another key, since you opened it",
    zh="您開啟這筆紀錄之後，它已被刪除或變更了識別號",
)
NOTHING_CHANGED = Kind("error", "nothing-changed", en="nothing was changed", zh="沒有修改任何內容")
NOT_AS_CONFIRMED = Kind(
    "error",
    "not-as-confirmed",
    en="the catalogue changed while you were confirming, and the result would differ; "
    "check it again",
    zh="確認期間目錄已有異動，結果將與確認頁不同；請重新確認",
)
KEY_USED_BEFORE = Kind(
    "warning",
    "key-used-before",
    en="a deleted record had this key; this one takes its place, and keeps any restriction of it",
    zh="此識別號曾用於已刪除的紀錄；新紀錄將取而代之，並沿用其取用限制",
)


class Author(NamedTuple):
    name: str  # for 登錄者 and 修改者
    decides_access: bool  # may delete, and change what is public


@dataclass(frozen=True)
class Result:
    """The unit as it is after the form."""

    key: str
    path: list[str]
    values: Cells  # internal and generated ones included
    withheld: bool
    opened: bool  # it, or its original, was withheld until now
    old_key: str | None  # if it has changed
    dublin_core: list[tuple[str, str]]

    @property
    def gist(self) -> str:
        return f"{self.withheld} {self.opened} {self.key}"


def save(
    catalogue: Catalogue, entry: Entry, author: Author, options: Options, gist: str | None = None
) -> tuple[Report, Result | None]:
    """`gist` is that of the result that was confirmed. A deletion has no result."""
    results = []
    if not author.decides_access:  # so that `exposure` refuses a twin, with advice for this role
        options = replace(options, allow=[*options.allow, "open"])

    def work(change: Transaction) -> None:
        editor = change.editor(entry.collection, entry.profile)
        old = _subject(change, editor.tree, entry)
        if entry.action != "delete":
            results.append(_write(change, editor, entry, author, old))
            if gist not in (None, results[0].gist):
                raise Refusal(NOT_AS_CONFIRMED())
            return
        if not (old and author.decides_access):
            raise Refusal(exposure.MAY_NOT_DELETE())
        change.summary["form"] = {"action": entry.action, "name": editor.tree.unit(old).name}
        subtree.withdraw(editor, old)
        change.publish(editor)

    report = transaction.run(catalogue, "form", options, work)
    return report, results[0] if results and not report.refused else None


def own_cells(tree: Tree, entry: Entry, old: StoredUnit | None) -> Cells:
    """The row's cells for its own level, but for those that the system fills in."""
    level = tree.level(entry.level)
    stored = units.decode(old.fields) if old and entry.action == "edit" else {}
    cells = identity_cells(tree.profile, level, stored) | {
        name: value
        for name, value in entry.cells.items()
        if name in level.fields and not level.fields[name].text.system
    }
    for each in identity(tree.profile, level):
        if each is not level.title or each in level.key_parts.values():
            cells[each.name] = cells[each.name] or level.defaults.get(each.name, "")
    return cells


def _subject(change: Transaction, tree: Tree, entry: Entry) -> StoredUnit | None:
    if entry.action == "create":
        found = tree.find(entry.key) if entry.key else None
        return found[0] if found else None
    if not (old := held(tree, entry.key)) or old.level != entry.level:
        raise Refusal(GONE())
    if old.load_id != entry.seen:
        other = history.get_load(change.connection, old.load_id)
        raise Refusal(EDITED_MEANWHILE(actor=other.actor if other else ""))
    return old


def _write(
    change: Transaction, editor: Editor, entry: Entry, author: Author, source: StoredUnit | None
) -> Result:
    """`source` is the unit that is edited or copied."""
    tree, level = editor.tree, editor.tree.level(entry.level)
    old = source if entry.action == "edit" else None
    was_withheld = bool(source and tree.unit(source).withheld)
    before = old and exposure.exposure(tree, old)
    cells = own_cells(tree, entry, old)
    if source and not old:
        cells |= _inherited(level, source, cells, author)
    reading = read(tree, entry, cells | _system_cells(level, author, change, is_new=not old))
    if not (claim := reading.claim):
        _report(change, reading.problems + reading.row_problems)
        raise Rejected
    _report(change, reading.problems)
    if old and (claim.key, claim.parent_key) == (old.key, old.parent_key):
        stored = units.decode(old.fields)
        typed = {name: value for name, value in claim.values.items() if name in entry.cells}
        if changes.merged(stored, typed) == stored and not _blanked(old, typed):
            raise Refusal(NOTHING_CHANGED())
    if not old or claim.key != old.key:
        _check_new_key(change, tree, claim.key, old, author)
    if not author.decides_access:
        exposure.refuse_deleted_ancestors(tree, reading.above)
    _load(change, editor, entry, reading, old)

    found = tree.find(claim.key)
    assert found
    saved, unit = found
    if not author.decides_access:
        exposure.refuse_side_effects(change, tree, old)
        if old and exposure.exposure(tree, saved) != before:
            raise Refusal(exposure.MAY_NOT_RESTRICT())
        if was_withheld and not unit.withheld:
            raise Refusal(exposure.MAY_NOT_OPEN_COPY())
        exposure.refuse_twins(change)
    change.summary["form"] = {"action": entry.action, "name": unit.name}
    return Result(
        saved.key,
        [each.name for each in unit.ancestors()],
        level.defaults | units.decode(saved.fields) | unit.values,
        unit.withheld,
        (was_withheld and not unit.withheld) or bool(change.report.counts["opened"]),
        old.key if old and old.key != saved.key and level.keys else None,
        _dublin_core(change, saved),
    )


def _inherited(level: Level, original: StoredUnit, cells: Cells, author: Author) -> Cells:
    """A copy keeps its original's restrictions, unless someone who may says otherwise."""
    kept, names = exposure.guarded_cells(level, original), exposure.guarded(level)
    typed = {name: value for name, value in cells.items() if name in names}
    chosen = changes.merged(kept, typed) if author.decides_access else kept
    return dict.fromkeys(typed, "") | chosen


def _system_cells(level: Level, author: Author, change: Transaction, *, is_new: bool) -> Cells:
    today = datetime.fromtimestamp(change.started).date().isoformat()
    values = {"modified_by": author.name, "modified": today}
    if is_new:
        values = {"created_by": author.name, "created": today}
    return {
        name: values[each.text.system]
        for name, each in level.fields.items()
        if each.text.system and each.text.system in values
    }


def _check_new_key(
    change: Transaction, tree: Tree, key: str, old: StoredUnit | None, author: Author
) -> None:
    subtree.refuse_duplicate(tree, key)
    if old and not author.decides_access:
        raise Refusal(exposure.MAY_NOT_DELETE())
    if found := tree.find(key):
        if not author.decides_access:
            raise Refusal(exposure.MAY_NOT_RESTORE(name=found[1].name))
        if found[1].level.keys and not old:
            change.report.add(KEY_USED_BEFORE())


def _load(
    change: Transaction, editor: Editor, entry: Entry, reading: Reading, old: StoredUnit | None
) -> None:
    tree, claim = editor.tree, reading.claim
    assert claim
    level = claim.level
    if old and not old.feed and not level.parent and not (level.is_record and level.above):
        _amend_context(change, editor, reading, old)
        return
    nearby = (held(tree, key) for key in (old and old.key, claim.parent_key))
    feeds = (holdings.feed_at(tree.connection, each) for each in nearby if each)
    source = Source(
        reading.table, entry.profile, entry.collection, next(feeds, None) or entry.collection
    )
    if old and claim.key != old.key:
        subtree.carry(editor, old, reading)
    load.apply(change, [source])
    change.summary["files"] = []


def _amend_context(change: Transaction, editor: Editor, reading: Reading, old: StoredUnit) -> None:
    """A unit that only its children's rows name stays so. With a row of its own it would be
    listed even if all below it is withheld, and each `--replace` would want to withdraw it."""
    claim, tree = reading.claim, editor.tree
    assert claim
    fields = changes.merged(units.decode(old.fields), claim.values)
    lacking = Completeness(tree.profile, claim.level).problems(fields)
    _report(change, reading.row_problems + lacking + _blanked(old, claim.values))
    placed = subtree.carry(editor, old, reading)
    editor.save([Edit(placed.key, placed, placed.state._replace(fields=units.encode(fields)))])
    change.publish(editor)


def _blanked(old: StoredUnit, cells: Cells) -> list[Problem]:
    stored = units.decode(old.fields)
    return [
        BLANK_RESTRICTION(value=stored[name]).at(column=name)
        for name in changes.blanked_restrictions(stored, cells)
    ]


def _report(change: Transaction, problems: list[Problem]) -> None:
    for problem in problems:
        change.report.add(problem)
    if change.report.severities["error"]:
        raise Rejected


def _dublin_core(change: Transaction, unit: StoredUnit) -> list[tuple[str, str]]:
    """Read back from the entry that harvesters will get."""
    if not (body := holdings.published_body(change.connection, unit.id, "oai_dc")):
        return []
    root = etree.fromstring(envelope.metadata_of(body), etree.XMLParser(huge_tree=True))
    return [(etree.QName(each).localname, each.text or "") for each in root]
