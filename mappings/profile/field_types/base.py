"""`FieldType`, the base class of all types of field. On its own it is the type for plain text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mappings.problems import Problem

if TYPE_CHECKING:
    from mappings.profile import Profile
    from mappings.profile.fields import Field


class FieldType:
    """Reads, checks and shows a field's values. This base class leaves every value unchanged."""

    is_long = False  # if true: a large input box, its own lines, and searched by default
    is_whole_number = False  # if true, any other value breaks a value rule

    def read(self, cell: str, field: "Field", profile: "Profile") -> str:
        """Normalise a non-empty cell for storing."""
        return cell

    def check(self, value: str, field: "Field", profile: "Profile") -> list[Problem]:
        """Return a value's problems. A warning lets the value load; an error rejects its row."""
        return []

    def publish(self, values: Sequence[str], profile: "Profile") -> Sequence[str]:
        """Format a field's values for the metadata formats."""
        return values

    def show(self, value: str, profile: "Profile") -> str:
        """Format one value for a web page."""
        return value

    def hint(self, profile: "Profile") -> str:
        """Return the placeholder text for the field's empty box on a form."""
        return ""

    def complete(self, typed: str, profile: "Profile") -> str:
        """Complete a value typed into a form. A date field turns `1947` into `19470000`."""
        return typed


class LongTextField(FieldType):
    is_long = True
