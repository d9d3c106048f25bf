"""Warning about cells that a spreadsheet may have wrongly turned into dates, such as "3-5"."""

import re
from datetime import date
from functools import lru_cache

from loaders.readers.spreadsheet.cells import NO_YEAR, DateCell
from mappings.problems import Problem, WarningType

MADE_A_DATE = WarningType(
    "cell-made-a-date",
    "The spreadsheet holds this cell as a date, read as {value}. If a number or a range such as "
    "3-5 was typed, format the column as text and type it again.",
)
YEAR_MADE_A_DATE = WarningType(
    "year-made-a-date",
    "The cell is read as {value}, which is what a spreadsheet makes of {year} in a cell formatted "
    "as a date. If the year {year} was meant, format the column as text and type it again.",
)

_DATE_HEADING = re.compile(
    r"[日時时年月期起迄訖讫]|解密|dat(e|um|ing)|time|year|day|period|when|created|creation|modified"
    r"|updated|issued|acquired|received|born|died|begin|start|(\b|_)(end|from|to|until|at)\b"
)
_NUMBER_HEADING = re.compile(r"[頁页號号]|page|folio|number|identifier")
# Numbers that may be years: of the Republic of China or of a reign, and of the common era.
_YEARS = (range(1, 130), range(1400, 2101))


def accidental_date_warning(cell: DateCell, heading: str, epoch: date) -> Problem | None:
    """Return a warning if the spreadsheet may have made this date out of something else, or None.

    For example, the year 1947 becomes 1905-04-30 in a cell formatted as a date, and the pages "3-5"
    become 5 March. `epoch` is the day from which the workbook counts its dates.
    """
    serial = (cell.day - epoch).days
    if cell.day < date(1900, 3, 1):
        serial -= 1  # Excel counts a 29 February 1900
    if any(serial in years for years in _YEARS):
        return YEAR_MADE_A_DATE(value=str(cell), year=serial)
    if cell.shown == NO_YEAR or not _is_for_dates(heading):
        return MADE_A_DATE(value=str(cell))
    return None


@lru_cache(4096)
def _is_for_dates(heading: str) -> bool:
    heading = heading.lower()
    return bool(_DATE_HEADING.search(heading)) and not _NUMBER_HEADING.search(heading)
