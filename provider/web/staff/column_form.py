"""The form that asks what each column of a table means, and makes a profile from the answers."""

from dataclasses import dataclass
from typing import Any

from flask import request

from loaders.drafting import ROLES, Plan, PlannedColumn, profile_toml, remarks_on, sample_record
from loaders.drafting.remarks import INTERNAL, WORDS_WITHHOLD
from loaders.drafting.roles import ACCESS_ROLES, LEVEL_ROLES
from loaders.pipeline.samples import Sample
from mappings.problems import ErrorType, Problem, Refusal
from mappings.text import xml_safe
from mappings.translation import Message
from provider.web.language import term, translate
from provider.web.staff.auth import given

UNANSWERED = ErrorType(
    "columns-unanswered", "say for each word in the column {column} whether it means open or closed"
)
UNNAMED = ErrorType("columns-unnamed", "give the collection's title and the holding archive")

# Each drop-down value's `repeats` setting (how a cell is split into values), and its label.
_SEPARATORS: dict[str, tuple[Any, Message]] = {
    "none": (False, Message("separator", "One value")),
    "semicolons": (True, Message("separator", "Parted by ; or line breaks")),
    "keywords": ("keywords", Message("separator", "Parted by commas too")),
    "lines": ("lines", Message("separator", "Parted by line breaks")),
    "bars": ("bars", Message("separator", "Parted by |")),
    "slashes": ("slashes", Message("separator", "Parted by /")),
}
_DEEPEST_PATH = 8


@dataclass
class ColumnForm:
    """The "Describe the columns" form: a draft profile (`plan`), and the answers given so far."""

    plan: Plan
    follows: int | None  # id of the load that saved the version being edited; None if new
    answered: set[tuple[str, str]]  # (column heading, access word) pairs
    new_headings: set[str]  # column headings that the earlier plan lacked

    @classmethod
    def of(cls, plan: Any, earlier: Any, follows: int | None) -> "ColumnForm":
        """Build the form from `plan`, the columns' guessed roles. On a POST, apply the answers.

        `earlier` is the stored profile's plan, if any. Staff have already marked the values in its
        access columns as open or closed, so these count as answered.
        """
        current = Plan.model_validate(plan)
        before = Plan.model_validate(earlier).columns if earlier else []
        asked = {column.heading: column.words for column in before if column.role == "access"}
        answered = {(heading, word) for heading, words in asked.items() for word in words}
        for column in current.columns:
            # Standard words such as 開放 count as answered. Staff must say what a blank means.
            if column.heading not in asked:
                column.open_words = list(filter(None, column.open_words))
            answered |= {(column.heading, word) for word in column.open_words}
        added = {column.heading for column in current.columns} - {old.heading for old in before}
        form = cls(current, follows, answered, added if earlier else set())
        if request.method == "POST":
            form._read_answers()
        return form

    def answer(self, column: PlannedColumn, word: str) -> str:
        if (column.heading, word) not in self.answered:
            return ""
        return "open" if word in column.open_words else "closed"

    def roles(self, column: PlannedColumn) -> list[tuple[str, str]]:
        """Return the (name, label) of each role that the column can be given.

        "access_field" is offered only to a column that already has that role.
        """
        names = (name for name in ROLES if name != "access_field" or column.role == name)
        return [(name, term(ROLES[name].chinese, ROLES[name].english)) for name in names]

    def second_roles(self, column: PlannedColumn) -> list[tuple[str, str]]:
        return [
            (name, label)
            for name, label in self.roles(column)
            if name in column.also or _can_be_second(name)
        ]

    def separators(self) -> list[tuple[str, str]]:
        return [(name, translate(label)) for name, (_, label) in _SEPARATORS.items()]

    def separator(self, column: PlannedColumn) -> str:
        return next(name for name, (value, _) in _SEPARATORS.items() if value == column.repeats)

    def remarks(self) -> list[Problem]:
        """Return warnings about the columns' roles, except those that the form already shows."""
        shown = (INTERNAL.code, WORDS_WITHHOLD.code)
        return [remark for remark in remarks_on(self.plan) if remark.code not in shown]

    def sample(self) -> Sample | None:
        """Return a preview of the record that one row would become, or None if there is none.

        Raise `Refusal` if the columns' roles conflict.
        """
        if not (record := sample_record(self.plan)):
            return None
        elements = [(name, value) for name, values in record.elements.items() for value in values]
        return Sample(self.plan.name, record.key, "", [], record.withheld, elements, record.missing)

    def revision(self) -> dict[str, Any]:
        """Return the arguments for the `Revision` that saves this profile.

        Raise `Refusal` if the title, the archive or an answer about access is missing.
        """
        plan = self.plan
        if not (plan.title and plan.archive):
            raise Refusal(UNNAMED())
        for column in plan.columns:
            unanswered = [word for word in column.words if not self.answer(column, word)]
            if column.role == "access" and unanswered:
                raise Refusal(UNANSWERED(column=column.heading))
        toml = profile_toml(plan)
        return {"name": plan.name, "toml": toml, "plan": plan.model_dump(), "follows": self.follows}

    def _read_answers(self) -> None:
        plan = self.plan
        if given("name") not in ("", plan.name):
            plan.name, self.follows = given("name"), None
        plan.title, plan.archive = given("title"), given("archive")
        plan.fixed = {
            "subject": given("subject") or plan.title,
            "format": given("format") or plan.fixed.get("format", ""),
            "rights": given("rights"),
        }
        plan.short_years = "minguo" if given("minguo") else None
        if not given("nests"):
            plan.ranks, plan.key_separator = [], ""
        self.answered = set()
        for number, column in enumerate(plan.columns):
            self._read_column(number, column)
            self._read_words(number, column)

    def _read_column(self, number: int, column: PlannedColumn) -> None:
        if (role := given(f"role-{number}")) in dict(self.roles(column)):
            column.role = role
        second = given(f"also-{number}")
        is_offered = second in dict(self.second_roles(column)) and second != column.role
        column.also = [second] if is_offered and column.role not in ACCESS_ROLES else []
        column.hidden = bool(given(f"hidden-{number}"))
        if separator := _SEPARATORS.get(given(f"repeats-{number}")):
            column.repeats = separator[0]
        column.fill_down = bool(given(f"fill-{number}"))
        column.rank = request.form.get(f"rank-{number}", column.rank, int) % 100
        column.separator = xml_safe(request.form.get(f"separator-{number}", "")) or column.separator
        depth = request.form.get(f"depth-{number}", column.depth, int)
        column.depth = min(max(depth, 1), _DEEPEST_PATH)

    def _read_words(self, number: int, column: PlannedColumn) -> None:
        answers = {word: given(f"word-{number}-{index}") for index, word in enumerate(column.words)}
        self.answered |= {
            (column.heading, word)
            for word, answer in answers.items()
            if answer in ("open", "closed")
        }
        typed = filter(None, map(str.strip, given(f"open-{number}").splitlines()))
        blank = [""] if given(f"blank-{number}") else []
        opening = [word for word, answer in answers.items() if answer == "open"]
        column.open_words = opening if column.words else [*typed, *blank]


def _can_be_second(role: str) -> bool:
    return not (ROLES[role].single or role in (*ACCESS_ROLES, *LEVEL_ROLES))
