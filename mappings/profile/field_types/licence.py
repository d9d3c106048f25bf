"""The field type for a unit's licence."""

from typing import TYPE_CHECKING

from mappings.licences import licence_problem
from mappings.problems import Problem
from mappings.profile.field_types.base import FieldType

if TYPE_CHECKING:
    from mappings.profile import Profile
    from mappings.profile.fields import Field


class LicenceField(FieldType):
    """A Creative Commons licence or a RightsStatements.org statement. It is stored as typed."""

    def check(self, value: str, field: "Field", profile: "Profile") -> list[Problem]:
        return [problem] if (problem := licence_problem(value)) else []

    def hint(self, profile: "Profile") -> str:
        return "CC BY-NC 4.0"
