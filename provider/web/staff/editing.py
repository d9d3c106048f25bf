"""Creating, copying, editing and deleting a unit: the form, its confirmation, and the save."""

from dataclasses import asdict, replace
from typing import Any

from flask import abort, current_app, flash, redirect, render_template, request
from flask.typing import ResponseReturnValue
from itsdangerous import BadData, URLSafeSerializer

from loaders.forms import saving, subtree
from loaders.forms.entry import Entry, held, place_under, read
from loaders.forms.exposure import guarded
from loaders.pipeline.differences import FEED, differences
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options
from loaders.pipeline.tree import Tree
from mappings.problems import Problem, Refusal
from mappings.units import Unit
from provider.context import current_home
from provider.jobs import advice
from provider.web.language import t
from provider.web.staff import job_pages, records, wording
from provider.web.staff.gate import account, given, may, route
from provider.web.staff.sheet import Sheet, for_copy
from store import history, units
from store.history import Change
from store.units import StoredUnit

_WAIT_SECONDS = 3
_NOT_TYPED = ("csrf_token", "action", "gist")


@route("/catalogue/<collection>/new", "catalogue", "GET", "POST")
def create(collection: str) -> ResponseReturnValue:
    """At `level` under `parent`, or as a copy of `copy`."""
    with current_home().store.reading() as connection:
        tree = records.tree_of(connection, collection)
        original = (tree.find(given("copy")) or abort(404))[0] if given("copy") else None
        level = tree.profile.levels.get(original.level if original else given("level"))
        level = level or abort(404)
        parent_key = original.parent_key if original else given("parent") or None
        fields = for_copy(level, units.decode(original.fields)) if original else {}
        if level.parent and parent_key:
            fields[level.parent.name] = parent_key
        place = place_under(tree, parent_key, level)
        if not original:  # a level between is yet to be chosen, rather than skipped
            there = {each.level for each in tree.chain(parent_key)}
            deepest = max((each.depth for each in level.above if each.name in there), default=-1)
            place = {each.name: place[each.name] for each in level.above[: deepest + 1]}
        locked = bool(original) and not may("manage")
        sheet = Sheet(tree.profile, level, place, fields, lock_access=locked)
        sheet.take(request.form)
        carried = {name: value for name, value in fields.items() if name not in guarded(level)}
        key, cells = original.key if original else None, carried | sheet.typed_cells()
        about = (collection, tree.profile.name, level.name)
        entry = Entry("create", *about, key, None, sheet.typed_place(), cells)
        return _Form(tree, sheet, entry, original, parent_key).answer()


@route("/catalogue/<collection>/edit", "catalogue", "GET", "POST")
def edit(collection: str) -> ResponseReturnValue:
    with current_home().store.reading() as connection:
        tree = records.tree_of(connection, collection)
        stored = (tree.find(given("key")) or abort(404))[0]
        if request.method != "POST" and not held(tree, stored.key):
            return redirect(records.address(collection, stored.key), 303)
        opened = _as_opened(tree, stored) if request.method == "POST" else stored
        seen = opened.load_id
        sheet = _sheet_of(tree, opened)
        sheet.take(request.form)
        about = (collection, tree.profile.name, stored.level)
        entry = Entry("edit", *about, stored.key, seen, sheet.typed_place(), sheet.typed_cells())
        return _Form(tree, sheet, entry, opened, opened.parent_key).answer()


@route("/catalogue/<collection>/delete", "manage", "GET", "POST")
def delete(collection: str) -> ResponseReturnValue:
    with current_home().store.reading() as connection:
        tree = records.tree_of(connection, collection)
        stored = held(tree, given("key")) or abort(404)
        seen = request.form.get("seen", 0, int) if request.method == "POST" else stored.load_id
        entry = Entry("delete", collection, tree.profile.name, stored.level, stored.key, seen)
        unit, problems = tree.unit(stored), []
        large = subtree.is_large(tree, stored)
        if request.method == "POST" and large:
            return _as_job(entry, unit.name)
        if request.method == "POST":
            report, _ = _save(tree, entry, dry_run=False)
            if not report.refused:
                flash(t("Deleted {name}.", "已刪除「{name}」。", name=unit.name))
                return _after_deleting(collection, [each.key for each in unit.ancestors()])
            problems = list(report.problems())
        page = render_template(
            "staff/delete.html",
            unit=unit,
            seen=stored.load_id,
            trail=records.trail(tree, [*unit.ancestors(), unit]),
            large=large,
            below=0 if large else subtree.count_below(tree, stored),
            problems=problems,
        )
        return page, 409 if problems else 200


class _Form:
    def __init__(
        self,
        tree: Tree,
        sheet: Sheet,
        entry: Entry,
        source: StoredUnit | None,
        parent_key: str | None,
    ) -> None:
        self._tree = tree
        self._sheet = sheet
        self._entry = entry
        self._source = source
        self._parent_key = parent_key

    def answer(self) -> ResponseReturnValue:
        action, entry, tree = request.form.get("action"), self._entry, self._tree
        if action == "compose":
            return self._composed()
        if action not in ("check", "save"):
            return self._page("form")
        current = held(tree, entry.key) if entry.action == "edit" else None
        if current and current.load_id != entry.seen:
            return self._merged(current), 409
        if current and subtree.is_large(tree, current):
            return _as_job(entry, tree.unit(current).name)
        saves = action == "save"
        gist = given("gist") if saves else None
        report, result = _save(tree, entry, dry_run=not saves, gist=gist)
        problems = list(report.problems())
        if not result:
            return self._page("form", problems), 422
        if saves:
            flash(t("Saved.", "已儲存。"))
            return redirect(records.address(entry.collection, result.key), 303)
        edited = [each for each in report.differences() if each.key == result.key == entry.key]
        return self._page(
            "confirm",
            problems,
            result=result,
            described=records.described(self._sheet.level, result.values),
            changes=[each[2:] for each in edited if each.field != FEED],
            counts=report.counts,
            typed=_typed(),
        )

    def _page(self, name: str, problems: list[Problem] | None = None, **more: Any) -> str:
        tree, source = self._tree, self._source
        above = [tree.unit(each) for each in tree.chain(self._parent_key)]
        return render_template(
            f"staff/{name}.html",
            sheet=self._sheet,
            entry=self._entry,
            seen=source and self._entry.seen and _version_signer(source).dumps(self._entry.seen),
            source=source and tree.unit(source),
            trail=records.trail(tree, above),
            offers_opening=may("manage")
            and any("allow open" in advice.choices(each) for each in problems or ()),
            problems=self._sheet.attach(problems or []),
            composed=self._composed() if name == "form" else None,
            **more,
        )

    def _merged(self, current: StoredUnit) -> str:
        """The other's version, with what was typed here laid over it."""
        assert self._source
        tree, mine, opened = self._tree, self._entry, self._source
        sheet = _sheet_of(tree, current)
        place = place_under(tree, current.parent_key, sheet.level)
        place = mine.place if self._sheet.is_moved() else place
        typed = self._sheet.typed_cells(whole_groups=True)
        sheet.show(place, units.decode(current.fields) | typed)
        change = Change(current.load_id, current, opened.state, current.state)
        fields = sheet.level.fields
        theirs = [
            (name, old, new, typed.get(name))
            for _, _, name, old, new in differences(tree, change)
            if not (name in fields and fields[name].text.system)
        ]
        other = history.get_load(tree.connection, current.load_id)
        entry = replace(mine, seen=current.load_id, place=place)
        form = _Form(tree, sheet, entry, current, current.parent_key)
        problem = saving.EDITED_MEANWHILE(actor=other.actor if other else "")
        return form._page("form", [problem], theirs=theirs)

    def _composed(self) -> dict[str, Any]:
        """The key and the scan numbers as they stand, and whether the key is taken."""
        tree, entry, level = self._tree, self._entry, self._sheet.level
        reading = read(tree, entry, saving.own_cells(tree, entry, self._source))
        if not (claim := reading.claim):
            return {"key": "", "scans": {each.name: "" for each in level.scans}, "taken": ""}
        unit = None
        for each in (*reading.above, claim):
            values = {name: value for name, value in each.values.items() if value}
            if each is claim and self._source and entry.action == "edit":
                kept = units.decode(self._source.fields).items()
                values |= {name: value for name, value in kept if name not in claim.values}
            unit = Unit(tree.collection, tree.profile, each.level, each.key, values, unit, "")
        assert unit
        taken = ""
        if entry.action == "create" or claim.key != entry.key:
            try:
                subtree.refuse_duplicate(tree, claim.key)
            except Refusal as refusal:
                taken = wording.message(refusal.problem)
        scans = {each.name: unit.values.get(each.name, "") for each in level.scans}
        return {"key": claim.key if level.keys else "", "scans": scans, "taken": taken}


def _sheet_of(tree: Tree, stored: StoredUnit) -> Sheet:
    level = tree.level(stored.level)
    place, fields = place_under(tree, stored.parent_key, level), units.decode(stored.fields)
    return Sheet(tree.profile, level, place, fields, lock_access=not may("manage"))


def _version_signer(unit: StoredUnit) -> URLSafeSerializer:
    """Or any version could be asked for, by those who may not see the history."""
    return URLSafeSerializer(current_app.config["SECRET_KEY"], salt=f"version of {unit.id}")


def _as_opened(tree: Tree, stored: StoredUnit) -> StoredUnit:
    try:
        load_id = _version_signer(stored).loads(given("seen"))
    except BadData:
        abort(400)
    past = history.changes_of_unit(tree.connection, stored)
    change = next((each for each in past if each.load_id == load_id), None) or abort(400)
    return stored._replace(**change.after._asdict(), load_id=load_id)


def _author() -> saving.Author:
    return saving.Author(account().full_name or account().name, may("manage"))


def _save(
    tree: Tree, entry: Entry, *, dry_run: bool, gist: str | None = None
) -> tuple[Report, saving.Result | None]:
    tree.connection.rollback()  # SQLite's writer would wait for this request's own snapshot
    # The confirmation page says when a move opens a record, which is all that `force` lets pass.
    options = Options(
        dry_run=dry_run,
        force=True,
        allow=job_pages.ticked_permissions(),
        actor=account().name,
        wait=_WAIT_SECONDS,
    )
    return saving.save(current_home().catalogue, entry, _author(), options, gist)


def _typed() -> list[tuple[str, str]]:
    return [pair for pair in request.form.items(multi=True) if pair[0] not in _NOT_TYPED]


def _as_job(entry: Entry, name: str) -> ResponseReturnValue:
    """For a unit with so much below it that republishing would outlast a request."""
    task = {"kind": "form", "entry": asdict(entry), "author": list(_author()), "force": True}
    back = {"address": request.root_path + request.full_path, "typed": _typed()}
    return job_pages.begin(
        task | {"title": name, "back": back, "allow": job_pages.ticked_permissions()}
    )


def _after_deleting(collection: str, above: list[str]) -> ResponseReturnValue:
    with current_home().store.reading() as connection:
        tree = records.tree_of(connection, collection)
        key = next((each for each in reversed(above) if held(tree, each)), None)
    return redirect(records.address(collection, key), 303)
