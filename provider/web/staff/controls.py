"""One field's input on a form: showing its stored value, and reading back what was typed."""

import dataclasses
from collections.abc import Mapping
from itertools import zip_longest

from werkzeug.datastructures import MultiDict

from mappings.problems import Problem
from mappings.profile import Profile
from mappings.profile.fields import Field, join_entries
from mappings.profile.levels import Level
from mappings.text import xml_safe
from provider.web.language import gettext
from provider.web.staff import labels

Choices = list[tuple[str, str]]  # each value, and its label


@dataclasses.dataclass(eq=False)
class Control:
    """One field's input on a form."""

    profile: Profile
    level: Level
    field: Field
    locked: bool = False
    is_required: bool = False  # its label is marked with *
    # The values shown. Only multiple-choice drop-downs and repeating groups have several.
    entries: list[str] = dataclasses.field(default_factory=list)
    above: list["Control"] = dataclasses.field(default_factory=list)  # these decide its choices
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
        """Whether the user may type a value that is not in the drop-down."""
        return self.field.text.other or self.field in (self.level.number, self.level.title)

    @property
    def separators(self) -> str:
        """The characters that separate multiple values in the text box."""
        separator = self.field.separator
        return "".join(filter(separator.match, ";；、,，/／|｜\n")) if separator else ""

    @property
    def default(self) -> str:
        return self.level.defaults.get(self.field.name, "")

    @property
    def example(self) -> str:
        """The placeholder text of an empty box, which hints at what to type."""
        text = self.field.text
        if not text.example and (hint := self.field.type.hint(self.profile)):
            return hint
        if text.serial:
            return gettext("Empty: the next number")
        if self.field.follows:
            return gettext("Empty: as {field}", field=labels.label(self.field.follows))
        if text.example and not self.field.separator:
            return gettext("Such as {example}", example=text.example)
        if self.field.separator:
            mark = "|" if text.repeats == "bars" else gettext(";")
            return gettext("Separate several with {mark}", mark=mark)
        digits = "-".join(map(str, self.field.widths))
        return digits and gettext("{digits} digits", digits=digits)

    def show(self, stored: str) -> None:
        """Fill the control from a stored value, or from the field's default if the value is empty.

        A field in a repeating group gets no default, so that the group's spare row stays blank.
        """
        value = stored or ("" if self.field.group else self.default)
        if self.field.group:
            entries = self.field.entries(value)
        else:
            entries = self.field.split(value) if self.is_multiple else [value]
        self.entries = [self._code(entry) if self.is_drop_down else entry for entry in entries]

    def take(self, form: MultiDict[str, str]) -> None:
        """Fill the control from a submitted form, unless it is locked."""
        if self.locked or self.name not in form:
            return
        pairs = zip_longest(form.getlist(self.name), form.getlist(f"{self.name}.other"))
        typed = (_clean(other or "") or _clean(chosen or "") for chosen, other in pairs)
        self.entries = list(typed)[: None if self.field.group or self.is_multiple else 1]

    def cell(self) -> str:
        """Return the control's values as one string, as a spreadsheet cell would hold them."""
        entries = self.entries
        if self.field.group:
            return join_entries(entries) if any(entries) else ""
        entries = list(dict.fromkeys(filter(None, entries)))
        return join_entries(entries) if self._has_bars(entries) else "\n".join(entries)

    def complete_dates(self) -> None:
        """Pad each typed date to the field's full form: 193507 may become 19350700."""
        self.entries = [self.field.type.complete(typed, self.profile) for typed in self.entries]

    def lists(self) -> dict[str, Choices]:
        """Return all the code table's choices, as {heading: [(value, label), ...]}."""
        assert self.field.codes
        return {
            heading: self._choices(terms) for heading, terms in self.field.codes.headings.items()
        }

    def constant_choices(self) -> Choices:
        placeholder = self.level.text.placeholder
        if placeholder and self.field is self.level.number:
            return [(placeholder, gettext("{number} (none)", number=placeholder))]
        return []

    def offered(self) -> dict[str, Choices]:
        """Return the drop-down's choices, as {group heading: [(value, label), ...]}.

        If the choices depend on other controls (`above`), only those that fit them are returned.
        """
        if not self.above:
            return {"": self.constant_choices()} | self.lists()
        path = "/".join(control.cell() for control in self.above)
        return {"": self.constant_choices() + self.lists().get(path, [])}

    def _has_bars(self, entries: list[str]) -> bool:
        return self.is_multiple and self.field.text.repeats == "bars" and bool(entries)

    def _choices(self, terms: Mapping[str, str]) -> Choices:
        return [
            (
                code if self._is_code(code, term) else term,
                labels.code_term(term) if code == term else f"{code} {term}",
            )
            for code, term in terms.items()
        ]

    def _is_code(self, code: str, term: str) -> bool:
        """Tell whether a choice is stored as its code rather than as its term.

        The code is stored if the field is a level's number, or if looking up the code gives this
        term. Records that store the code pick up a later renaming of the term.
        """
        assert self.field.codes
        return self.field is self.level.number or self.field.codes.term(code) == term

    def _code(self, value: str) -> str:
        codes = self.field.codes
        if not codes or self.field is self.level.number or not (term := codes.term(value)):
            return value
        same = [code for code, other_term in codes.terms.items() if other_term == term]
        return value if value in same else same[0] if same else term


def _clean(typed: str) -> str:
    return xml_safe(typed).replace("\r\n", "\n").replace("\r", "\n").strip()
