"""Drafts of the units that a row describes: its own, and each ancestor that it names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from loaders.validation import keys
from loaders.validation.cells import outside_codes
from mappings import access
from mappings.problems import ErrorType, Problem, WarningType
from mappings.profile.levels import Level
from mappings.text import digest, strip_name_marks
from mappings.units import set_part

OTHER_NAME = WarningType(
    "other-name",
    "the code table calls {number} “{listed}”, and that is published rather than “{typed}”",
)
UNPLACED_VALUES = ErrorType(
    "unplaced-values", "this describes a {level} that the row does not name; fill in {field}"
)
RESTRICTED_PLACEHOLDER = ErrorType(
    "restricted-placeholder",
    "this {level} is only a placeholder and cannot be restricted; restrict its records instead",
)


@dataclass(slots=True)
class UnitDraft:
    """What one row says of one unit, with the key and the parent that follow from it."""

    level: Level
    key: str
    parent_key: str | None
    values: dict[str, str]  # "" for an emptied cell; a field with no column is absent


@dataclass(slots=True, eq=False)
class AncestorDrafts:
    """The drafts of a row's ancestors, from the fonds down.

    Rows with the same ancestor cells share one instance.
    """

    drafts: list[UnitDraft] = field(default_factory=list)
    parts: dict[str, str] = field(default_factory=dict)  # values for lower levels' key templates
    problems: list[Problem] = field(default_factory=list)
    staged_as: int | None = None
    loses_restriction: bool = False  # the row restricts an ancestor, but does not identify it

    def add(self, level: Level, values: dict[str, str]) -> None:
        """Add the next ancestor down, unless the row skips its level."""
        if draft := self.draft(level, values, self.problems):
            self.drafts.append(draft)
        elif access.restrictions(values):
            self.loses_restriction = True
        if not draft and level.number and level.text.placeholder and self._may_skip(level, values):
            self.parts[level.number.name] = level.text.placeholder
        self.parts |= level.defaults | {name: value for name, value in values.items() if value}

    def draft(
        self, level: Level, values: dict[str, str], problems: list[Problem]
    ) -> UnitDraft | None:
        """Compute the key of a unit directly below these ancestors, and return its draft.

        Return None if the row skips the level, or if an error leaves the unit without a key.
        """
        parent_key = self.drafts[-1].key if self.drafts else None
        if level.parent:
            parent_key = values.get(level.parent.name) or None
        if (level.number and level.number.codes) or (level.title and level.title.codes):
            self._check_codes(level, values, problems)
        for name in level.identity_defaults:
            # Stored, unlike other defaults: a unit is the same whether or not a row spells it out.
            values[name] = values.get(name) or level.defaults[name]
        if level.keys:
            defaults, parts = level.defaults, self.parts
            key = keys.compose(
                level,
                lambda name: values.get(name) or defaults.get(name) or parts.get(name),
                problems,
            )
        elif part := self._key_end(level, values, problems):
            key = f"{keys.CONTEXT_MARK}{(parent_key or '').lstrip(keys.CONTEXT_MARK)}:{part}"
        else:
            key = None
        return UnitDraft(level, key, parent_key, values) if key else None

    def _key_end(self, level: Level, values: dict[str, str], problems: list[Problem]) -> str | None:
        """Return the last part of a unit's key, made from its number or name, or None if neither.

        This is for levels with no key template, whose keys extend the parent's key.
        """
        number = self._number(level, values)
        if number and number == level.text.placeholder:
            # The level is skipped, and a restriction on it would vanish with it.
            for name in access.restrictions(values):
                problems.append(RESTRICTED_PLACEHOLDER(level=level.name).at(column=name))
            return None
        if number:
            # A unit of a skipped level above could have the same number and the same parent.
            above = self.drafts[-1].level.depth if self.drafts else -1
            may_clash = any(other.number and not other.keys for other in level.above[above + 1 :])
            return digest(f"{level.name}/{number}") if may_clash else set_part(number)
        title = level.title.name if level.title else ""
        if name := strip_name_marks(values.get(title) or level.defaults.get(title, "")):
            # Include the level, so that a 副系列 and a 宗 with the same name get different keys.
            return digest(f"{level.name}/{name}")
        if stray := next((name for name, value in values.items() if value), None):
            wanted = level.number.name if level.number else title
            problems.append(UNPLACED_VALUES(level=level.name, field=wanted).at(column=stray))
        return None

    def _number(self, level: Level, values: Mapping[str, str]) -> str:
        name = level.number.name if level.number else ""
        return values.get(name) or level.defaults.get(name, "")

    def _code_table(self, under: Sequence[str], level: Level, *, names: bool) -> Mapping[str, str]:
        coded = level.title if names else level.number
        path = [strip_name_marks(self.parts.get(name, "")) for name in under]
        return coded.codes.under(path) if coded and coded.codes else {}

    def _may_skip(self, level: Level, values: Mapping[str, str]) -> bool:
        """Tell whether a blank number means that the row skips this level.

        It does if the row gives the level no title, and no code table lists numbers under this
        parent. The level's placeholder number is then used in keys.
        """
        assert level.number
        named = level.title and values.get(level.title.name)
        return not named and not self._code_table(level.number.under, level, names=False)

    def _check_codes(self, level: Level, values: dict[str, str], problems: list[Problem]) -> None:
        typed = strip_name_marks(values.get(level.title.name, "")) if level.title else ""
        if not (level.number and level.number.codes):
            assert level.title
            listed = self._code_table(level.title.under, level, names=True)
            if typed and typed not in listed.values():
                problems.append(outside_codes(typed, listed.values()).at(column=level.title.name))
            return
        listed = self._code_table(level.number.under, level, names=False)
        by_name = [code for code, name in listed.items() if name == typed]
        if len(by_name) == 1 and not values.get(level.number.name):
            values[level.number.name] = by_name[0]
        number = self._number(level, values)
        if not number or number == level.text.placeholder:
            return
        if number not in listed:
            problems.append(outside_codes(number, listed).at(column=level.number.name))
        elif level.title and typed and listed[number] not in (typed, number):
            problem = OTHER_NAME(number=number, listed=listed[number], typed=typed)
            problems.append(problem.at(column=level.title.name))
