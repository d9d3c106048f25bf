"""Parsing dates as archives type them. The text is kept, and normalised where that is certain.

The grammar, from the outside in. Each step calls the one below it.

    parse         `read_date` and `read_range`, with a short cut for the commonest forms
    glosses       a date with a bracketed equivalent or note: 民國38年(1949)
    lists         1921, 1925-1927, undated
    ranges        one date, or a range: 12-15 Dec. 1945
    single_date   qualifiers, an era, then numbers or a month's name
    words         normalising spellings; `numerals` turns Chinese numerals into digits
    calendars     converting to the Gregorian calendar, with the table in `eras`
"""

from mappings.dates.parse import read_date, read_range
from mappings.dates.parsed_date import ParsedDate, date_problem

__all__ = ["ParsedDate", "date_problem", "read_date", "read_range"]
