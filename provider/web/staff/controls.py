"""A field as a form shows it: from a stored value to entries, and from those to a cell."""

import dataclasses
import re
from collections.abc import Mapping
from itertools import zip_longest

from werkzeug.datastructures import MultiDict

from mappings.fields import Field, join_entries
from mappings.levels import Level
from mappings.problems import Problem
from mappings.profile import Profile
from mappings.text import narrow, xml_safe
from provider.web.language import t

Choices = list[tuple[str, str]]  # each value, and its label

_YEAR_OR_MONTH = re.compile(r"(1[5-9]|20)[0-9]{2}(0[1-9]|1[0-2])?")


@dataclasses.dataclass(eq=False)
class Control:
    profile: Profile
    level: Level
    field: Field
    locked: bool = False
    # Several only for drop-downs and groups.
    entries: list[str] = dataclasses.field(default_factory=list)
    above: list["Control"] = dataclasses.field(default_factory=list)  # those that choose its list
    problems: list[Problem] = dataclasses.field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.level.depth}.{self.field.name}"

    @property
    def is_drop_down(self) -> bool:
        return bool(self.field.codes) and not (self.field.group and self.field.separator)

    @property
    def is_multiple(self) -> bool:
        return bool(self.is_drop_down and self.field.separator and not self.field.group)

    @property
    def offers_other(self) -> bool:
        """Real catalogues have levels that the specifications' tables lack."""
        return self.field.text.other or self.field in (self.level.number, self.level.title)

    @property
    def default(self) -> str:
        return self.level.defaults.get(self.field.name, "")

    @property
    def example(self) -> str:
        """The form of what is typed, shown in an empty box."""
        text = self.field.text
        if text.kind == "date" and self._completes_dates:
            return "YYYYMMDD"
        if self.field.separator:
            mark = "|" if text.repeats == "bars" else t(";", "；")
            return t("Separate several with {mark}", "多項以「{mark}」分隔", mark=mark)
        widths = [text.digits] if isinstance(text.digits, int) else text.digits or []
        digits = "-".join(map(str, widths))
        return digits and t("{digits} digits", "{digits} 碼，不足自動補 0", digits=digits)

    @property
    def _completes_dates(self) -> bool:
        """Finding aids, which name no archive, give dates in words of their own."""
        return self.profile.text.dates == "iso" and bool(self.profile.text.archive)

    def show(self, stored: str) -> None:
        """A group's default is only hinted at, or each spare row would count as filled."""
        value = stored or ("" if self.field.group else self.default)
        if self.field.group:
            entries = self.field.entries(value)
        else:
            entries = self.field.split(value) if self.is_multiple else [value]
        self.entries = [self._code(each) if self.is_drop_down else each for each in entries]

    def take(self, form: MultiDict[str, str]) -> None:
        if self.locked or self.name not in form:
            return
        pairs = zip_longest(form.getlist(self.name), form.getlist(f"{self.name}.other"))
        typed = (_clean(other or "") or _clean(chosen or "") for chosen, other in pairs)
        self.entries = list(typed)[: None if self.field.group or self.is_multiple else 1]

    def cell(self) -> str:
        entries = self.entries
        if self.field.group:
            return join_entries(entries) if any(entries) else ""
        entries = list(dict.fromkeys(filter(None, entries)))
        return join_entries(entries) if self._has_bars(entries) else "\n".join(entries)

    def complete_dates(self) -> None:
        """The specifications fill a missing month or day with 00."""
        if self.field.text.kind == "date" and self._completes_dates:
            longest = len("YYYY" if self.profile.text.short_years else "YYYYMM")
            self.entries = [
                narrow(each).ljust(8, "0")
                if len(each) <= longest and _YEAR_OR_MONTH.fullmatch(narrow(each))
                else each
                for each in self.entries
            ]

    def lists(self) -> dict[str, Choices]:
        """By heading."""
        assert self.field.codes
        return {
            heading: self._choices(terms) for heading, terms in self.field.codes.headings.items()
        }

    def constant_choices(self) -> Choices:
        placeholder = self.level.text.placeholder
        if placeholder and self.field is self.level.number:
            return [(placeholder, t("{number} (none)", "{number}（無）", number=placeholder))]
        return []

    def offered(self) -> dict[str, Choices]:
        """The lists to choose from now, by class."""
        if not self.above:
            return {"": self.constant_choices()} | self.lists()
        path = "/".join(each.cell() for each in self.above)
        return {"": self.constant_choices() + self.lists().get(path, [])}

    def _has_bars(self, entries: list[str]) -> bool:
        return self.is_multiple and self.field.text.repeats == "bars" and bool(entries)

    def _choices(self, terms: Mapping[str, str]) -> Choices:
        return [
            (
                code if self._is_code(code, term) else term,
                term if code == term else f"{code} {term}",
            )
            for code, term in terms.items()
        ]

    def _is_code(self, code: str, term: str) -> bool:
        """The code is stored where it is unambiguous, so that a changed term follows the table."""
        assert self.field.codes
        return self.field is self.level.number or self.field.codes.term(code) == term

    def _code(self, value: str) -> str:
        codes = self.field.codes
        if not codes or self.field is self.level.number or not (term := codes.term(value)):
            return value
        same = [code for code, each in codes.terms.items() if each == term]
        return value if value in same else same[0] if same else term


def _clean(typed: str) -> str:
    return xml_safe(typed).replace("\r\n", "\n").replace("\r", "\n").strip()
