"""Generating a draft profile from a table's headings and values.

survey       reading the table, and measuring what kind of values each column holds
vocabulary   what a heading suggests, by the words in vocabulary.toml
guess        choosing each column's role, with `access`, `hierarchy` and `dates`
plan         the guesses as plain data, which a person may change
writer       a plan as a profile's TOML, by the crosswalk in `roles`
sample       the record that a plan makes of one row
"""

from loaders.drafting.guess import guess_plan
from loaders.drafting.plan import Plan, PlannedColumn
from loaders.drafting.remarks import remarks_on
from loaders.drafting.roles import ROLES
from loaders.drafting.sample import SampleRecord, sample_record
from loaders.drafting.writer import profile_toml

__all__ = [
    "ROLES",
    "Plan",
    "PlannedColumn",
    "SampleRecord",
    "guess_plan",
    "profile_toml",
    "remarks_on",
    "sample_record",
]
