"""Fields that hold dates. The dates themselves are parsed in `mappings.dates`."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from mappings.dates import ParsedDate, date_problem, read_date, read_range
from mappings.problems import Problem
from mappings.profile.field_types.base import FieldType
from mappings.profile.field_types.number import THOUSANDS, WHOLE_FLOAT
from mappings.text import nfkc

if TYPE_CHECKING:
    from mappings.profile import Profile
    from mappings.profile.fields import Field

_WIDE_DIGITS = re.compile("[０-９]+")
_BARE_DATE = re.compile(r"[0-9/.-]+")
_YEAR_OR_MONTH = re.compile(r"(1[5-9]|20)[0-9]{2}(0[1-9]|1[0-2])?")


class DateText(str):
    """A date's text, as a `str` whose `dating` attribute holds the parsed date."""

    __slots__ = ("dating",)
    dating: ParsedDate


class DateField(FieldType):
    def read(self, cell: str, field: "Field", profile: "Profile") -> str:
        value = _WIDE_DIGITS.sub(lambda digits: nfkc(digits[0]), cell)
        if len(value) == len("19470826.0") and (whole := WHOLE_FLOAT.fullmatch(value)):
            return whole[1]
        if len(value) == len("19,470,826") and THOUSANDS.fullmatch(value):
            return value.replace(",", "")
        years = profile.text.short_years
        if value != cell and any(read_date(typed, years).fault for typed in field.split(value)):
            return cell  # an unread date is published exactly as typed
        return value

    def check(self, value: str, field: "Field", profile: "Profile") -> list[Problem]:
        dates = (read_date(typed, profile.text.short_years) for typed in field.split(value))
        return list(filter(None, map(date_problem, dates)))

    def publish(self, values: Sequence[str], profile: "Profile") -> Sequence[str]:
        years = profile.text.short_years
        return date_texts(profile, [read_range(typed, "", years) for typed in values])

    def show(self, value: str, profile: "Profile") -> str:
        is_bare = _BARE_DATE.fullmatch(value)
        return (is_bare and read_date(value, profile.text.short_years).iso) or value

    def hint(self, profile: "Profile") -> str:
        # No hint for finding aids (profiles with no `archive`), whose dates are free text.
        return "YYYYMMDD" if profile.text.dates == "iso" and profile.text.archive else ""

    def complete(self, typed: str, profile: "Profile") -> str:
        """Pad a year or month with 00, as the cataloguing rules do: `1947` gives `19470000`."""
        longest = len("YYYY" if profile.text.short_years else "YYYYMM")
        is_short = len(typed) <= longest and _YEAR_OR_MONTH.fullmatch(nfkc(typed))
        return nfkc(typed).ljust(8, "0") if is_short and self.hint(profile) else typed


def date_texts(profile: "Profile", datings: Iterable[ParsedDate]) -> list[str]:
    """Format parsed dates for publishing, in ISO 8601 or as typed. Unknown dates are skipped."""
    texts: list[str] = []
    for dating in datings:
        if text := DateText(dating.tidy if profile.text.dates == "typed" else dating.iso):
            text.dating = dating
            texts.append(text)
    return texts
