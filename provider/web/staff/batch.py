"""The pages of a batch edit: choose the units and the action, give the value, then preview."""

from dataclasses import asdict
from typing import Any, cast, get_args

from flask import abort, render_template, request
from flask.typing import ResponseReturnValue

from loaders.forms.batch import MOST_UNITS, TOO_MANY, Batch
from loaders.forms.batch_moves import can_move, can_renumber
from loaders.forms.batch_values import ValueAction, editable_fields
from loaders.forms.submission import ancestry_under
from mappings.text import xml_safe
from provider.context import current_home
from provider.web.language import gettext
from provider.web.staff import editing, job_pages, labels
from provider.web.staff.auth import given, may, route
from provider.web.staff.batch_selection import UnitGroup, joined_names, selected_groups
from provider.web.staff.controls import Control
from provider.web.staff.form import CataloguingForm

_VALUE_ACTIONS: tuple[ValueAction, ...] = get_args(ValueAction)
_FOR_MANAGERS = ("restrict", "delete")


@route("/batch", "catalogue", "POST")
def batch_edit() -> ResponseReturnValue:
    """Show the next step of a batch edit or, after the last, start the job that previews it."""
    action, step = given("do"), "details" if given("action") == "refresh" else given("step")
    if action in _FOR_MANAGERS and not may("manage"):
        abort(403)
    with current_home().catalogue.reading() as connection:
        groups = selected_groups(connection)
        count = sum(len(group.units) for group in groups)
        if not 0 < count <= MOST_UNITS:
            too_many = labels.message(TOO_MANY(most=f"{MOST_UNITS:,}"))
            fault = too_many if count else gettext("Tick at least one record first.")
            return render_template("staff/batch.html", groups=[], fault=fault), 422
        if step in ("", "choose"):
            return _first_step(groups)
        ticked = [group for group in groups if group.name in request.form.getlist("kind")]
        if fault := _first_step_error(ticked, action):
            return _first_step(groups, fault), 422
        details = _DetailsForm(ticked, action)
        if step != "preview" and action != "delete":
            return render_template(
                "staff/batch_details.html", details=details, carried=_first_step_answers(groups)
            )
        batch = details.batch()
    back = {"address": request.root_path + request.path, "typed": _back_values(groups, action)}
    task = {"kind": "batch", "batch": asdict(batch), "author": list(editing.author())}
    return job_pages.begin(task | {"title": details.title, "back": back})


class _DetailsForm:
    """The form for a batch edit's second step, which asks for the new value or the destination."""

    def __init__(self, groups: list[UnitGroup], action: str) -> None:
        self.groups, self.action = groups, action
        self.count = sum(len(group.units) for group in groups)
        self.control: Control | None = None  # for the value, or the new parent's key
        self.destination: CataloguingForm | None = None
        tree, level = groups[0].tree, groups[0].level
        self.can_renumber = action == "move" and can_renumber(level)
        if action in _VALUE_ACTIONS:
            group = next(
                group for group in groups if _field_name(action) in _fields([group], action)
            )
            field = group.level.fields[_field_name(action)]
            self.control = Control(group.tree.profile, group.level, field, entries=[""])
        elif action == "move" and level.parent:
            self.control = Control(tree.profile, level, level.parent, entries=[""])
        elif action == "move":
            ancestry = ancestry_under(tree, groups[0].units[0].parent_key, level)
            self.destination = CataloguingForm(tree.profile, level, ancestry, {}, lock_access=True)
            self.destination.take(request.form)
        if self.control:
            self.control.take(request.form)

    @property
    def title(self) -> str:
        title = labels.term(f"batch {self.action}")
        if self.control and self.action != "move":
            return title + gettext(": ") + labels.label(self.control.field)
        return title

    def batch(self) -> Batch:
        names = [(unit.collection, unit.key) for group in self.groups for unit in group.units]
        if self.action in _VALUE_ACTIONS:
            assert self.control
            find = _text("find") if self.action == "replace" else ""
            value = _text("with") if self.action == "replace" else self._value(self.control)
            return Batch(self.action, names, self.control.field.name, value, find)
        return Batch(
            "move" if self.action == "move" else "delete",
            names,
            value=self.control.cell() if self.control else "",
            ancestry=self.destination.typed_ancestry() if self.destination else {},
            renumber=self.can_renumber and bool(given("renumber")),
        )

    def _value(self, control: Control) -> str:
        field = control.field
        value = control.entries[0] if field.group else control.cell()
        fields = (group.level.fields.get(field.name) for group in self.groups)
        # A code means something else in another table, and a term does not.
        if field.codes and any(other and other.codes is not field.codes for other in fields):
            return field.codes.term(value) or field.with_terms(value)
        return value


def _first_step(groups: list[UnitGroup], fault: str = "") -> str:
    ticked = request.form.getlist("kind") if given("step") else [group.name for group in groups]
    return render_template(
        "staff/batch.html",
        groups=groups,
        ticked=ticked,
        names=joined_names(groups),
        fields=_fields(groups, "set"),
        access_fields=_fields(groups, "restrict"),
        can_move=any(can_move(group.level) for group in groups),
        fault=fault,
    )


def _fields(groups: list[UnitGroup], action: str) -> dict[str, str]:
    """Return {name: label} for the fields that `action` can change in any of the selected units."""
    return {
        name: labels.label(field)
        for group in sorted(groups, key=lambda group: -len(group.units))
        for name, field in editable_fields(
            group.tree.profile, group.level, cast(ValueAction, action)
        ).items()
    }


def _field_name(action: str) -> str:
    return given("access_field" if action == "restrict" else "field")


def _first_step_error(groups: list[UnitGroup], action: str) -> str:
    """Return an error message for the first step's choices, or "" if they are valid."""
    if not groups:
        return gettext("Tick at least one record first.")
    if action not in (*_VALUE_ACTIONS, "move", "delete"):
        return gettext("Choose what to do.")
    if action == "move" and (len(groups) > 1 or not can_move(groups[0].level)):
        return gettext("To move, tick one kind of unit, which has a level above it.")
    if action in _VALUE_ACTIONS and _field_name(action) not in _fields(groups, action):
        if _field_name(action) in _fields(groups, "set"):
            return gettext("This field holds one value only. Set it, or replace text in it.")
        return gettext("Choose a field that the ticked units have.")
    return ""


def _text(name: str) -> str:
    """Return a form field without trimming it, since spaces matter in find and replace."""
    return xml_safe(request.form.get(name, "")).replace("\r\n", "\n")


def _first_step_answers(groups: list[UnitGroup]) -> list[tuple[str, str]]:
    """Return the first step's answers as (name, value) pairs, to repeat in hidden fields."""
    names = ("kind", "do", "field", "access_field")
    answers = [(name, value) for name in names for value in request.form.getlist(name)]
    return [("units", joined_names(groups)), *answers]


def _back_values(groups: list[UnitGroup], action: str) -> list[tuple[str, Any]]:
    """Return the (name, value) pairs that "Back to the form" posts to refill the last step."""
    left_out = ("csrf_token", "step", "units", "unit")
    typed = [pair for pair in request.form.items(multi=True) if pair[0] not in left_out]
    step = "choose" if action == "delete" else "details"
    return [("units", joined_names(groups)), ("step", step), *typed]
