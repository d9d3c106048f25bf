"""The form for creating or editing a unit, with an input for each field of its profile."""

from collections.abc import Iterable, Mapping
from itertools import groupby, zip_longest
from typing import NamedTuple

from werkzeug.datastructures import MultiDict

from loaders.forms.submission import Ancestry, heading, identity
from loaders.validation.cells import NEAR_CODE, OUTSIDE_CODES
from loaders.validation.level_cells import identifying_fields
from mappings.access.changes import SOURCE_XML, guarded
from mappings.problems import Problem
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.units import Fields
from provider.web.public.displays import label_parts
from provider.web.staff.controls import Control


class Section(NamedTuple):
    legend: str
    controls: list[Control]
    rows: list[tuple[str, ...]] | None  # a repeating group's rows plus a blank one; otherwise None


class CataloguingForm:
    """The form for one unit. It is filled from stored fields, and reports what the user changed."""

    def __init__(
        self,
        profile: Profile,
        level: Level,
        ancestry: Ancestry,
        fields: Fields,
        *,
        lock_access: bool,
    ) -> None:
        self.level = level
        self.ancestry = [
            Control(profile, above, field, locked=field.text.fixed)
            for above in level.above
            for field in identity(profile, above)
            # If the number comes from a code table, so does the title, which needs no input.
            if not (field is above.title and above.number and above.number.codes)
        ]
        locked = guarded(level) if lock_access else set()
        self.own = [
            Control(profile, level, field, locked=field.text.fixed or name in locked)
            for name, field in level.fields.items()
            if not (field.text.system or _is_composed(level, field) or name == SOURCE_XML)
        ]
        by_field = {control.field: control for control in self.controls}
        for control in self.controls:
            control.is_required = _is_required(level, control.level, control.field)
            above = [by_field.get(control.level.find(name)) for name in control.field.under]
            control.above = list(filter(None, above)) if all(above) else []
        self.show(ancestry, fields)
        self._start = {control.name: control.cell() for control in self.controls}
        self._start_entries = {control.name: list(control.entries) for control in self.controls}

    @property
    def controls(self) -> list[Control]:
        return self.ancestry + self.own

    def show(self, ancestry: Ancestry, fields: Mapping[str, str]) -> None:
        for control in self.ancestry:
            control.show(ancestry.get(control.level.name, {}).get(control.field.name, ""))
        for control in self.own:
            control.show(fields.get(control.field.name, ""))

    def take(self, form: MultiDict[str, str]) -> None:
        """Fill the controls from a submitted form. Blank rows of repeating groups are dropped."""
        for control in self.controls:
            control.take(form)
        for group in self.level.text.groups:
            members = [control for control in self.own if control.field.group == group]
            rows = _rows(members)
            started = [self._start_entries[control.name] for control in members]
            if rows == [row for row in zip_longest(*started, fillvalue="") if any(row)]:
                columns: Iterable[Iterable[str]] = started  # unedited: keep even uneven columns
            else:
                columns = ([row[index] for row in rows] for index in range(len(members)))
            for control, column in zip(members, columns, strict=True):
                control.entries = list(column)
        for control in self._changed(self.own):
            control.complete_dates()

    def typed_cells(self, *, whole_groups: bool = False) -> Fields:
        """Return the cells that the user changed, by field name.

        With `whole_groups`, return every field of a repeating group in which any field changed.
        Merging two people's edits field by field would misalign the group's rows.
        """
        changed = self._changed(self.own)
        groups = {control.field.group for control in changed if whole_groups} - {None}
        typed = (
            control for control in self.own if control in changed or control.field.group in groups
        )
        return {control.field.name: control.cell() for control in typed}

    def typed_ancestry(self) -> Ancestry:
        """Return the form's values that identify the unit's ancestors, as {level: {field: value}}.

        A title left at its default is returned as "", unless it is part of a key.
        """
        ancestry: Ancestry = {}
        for control in self.ancestry:
            is_default = control.cell() == control.default and control.field is control.level.title
            is_key = control.field in control.level.key_parts.values()
            value = "" if is_default and not is_key else control.cell()
            ancestry.setdefault(control.level.name, {})[control.field.name] = value
        return ancestry

    def is_moved(self) -> bool:
        return bool(self._changed(self.ancestry))

    def attach(self, problems: Iterable[Problem]) -> list[tuple[Problem, Control | None]]:
        """Attach each problem to its field's control, and return (problem, control or None) pairs.

        Duplicates are dropped. So is "not in the code table" for a field that accepts other values.
        """
        columns = {
            column: control
            for control in self.controls
            for column in (control.field.name, heading(control.level, control.field))
        }
        found: list[tuple[Problem, Control | None]] = []
        for problem in problems:
            control = columns.get(problem.column or "")
            unlisted = problem.code in (OUTSIDE_CODES.code, NEAR_CODE.code)
            if unlisted and control and control.field.text.other:
                continue
            if not any(
                (problem.code, problem.values) == (other.code, other.values)
                and other_control is control
                for other, other_control in found
            ):
                found.append((problem, control))
                if control:
                    control.problems.append(problem)
        return found

    def sections(self) -> list[Section]:
        """Return the form's sections, leaving out the access fields.

        A section is a repeating group, or adjacent fields with the same prefix, like "Date-Start"
        and "Date-End".
        """
        ordinary = [control for control in self.own if not control.field.is_access]
        groups = self.level.text.groups
        order = list(dict.fromkeys(control.field.group or control.name for control in ordinary))
        ordinary.sort(key=lambda control: order.index(control.field.group or control.name))
        found = []
        for prefix, run in groupby(
            ordinary, lambda control: control.field.group or _prefix(control.field)
        ):
            controls = list(run)
            parts = label_parts(controls[0].field)
            legend = parts[0] if prefix and len(parts) > 1 else prefix
            rows = [*_rows(controls), ("",) * len(controls)] if prefix in groups else None
            found.append(Section(legend, controls, rows))
        return found

    def _changed(self, controls: list[Control]) -> list[Control]:
        return [control for control in controls if control.cell() != self._start[control.name]]


def for_copy(level: Level, fields: Fields) -> Fields:
    """Return the field values with which to prefill the form for a copy of a unit.

    Left out are the unit's number, order, scan numbers, system fields and source XML; fields that
    must be unique, except the title; and values that merely repeat the field they default to.
    """
    last_part = level.keys[0].names[-1:] if level.keys else []
    left_out = [level.number, level.order, *(level.fields.get(name) for name in last_part)]
    left_out += [field for field in level.unique if field is not level.title]
    left_out += [
        level.fields[name]
        for name, leader in level.followers.items()
        if fields.get(name) == fields.get(leader)
    ]
    return {
        name: value
        for name, value in fields.items()
        if (field := level.fields.get(name))
        and not (field in left_out or field.scan or field.text.system or name == SOURCE_XML)
    }


def _is_required(level: Level, owner: Level, field: Field) -> bool:
    """Tell whether a field is marked as required on the form for `level`. `owner` is its level.

    Marked are the fields that the profile requires, the parts of keys (except a serial number), the
    fields that identify a unit with no key, and the title of an ancestor that is a record.
    """
    keyed = (other for other in (*level.above, level) if other.keys)
    if any(field is other.key_parts[name] for other in keyed for name in other.keys[0].names):
        return field is not level.serial
    if owner is level:
        return field.text.required or (not level.keys and field in identifying_fields(level))
    if field is owner.title and owner.number:
        return owner.is_record
    return field.text.required


def _is_composed(level: Level, field: Field) -> bool:
    return field is level.key_field and field not in level.key_parts.values()


def _prefix(field: Field) -> str:
    return field.path.partition("-")[0] if "-" in field.path else ""


def _rows(members: list[Control]) -> list[tuple[str, ...]]:
    rows = zip_longest(*(control.entries for control in members), fillvalue="")
    return [row for row in rows if any(row)]
