"""`FieldType`, which is plain text and which every other type extends."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mappings.problems import Problem

if TYPE_CHECKING:
    from mappings.profile import Profile
    from mappings.profile.fields import Field


class FieldType:
    """How the values of one type of field are read, checked and shown. This one changes nothing."""

    is_long = False  # it gets a large box and lines of its own, and is searched by default

    def read(self, cell: str, field: "Field", profile: "Profile") -> str:
        """Return a filled cell in the form in which it is stored."""
        return cell

    def check(self, value: str, field: "Field", profile: "Profile") -> list[Problem]:
        """Return what is wrong with a stored value. A warning keeps it; an error stops its row."""
        return []

    def publish(self, values: Sequence[str], profile: "Profile") -> Sequence[str]:
        """Return a field's separate values as the metadata formats give them."""
        return values

    def show(self, value: str, profile: "Profile") -> str:
        """Return one value as a page shows it."""
        return value

    def hint(self, profile: "Profile") -> str:
        """Return what an empty box on a form shows of how to fill it in."""
        return ""

    def complete(self, typed: str, profile: "Profile") -> str:
        """Return a value that was typed into a form, with any part that goes without saying."""
        return typed


class LongTextField(FieldType):
    is_long = True
