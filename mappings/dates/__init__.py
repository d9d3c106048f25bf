"""Dates as archives type them: kept as typed, and normalised where that is certain."""

from mappings.dates.dating import Dating, date_problem
from mappings.dates.ranges import read_date, read_range

__all__ = ["Dating", "date_problem", "read_date", "read_range"]
