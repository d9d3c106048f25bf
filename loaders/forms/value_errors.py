"""Checking a form's values. Some faults that only warn in a file are errors in a form."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from loaders.catalogue.staff import find_in_catalogue
from loaders.catalogue.tree import Tree
from loaders.forms.date_breaches import date_breaches
from loaders.forms.submission import ParsedSubmission, heading
from loaders.pipeline.completeness import REQUIRED_EMPTY, required_fields
from loaders.pipeline.unique_values import taken_values
from loaders.validation.keys import NO_KEY
from mappings.access import changes
from mappings.problems import Problem, WarningType
from mappings.profile.levels import Level
from mappings.profile.value_rules import TOO_LONG, Breach, ValueRules
from store.units import StoredUnit

ANCESTOR_INCOMPLETE = WarningType(
    "ancestor-incomplete",
    "the {level} “{name}” is new, and has no {fields} yet; fill that in afterwards, in its own "
    "form",
)


def typing_errors(
    tree: Tree, level: Level, parsed: ParsedSubmission, old: StoredUnit | None
) -> list[Problem]:
    """Check a form's values for empty required fields, broken value rules and duplicates.

    `old` is the unit being edited, or None for a new one.
    """
    stored = old.field_values if old else None
    fields = changes.merged(stored or {}, parsed.values)
    key, old_key = parsed.draft.key if parsed.draft else None, old.key if old else None
    problems = value_errors(tree, level, key, stored, fields, old_key=old_key, above=parsed.parts)
    reported = {problem.column for problem in beside_key_parts(level, parsed) if not parsed.draft}
    return [problem for problem in problems if problem.column not in reported]


def new_ancestor_problems(tree: Tree, parsed: ParsedSubmission) -> Iterator[Problem]:
    """Yield the problems of any new ancestors that saving a form would create.

    A number or name that breaks a value rule is an error. A required field that this form does not
    offer gives a warning.
    """
    for draft in parsed.above:
        if find_in_catalogue(tree, draft.key):
            continue
        level, typed = draft.level, changes.merged({}, draft.values)
        for breach in ValueRules(level).breaches(typed, parsed.parts):
            column = heading(level, level.fields[breach.names[0]])
            yield replace(breach.problem, severity="error", column=column)
        if missing := [f.label for f in required_fields(level) if f.name not in draft.values]:
            names = (typed.get(field.name) for field in (level.title, level.number) if field)
            name = next(filter(None, names), "")
            yield ANCESTOR_INCOMPLETE(level=level.name, name=name, fields="、".join(missing))


def beside_key_parts(level: Level, parsed: ParsedSubmission) -> list[Problem]:
    """Return a form's problems, with one "no key" error for each empty field of the key.

    The row parser reports that error once, for the whole key, but a form has no such input.
    """
    known = {**parsed.parts, **level.defaults}
    names = level.keys[0].names if level.keys else []
    empty = [name for name in names if not (parsed.values.get(name) or known.get(name))]
    others = [problem for problem in parsed.row_problems if problem.code != NO_KEY.code]
    if not empty or len(others) == len(parsed.row_problems):
        return parsed.row_problems
    return others + [NO_KEY(level=level.name, fields=name).at(column=name) for name in empty]


def value_errors(
    tree: Tree,
    level: Level,
    key: str | None,
    stored: Mapping[str, str] | None,
    fields: Mapping[str, str],
    *,
    old_key: str | None = None,
    above: Mapping[str, str] | None = None,
) -> list[Problem]:
    """Return the problems caused by changing a unit's fields from `stored` to `fields`.

    `stored` is None for a new unit. `above` holds the ancestors' values, for checking scan numbers.

    It is an error to leave a required field empty in a new unit, to empty one in an old unit, or to
    enter a value that breaks a rule. A unique value that was already shared gives a warning. Other
    old faults are left for the load to report.
    """
    problems = [
        _as_error(REQUIRED_EMPTY(field=field.name).at(column=field.name))
        for field in required_fields(level)
        if field.name not in fields and (stored is None or field.name in stored)
    ]
    rules, old = ValueRules(level), stored or {}
    old_breaches, breaches = (
        [*rules.breaches(values, above or {}), *date_breaches(tree.profile, level, values)]
        for values in (old, fields)
    )
    problems += [
        _as_error(breach.problem)
        for breach in breaches
        if _is_new(breach, old_breaches, old, fields)
    ]
    shared = list(taken_values(tree, level.name, old, [key, old_key]))
    return problems + [
        problem if problem in shared else _as_error(problem)
        for problem in taken_values(tree, level.name, fields, [key, old_key])
    ]


def _is_new(
    breach: Breach, old_breaches: list[Breach], stored: Mapping[str, str], fields: Mapping[str, str]
) -> bool:
    """Tell whether this edit caused a breach, rather than a value that was already stored.

    A text that was too long already may be corrected without being shortened.
    """
    is_typed = any(stored.get(name) != fields.get(name) for name in breach.names)
    was_too_long = breach.problem.code == TOO_LONG.code and any(
        (old.problem.code, old.names) == (TOO_LONG.code, breach.names) for old in old_breaches
    )
    return is_typed and not was_too_long and breach not in old_breaches


def _as_error(problem: Problem) -> Problem:
    return replace(problem, severity="error")
