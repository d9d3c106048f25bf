"""The tables of which the statistics are made. Each is shown with its chart, or sent as CSV."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from flask import abort, render_template, send_file
from flask.typing import ResponseReturnValue

from provider.export.spreadsheets import write_csv
from provider.web.paging import asked_page
from provider.web.staff.auth import given

PAGE_ROWS = 200


class Row(NamedTuple):
    cells: Sequence[str | int]
    bar: tuple[int, int] = (0, 0)  # the lengths of its two parts
    link: str = ""
    depth: int = 0
    tone: str = ""  # the class of a tag around its last cell


@dataclass
class Table:
    name: str  # in the download's address and file name
    title: str
    headings: Sequence[str]
    rows: Sequence[Row]
    legend: tuple[str, str] | None = None  # of the bars' parts; without it there is no chart
    over_time: bool = False  # the chart is of columns, above the table
    note: str = ""
    more: bool = False  # another page of rows follows
    longest: int = 0  # the bar that fills the chart, if it may be on another page

    @cached_property
    def scale(self) -> int:
        return max(1, self.longest, *(sum(row.bar) for row in self.rows))


def summed(counts: Iterable[tuple[str, int, int]], labels: Iterable[str] = ()) -> list[Row]:
    """Sum pairs of counts by their label, into rows with a total. `labels` always get a row."""
    sums = dict.fromkeys(labels, (0, 0))
    for label, first, second in counts:
        before = sums.get(label, (0, 0))
        sums[label] = (before[0] + first, before[1] + second)
    return [Row((label, *pair, sum(pair)), pair) for label, pair in sums.items()]


def largest_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: -sum(row.bar))


def wants_csv() -> bool:
    return bool(given("csv"))


def respond(template: str, tables: Sequence[Table], **values: Any) -> ResponseReturnValue:
    """Render a page of tables, or send the one that `?csv=NAME` asks for."""
    if not wants_csv():
        return render_template(
            f"staff/statistics/{template}.html",
            tables=tables,
            today=date.today(),
            page=asked_page(),
            **values,
        )
    table = next((table for table in tables if table.name == given("csv")), None) or abort(404)
    write_csv(file := io.BytesIO(), [table.headings, *(row.cells for row in table.rows)])
    file.seek(0)
    name = f"{template}-{table.name}-{date.today()}.csv"
    return send_file(file, "text/csv", as_attachment=True, download_name=name)
