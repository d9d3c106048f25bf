"""Guessing what an uploaded table's columns mean, for the "Describe the columns" page.

Choices that were made earlier for the same columns are kept.
"""

from collections.abc import Iterable
from pathlib import Path

from loaders.catalogue import Catalogue, Connection
from loaders.drafting import ROLES, Plan, PlannedColumn, guess_plan
from loaders.drafting.roles import LEVEL_ROLES
from loaders.forms import profiles
from loaders.pipeline.report import Report
from loaders.validation.columns import MISSPELT_COLUMN, UNKNOWN_COLUMN
from mappings.problems import Refusal
from mappings.profile.headings import knows
from mappings.text import fold_heading
from store.collections import all_collections
from store.profiles import ProfileVersion
from store.transient.jobs import Json

_FITS = 0.75  # the share of a table's headings that a profile must know
_UNNAMED = "catalogue"


def survey(catalogue: Catalogue, path: Path, task: Json, archive: str) -> Json:
    """Guess what an uploaded table's columns mean, for the "Describe the columns" page.

    Return `{"plan": …, "earlier": …, "follows": …}`. `plan` gives each column's role. If the
    columns were described before, `earlier` is that plan, whose choices override the guesses, and
    `follows` is the id of the load that saved it, if any. Otherwise both are None.
    """
    reading, earlier, follows = task["reading"], None, None
    with catalogue.reading() as connection:
        name = _free_name(catalogue, connection, reading["collection"] or path.stem)
        stored = profiles.all_stored(connection)
    plan = guess_plan(
        path, name, archive, title=path.stem, sheet=reading["sheet"], encoding=reading["encoding"]
    )
    if revision := task.get("revision"):
        earlier, follows = revision["plan"], revision["follows"]
    elif version := stored.get(task.get("survey", "")) or _profile_within(stored.values(), plan):
        earlier, follows = version.plan, version.load_id
    if earlier:
        plan = carried_over(Plan.model_validate(earlier), plan)
    return {"plan": plan.model_dump(), "earlier": earlier, "follows": follows}


def profile_used(connection: Connection, reading: Json, guesses: dict[str, str]) -> str:
    """Return the name of the profile that an upload was read with, or "" if none was found."""
    collection = all_collections(connection).get(reading["collection"] or "")
    chosen = reading["profile"] or (collection and collection.profile)
    return chosen or next(iter(guesses.values()), "")


def may_be_misfit(report: Report) -> bool:
    """Tell whether the profile may be the wrong one for an upload that starts a new collection.

    The signs are that the load was refused, or that the table has columns unknown to the profile.
    """
    unknown = (UNKNOWN_COLUMN.code, MISSPELT_COLUMN.code)
    return bool(report.new_collections) and (
        report.refused or any(problem.code in unknown for problem in report.problems())
    )


def fits_no_profile(catalogue: Catalogue, plan: Json) -> bool:
    headings = [column["heading"] for column in plan["columns"]]
    with catalogue.reading() as connection:
        for name in catalogue.profile_names(connection):
            profile = catalogue.profile(connection, name)
            if sum(knows(profile, heading) for heading in headings) >= _FITS * len(headings):
                return False
    return True


def carried_over(earlier: Plan, guessed: Plan) -> Plan:
    """Combine an earlier description of a table's columns with the guesses for a new upload.

    Known columns keep their roles and take the new table's sample values. New columns are appended.
    A column that the new table lacks is kept, since stored records have values in it.
    """
    plan = earlier.model_copy(deep=True)
    positions = {
        fold_heading(column.heading): index for index, column in enumerate(guessed.columns)
    }
    taken = [positions.pop(fold_heading(column.heading), None) for column in plan.columns]
    for column, position in zip(plan.columns, taken, strict=True):
        if position is not None:
            _take_values(column, guessed.columns[position])
    for position in positions.values():
        added = guessed.columns[position]
        if ROLES[added.role].single or added.role in LEVEL_ROLES:
            added.role, added.also = "note", []  # a guess must not rekey or move stored records
        plan.columns.append(added)
        taken.append(position)
    plan.row_count = guessed.row_count
    plan.sample_rows = [
        [
            earlier.sample_rows[0][old_index] if index is None else row[index]
            for old_index, index in enumerate(taken)
        ]
        for row in guessed.sample_rows
    ]
    return plan


def _profile_within(stored: Iterable[ProfileVersion], plan: Plan) -> ProfileVersion | None:
    """Return the stored profile whose columns are all in `plan`, if there is exactly one."""
    headings = {fold_heading(column.heading) for column in plan.columns}
    found = [
        version
        for version in stored
        if all(fold_heading(column["heading"]) in headings for column in version.plan["columns"])
    ]
    return found[0] if len(found) == 1 else None


def _take_values(column: PlannedColumn, seen: PlannedColumn) -> None:
    column.samples = seen.samples
    column.is_full &= seen.is_full
    column.has_restricting_remarks |= seen.has_restricting_remarks
    if column.words:
        column.words = list(dict.fromkeys(column.words + seen.words)) if seen.words else []


def _free_name(catalogue: Catalogue, connection: Connection, wanted: str) -> str:
    """Return a name for a new profile: `wanted` in lower case with hyphens, if that is usable.

    Otherwise return the first free name of `catalogue`, `catalogue-2` and so on.
    """
    name, number = "-".join(wanted.lower().split()), 0
    while True:
        try:
            profiles.check_new_name(catalogue, connection, name)
        except Refusal:
            number += 1
            name = _UNNAMED if number == 1 else f"{_UNNAMED}-{number}"
        else:
            return name
