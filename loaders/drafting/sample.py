"""Previewing the record that a plan would make from a sample row, without using the store."""

from dataclasses import dataclass

from loaders.drafting.plan import Plan
from loaders.drafting.writer import profile_toml
from loaders.rows import Row, Source, Table
from loaders.validation.derived import with_derived_cells
from loaders.validation.table import TableValidator
from mappings.formats.oai_dc import compile_elements
from mappings.problems import Problem
from mappings.profile import Profile
from mappings.profile.files import profile_from_text
from mappings.site import Collection
from mappings.union import missing_elements
from mappings.units import Unit


@dataclass(frozen=True)
class SampleRecord:
    """A preview of one row as a simple Dublin Core record."""

    key: str
    elements: dict[str, list[str]]
    missing: list[str]  # elements that the union catalogue requires and this record lacks
    withheld: bool


def sample_record(plan: Plan) -> SampleRecord | None:
    """Return one of the plan's sample rows as a record, or None if they all have errors.

    A public row is preferred, then the deepest in the hierarchy, then the one with most values.
    """
    profile = profile_from_text(plan.name, profile_toml(plan))
    elements = compile_elements(profile)
    units = _units(plan, profile)
    if not units:
        return None
    unit = max(units, key=lambda unit: (not unit.withheld, unit.depth, len(unit.values)))
    return SampleRecord(unit.key, elements(unit), missing_elements(elements(unit)), unit.withheld)


def _units(plan: Plan, profile: Profile) -> list[Unit]:
    rows = [Row(number, cells) for number, cells in enumerate(plan.sample_rows, 2)]
    table = Table(plan.name, [column.heading for column in plan.columns], rows)
    source = with_derived_cells(Source(table, plan.name, plan.name, plan.name), profile)
    validator = TableValidator(source, profile, lambda _: {})
    problems: list[Problem] = []
    units: dict[str | None, Unit] = {}
    for batch in validator.batches(problems.append):
        for row in batch:
            if not row.draft or any(problem.severity == "error" for problem in row.problems):
                continue
            for draft in (*row.lineage.drafts, row.draft):
                fields = {name: value for name, value in draft.values.items() if value}
                parent = units.get(draft.parent_key)
                units[draft.key] = Unit(
                    Collection(plan.name), profile, draft.level, draft.key, fields, parent, ""
                )
    return [unit for unit in units.values() if unit.level is profile.bottom]
