"""A summary of the public records below a unit: how many there are, and the years they span."""

from collections.abc import Iterable
from typing import NamedTuple

from mappings.units import Unit

# Two years of four digits each, as `1906/1935`, or "" if nothing is dated. None if it is not
# known, as in an upgraded store until its republish.
Years = str | None

_LAST_YEAR = "2999"  # the latest year that EAD's `normal` attribute allows


class Holdings(NamedTuple):
    """How many public records a fonds has, and the years that they span."""

    records: int = 0
    years: Years = ""


def own_years(unit: Unit) -> Years:
    """Return the span of a unit's own dates, such as `1906/1935`, or "" if it has none."""
    years = [end[:4] for date in unit.datings() for end in (date.normal or "").split("/")]
    years = [year for year in years if len(year) == 4 and "0001" <= year <= _LAST_YEAR]
    return f"{min(years)}/{max(years)}" if years else ""


def spanning(spans: Iterable[Years]) -> Years:
    """Merge year spans such as `1906/1935` into one. Return None if any is None (unknown)."""
    first, last = _LAST_YEAR, ""
    for span in spans:
        if span is None:
            return None
        if span:
            first, last = min(first, span[:4]), max(last, span[5:])
    return last and f"{first}/{last}"
