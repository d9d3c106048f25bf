"""Dates as archives type them: kept as typed, and normalised where that is certain.

The grammar, from the outside in. Each step calls the one below it.

    parse         `read_date` and `read_range`, with a short cut for the commonest forms
    glosses       a date said twice, or with a note: 民國38年(1949)
    lists         1921, 1925-1927, undated
    ranges        one date, or two ends that complete each other
    single_date   qualifiers, an era, then numbers or a month's name
    words         one spelling for each word; `numerals` makes the digits
    calendars     the days that a date covers, by the table in `eras`
"""

from mappings.dates.parse import read_date, read_range
from mappings.dates.parsed_date import ParsedDate, date_problem

__all__ = ["ParsedDate", "date_problem", "read_date", "read_range"]
