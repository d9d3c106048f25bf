"""The one shape that every reader yields."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mappings.problems import Problem


class Row(NamedTuple):
    number: int  # as a spreadsheet numbers it; in XML, the line
    cells: Sequence[str]  # one for each of the table's columns; "" empties the field
    problems: Sequence[Problem] = ()  # an error among them makes the row invalid
    withdraw: bool = False  # the source deletes this record; only its key is read


@dataclass
class Table:
    """Rows under column headings. Readers raise `Refusal` for a file that cannot be read."""

    file: str
    columns: Sequence[str]
    rows: Iterable[Row]
    header_row: int | None = None
    # About the file as a whole. A reader may add to it until its rows run out.
    problems: list[Problem] = field(default_factory=list)
    fraction_read: Callable[[], float] | None = None
