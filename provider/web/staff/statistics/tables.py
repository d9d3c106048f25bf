"""The tables on the statistics pages, each shown with its chart or downloaded as CSV."""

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


class ReportRow(NamedTuple):
    cells: Sequence[str | int]
    bar: tuple[int, int] = (0, 0)  # the lengths of the two parts of the row's bar in the chart
    link: str = ""
    depth: int = 0
    tone: str = ""  # the CSS class of a badge around the last cell


@dataclass
class ReportTable:
    name: str  # in the download's address and file name
    title: str
    headings: Sequence[str]
    rows: Sequence[ReportRow]
    legend: tuple[str, str] | None = None  # names the bars' two parts; None for no chart
    over_time: bool = False  # draw a column chart above the table
    note: str = ""
    more: bool = False  # another page of rows follows
    longest: int = 0  # the length of the longest bar, if that bar may be on another page

    @cached_property
    def scale(self) -> int:
        return max(1, self.longest, *(sum(row.bar) for row in self.rows))


def summed(counts: Iterable[tuple[str, int, int]], labels: Iterable[str] = ()) -> list[ReportRow]:
    """Sum (label, a, b) triples by label, into rows of (label, sum of a, sum of b, total).

    Every label in `labels` gets a row, even if it has no counts.
    """
    sums = dict.fromkeys(labels, (0, 0))
    for label, first, second in counts:
        before = sums.get(label, (0, 0))
        sums[label] = (before[0] + first, before[1] + second)
    return [ReportRow((label, *pair, sum(pair)), pair) for label, pair in sums.items()]


def largest_first(rows: Iterable[ReportRow]) -> list[ReportRow]:
    return sorted(rows, key=lambda row: -sum(row.bar))


def wants_csv() -> bool:
    return bool(given("csv"))


def respond(template: str, tables: Sequence[ReportTable], **values: Any) -> ResponseReturnValue:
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
