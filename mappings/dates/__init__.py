"""Dates as archives type them: kept as typed, and normalised where that is certain."""

from mappings.dates.parsed_date import ParsedDate, date_problem
from mappings.dates.ranges import read_date, read_range

__all__ = ["ParsedDate", "date_problem", "read_date", "read_range"]
