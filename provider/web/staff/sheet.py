"""A cataloguing form, generated from the profile, and the entry that it comes to."""

from collections.abc import Iterable, Mapping
from itertools import groupby, zip_longest
from typing import NamedTuple

from werkzeug.datastructures import MultiDict

from loaders.checking.cells import NEAR_CODE, OUTSIDE_CODES
from loaders.forms.entry import Cells, Place, heading, identity
from loaders.forms.exposure import guarded
from mappings.fields import Field
from mappings.levels import Level
from mappings.problems import Problem
from mappings.profile import Profile
from provider.web.displays import label_parts
from provider.web.staff.controls import Control


class Section(NamedTuple):
    legend: str
    controls: list[Control]
    rows: list[tuple[str, ...]] | None  # of a repeating group, with a spare one


class Sheet:
    """It starts from a unit's stored fields, and tells only what was typed over them."""

    def __init__(
        self, profile: Profile, level: Level, place: Place, fields: Cells, *, lock_access: bool
    ) -> None:
        self.level = level
        self.place = [
            Control(profile, above, field, locked=field.text.fixed)
            for above in level.above
            for field in identity(profile, above)
            # A listed number brings its name.
            if not (field is above.title and above.number and above.number.codes)
        ]
        locked = guarded(level) if lock_access else set()
        self.own = [
            Control(profile, level, field, locked=field.text.fixed or name in locked)
            for name, field in level.fields.items()
            if not (field.text.system or _is_composed(level, field))
        ]
        by_field = {each.field: each for each in self.controls}
        for control in self.controls:
            above = [by_field.get(control.level.find(name)) for name in control.field.under]
            control.above = list(filter(None, above)) if all(above) else []
        self.show(place, fields)
        self._start = {each.name: each.cell() for each in self.controls}
        self._start_entries = {each.name: list(each.entries) for each in self.controls}

    @property
    def controls(self) -> list[Control]:
        return self.place + self.own

    def show(self, place: Place, fields: Mapping[str, str]) -> None:
        for each in self.place:
            each.show(place.get(each.level.name, {}).get(each.field.name, ""))
        for each in self.own:
            each.show(fields.get(each.field.name, ""))

    def take(self, form: MultiDict[str, str]) -> None:
        for control in self.controls:
            control.take(form)
        for group in self.level.text.groups:
            members = [each for each in self.own if each.field.group == group]
            rows = _rows(members)
            started = [self._start_entries[each.name] for each in members]
            if rows == [row for row in zip_longest(*started, fillvalue="") if any(row)]:
                columns: Iterable[Iterable[str]] = started  # untouched, however uneven it is
            else:
                columns = ([row[index] for row in rows] for index in range(len(members)))
            for control, column in zip(members, columns, strict=True):
                control.entries = list(column)
        for control in self._changed(self.own):
            control.complete_dates()

    def typed_cells(self, *, whole_groups: bool = False) -> Cells:
        """A group's fields are matched by position, so two people's cannot be mixed."""
        changed = self._changed(self.own)
        groups = {each.field.group for each in changed if whole_groups} - {None}
        typed = (each for each in self.own if each in changed or each.field.group in groups)
        return {each.field.name: each.cell() for each in typed}

    def typed_place(self) -> Place:
        place: Place = {}
        for each in self.place:
            usual = each.cell() == each.default and each.field is each.level.title
            is_key = each.field in each.level.key_parts.values()
            value = "" if usual and not is_key else each.cell()
            place.setdefault(each.level.name, {})[each.field.name] = value
        return place

    def is_moved(self) -> bool:
        return bool(self._changed(self.place))

    def attach(self, problems: Iterable[Problem]) -> list[tuple[Problem, Control | None]]:
        """Put each problem beside its field. A value that "other" invites is no problem."""
        columns = {
            column: each
            for each in self.controls
            for column in (each.field.name, heading(each.level, each.field))
        }
        found: list[tuple[Problem, Control | None]] = []
        for problem in problems:
            control = columns.get(problem.column or "")
            unlisted = problem.code in (OUTSIDE_CODES.code, NEAR_CODE.code)
            if unlisted and control and control.field.text.other:
                continue
            if not any(
                problem.values == each.values and at is control and problem.code == each.code
                for each, at in found
            ):
                found.append((problem, control))
                if control:
                    control.problems.append(problem)
        return found

    def sections(self) -> list[Section]:
        """The level's own fields but for the access fields, in runs that share an outer name."""
        ordinary = [each for each in self.own if not each.field.is_access]
        groups = self.level.text.groups
        order = list(dict.fromkeys(each.field.group or each.name for each in ordinary))
        ordinary.sort(key=lambda each: order.index(each.field.group or each.name))
        found = []
        for outer, run in groupby(ordinary, lambda each: each.field.group or _outer(each.field)):
            controls = list(run)
            parts = label_parts(controls[0].field)
            legend = parts[0] if outer and len(parts) > 1 else outer
            rows = [*_rows(controls), ("",) * len(controls)] if outer in groups else None
            found.append(Section(legend, controls, rows))
        return found

    def _changed(self, controls: list[Control]) -> list[Control]:
        return [each for each in controls if each.cell() != self._start[each.name]]


def for_copy(level: Level, fields: Cells) -> Cells:
    """What a copy starts from: all but what tells the original apart, and who catalogued it."""
    last_part = level.keys[0].names[-1:] if level.keys else []
    own = [level.number, level.order, *(level.fields.get(name) for name in last_part)]
    return {
        name: value
        for name, value in fields.items()
        if (field := level.fields.get(name))
        and not (field in own or field.scan or field.text.system)
    }


def _is_composed(level: Level, field: Field) -> bool:
    return field is level.key_field and field not in level.key_parts.values()


def _outer(field: Field) -> str:
    return field.path.partition("-")[0] if "-" in field.path else ""


def _rows(members: list[Control]) -> list[tuple[str, ...]]:
    rows = zip_longest(*(each.entries for each in members), fillvalue="")
    return [row for row in rows if any(row)]
