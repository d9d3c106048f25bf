"""Creating, copying, editing and deleting a unit: the form, its confirmation, and the save."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from flask import abort, current_app, flash, redirect, render_template, request
from flask.typing import ResponseReturnValue
from itsdangerous import BadData, URLSafeSerializer

from loaders.catalogue import history
from loaders.catalogue.differences import FEED, differences
from loaders.catalogue.history import Change
from loaders.catalogue.staff import StoredUnit, find_in_catalogue
from loaders.catalogue.tree import Tree
from loaders.forms import save, subtree
from loaders.forms.serial_numbers import next_number
from loaders.forms.submission import Submission, ancestry_under, read
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options
from mappings.access.changes import guarded
from mappings.problems import Problem, Refusal
from mappings.units import Unit
from provider.context import current_home
from provider.jobs import web_messages
from provider.web.language import gettext
from provider.web.staff import job_pages, labels, records
from provider.web.staff.auth import account, given, may, route
from provider.web.staff.form import CataloguingForm, for_copy

_WAIT_SECONDS = 3
_NOT_TYPED = ("csrf_token", "action", "gist")


@route("/catalogue/<collection>/new", "catalogue", "GET", "POST")
def create(collection: str) -> ResponseReturnValue:
    """Show or save the form for a new unit of `?level=` under `?parent=`, or for a `?copy=`."""
    with current_home().catalogue.reading() as connection:
        tree = records.tree_of(connection, collection)
        original = (tree.find(given("copy")) or abort(404))[0] if given("copy") else None
        level = tree.profile.levels.get(original.level if original else given("level"))
        level = level or abort(404)
        parent_key = original.parent_key if original else given("parent") or None
        fields = for_copy(level, original.field_values) if original else {}
        if level.parent and parent_key:
            fields[level.parent.name] = parent_key
        ancestry = ancestry_under(tree, parent_key, level)
        if not original:  # leave the levels between the parent and the new unit to be chosen
            present = {unit.level for unit in tree.chain(parent_key)}
            deepest = max(
                (above.depth for above in level.above if above.name in present), default=-1
            )
            ancestry = {above.name: ancestry[above.name] for above in level.above[: deepest + 1]}
        locked = bool(original) and not may("manage")
        form = CataloguingForm(tree.profile, level, ancestry, fields, lock_access=locked)
        form.take(request.form)
        carried = {name: value for name, value in fields.items() if name not in guarded(level)}
        key, cells = original.key if original else None, carried | form.typed_cells()
        about = (collection, tree.profile.name, level.name)
        submission = Submission("create", *about, key, None, form.typed_ancestry(), cells)
        return _FormPage(tree, form, submission, original, parent_key).answer()


@route("/catalogue/<collection>/edit", "catalogue", "GET", "POST")
def edit(collection: str) -> ResponseReturnValue:
    with current_home().catalogue.reading() as connection:
        tree = records.tree_of(connection, collection)
        stored = (tree.find(given("key")) or abort(404))[0]
        if request.method != "POST" and not find_in_catalogue(tree, stored.key):
            return redirect(records.address(collection, stored.key), 303)
        opened = _version_at_opening(tree, stored) if request.method == "POST" else stored
        seen = opened.load_id
        form = _form_of(tree, opened)
        form.take(request.form)
        about = (collection, tree.profile.name, stored.level)
        submission = Submission(
            "edit", *about, stored.key, seen, form.typed_ancestry(), form.typed_cells()
        )
        return _FormPage(tree, form, submission, opened, opened.parent_key).answer()


@route("/catalogue/<collection>/delete", "manage", "GET", "POST")
def delete(collection: str) -> ResponseReturnValue:
    with current_home().catalogue.reading() as connection:
        tree = records.tree_of(connection, collection)
        stored = find_in_catalogue(tree, given("key")) or abort(404)
        seen = request.form.get("seen", 0, int) if request.method == "POST" else stored.load_id
        submission = Submission(
            "delete", collection, tree.profile.name, stored.level, stored.key, seen
        )
        unit, problems = tree.unit(stored), []
        large = subtree.is_large(tree, stored)
        if request.method == "POST" and large:
            return _as_job(submission, unit.name)
        if request.method == "POST":
            report, _ = _save(tree, submission, dry_run=False)
            if not report.refused:
                flash(gettext("Deleted {name}.", name=unit.name))
                return _after_deleting(collection, [above.key for above in unit.ancestors()])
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


class _FormPage:
    """Handles a request to the create or edit form. `source` is the unit being edited or copied."""

    def __init__(
        self,
        tree: Tree,
        form: CataloguingForm,
        submission: Submission,
        source: StoredUnit | None,
        parent_key: str | None,
    ) -> None:
        self._tree = tree
        self._form = form
        self._submission = submission
        self._source = source
        self._parent_key = parent_key

    def answer(self) -> ResponseReturnValue:
        """Respond to the button that was pressed: show the form, preview the change, or save it."""
        action, submission, tree = request.form.get("action"), self._submission, self._tree
        if action == "compose":
            return self._composed()
        if action not in ("check", "save"):
            return self._page("form")
        current = find_in_catalogue(tree, submission.key) if submission.action == "edit" else None
        if current and current.load_id != submission.seen:
            return self._conflict_page(current), 409
        if current and subtree.is_large(tree, current):
            return _as_job(submission, tree.unit(current).name)
        saves = action == "save"
        gist = given("gist") if saves else None
        report, result = _save(tree, submission, dry_run=not saves, gist=gist)
        problems = list(report.problems())
        if not result:
            return self._page("form", problems), 422
        if saves:
            flash(gettext("Saved."))
            return redirect(records.address(submission.collection, result.key), 303)
        edited = [
            difference
            for difference in report.differences()
            if difference.key == result.key == submission.key
        ]
        return self._page(
            "confirm",
            problems,
            result=result,
            described=records.described(self._form.level, result.values),
            changes=[difference[2:] for difference in edited if difference.field != FEED],
            counts=report.counts,
            typed=_typed(),
        )

    def _page(self, name: str, problems: list[Problem] | None = None, **more: Any) -> str:
        tree, source = self._tree, self._source
        above = [tree.unit(unit) for unit in tree.chain(self._parent_key)]
        return render_template(
            f"staff/{name}.html",
            form=self._form,
            submission=self._submission,
            seen=source
            and self._submission.seen
            and _version_signer(source).dumps(self._submission.seen),
            source=source and tree.unit(source),
            trail=records.trail(tree, above),
            offers_opening=may("manage")
            and any("allow open" in web_messages.choices(problem) for problem in problems or ()),
            problems=self._form.attach(problems or []),
            composed=self._composed() if name == "form" else None,
            **more,
        )

    def _conflict_page(self, current: StoredUnit) -> str:
        """Render the form after an edit conflict: the newer version, with this user's changes."""
        assert self._source
        tree, mine, opened = self._tree, self._submission, self._source
        form = _form_of(tree, current)
        ancestry = ancestry_under(tree, current.parent_key, form.level)
        ancestry = mine.ancestry if self._form.is_moved() else ancestry
        typed = self._form.typed_cells(whole_groups=True)
        form.show(ancestry, current.field_values | typed)
        change = Change(current.load_id, current, opened.state, current.state)
        fields = form.level.fields
        theirs = [
            (name, old, new, typed.get(name))
            for _, _, name, old, new in differences(tree, change)
            if not (name in fields and fields[name].text.system)
        ]
        other = history.get_load(tree.connection, current.load_id)
        submission = replace(mine, seen=current.load_id, ancestry=ancestry)
        page = _FormPage(tree, form, submission, current, current.parent_key)
        problem = save.EDITED_MEANWHILE(actor=other.actor if other else "")
        return page._page("form", [problem], theirs=theirs)

    def _composed(self) -> dict[str, Any]:
        """Return the key and scan numbers that the form's current values would give the unit.

        The dict has "key", "scans" and "taken": an error message if the key is in use, or else "".
        """
        tree, submission, level = self._tree, self._submission, self._form.level
        cells = save.own_cells(tree, submission, self._source)
        with suppress(Refusal):  # checking the form reports that no number is left
            cells |= next_number(tree, submission, cells)
        parsed = read(tree, submission, cells)
        if not (own := parsed.draft):
            return {"key": "", "scans": {field.name: "" for field in level.scans}, "taken": ""}
        unit = None
        for draft in (*parsed.above, own):
            values = {name: value for name, value in draft.values.items() if value}
            if draft is own and self._source and submission.action == "edit":
                kept = self._source.field_values.items()
                values |= {name: value for name, value in kept if name not in own.values}
            unit = Unit(tree.collection, tree.profile, draft.level, draft.key, values, unit, "")
        assert unit
        taken = ""
        if submission.action == "create" or own.key != submission.key:
            try:
                subtree.refuse_duplicate(tree, own.key)
            except Refusal as refusal:
                taken = labels.message(refusal.problem)
        scans = {field.name: unit.values.get(field.name, "") for field in level.scans}
        return {"key": own.key if level.keys else "", "scans": scans, "taken": taken}


def _form_of(tree: Tree, stored: StoredUnit) -> CataloguingForm:
    level = tree.level(stored.level)
    ancestry, fields = ancestry_under(tree, stored.parent_key, level), stored.field_values
    return CataloguingForm(tree.profile, level, ancestry, fields, lock_access=not may("manage"))


def _version_signer(unit: StoredUnit) -> URLSafeSerializer:
    """Return the signer for a form's `seen` field, so that users cannot forge it.

    That field holds the id of the load that had last changed the unit when the form was opened.
    """
    return URLSafeSerializer(current_app.config["SECRET_KEY"], salt=f"version of {unit.id}")


def _version_at_opening(tree: Tree, stored: StoredUnit) -> StoredUnit:
    """Return the unit as it was when the user opened the submitted form, from its history."""
    try:
        load_id = _version_signer(stored).loads(given("seen"))
    except BadData:
        abort(400)
    past = history.changes_of_unit(tree.connection, stored)
    change = next((change for change in past if change.load_id == load_id), None) or abort(400)
    return stored._replace(**change.after._asdict(), load_id=load_id)


def author() -> save.Author:
    return save.Author(account().full_name or account().name, may("manage"))


def _save(
    tree: Tree, submission: Submission, *, dry_run: bool, gist: str | None = None
) -> tuple[Report, save.SavedUnit | None]:
    tree.connection.rollback()  # SQLite's writer would wait for this request's own snapshot
    # Here `force` only lets a move open a withheld record, which the confirmation page warns of.
    options = Options(
        dry_run=dry_run,
        force=True,
        allow=job_pages.ticked_permissions(),
        actor=account().name,
        wait=_WAIT_SECONDS,
    )
    return save.save(current_home().catalogue, submission, author(), options, gist)


def _typed() -> list[tuple[str, str]]:
    return [pair for pair in request.form.items(multi=True) if pair[0] not in _NOT_TYPED]


def _as_job(submission: Submission, name: str) -> ResponseReturnValue:
    """Save a form in a background job. This is for units with too many descendants to wait for."""
    task = {"kind": "form", "entry": asdict(submission), "author": list(author()), "force": True}
    back = {"address": request.root_path + request.full_path, "typed": _typed()}
    return job_pages.begin(
        task | {"title": name, "back": back, "allow": job_pages.ticked_permissions()}
    )


def _after_deleting(collection: str, above: list[str]) -> ResponseReturnValue:
    with current_home().catalogue.reading() as connection:
        tree = records.tree_of(connection, collection)
        key = next((key for key in reversed(above) if find_in_catalogue(tree, key)), None)
    return redirect(records.address(collection, key), 303)
