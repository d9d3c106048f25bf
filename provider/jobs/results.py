"""A run's problems and changes, kept a page at a time and worded in both languages."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import orjson

from loaders.pipeline.differences import FEED
from loaders.pipeline.guards.openings import OPENED
from loaders.pipeline.report import COUNTS, Report
from mappings.problems import Problem
from provider.jobs import advice
from provider.jobs.control import RESULT
from store import bulk, jobs
from store.jobs import Job, Json
from store.passing import Passing

PAGE = 50
LISTS = ("errors", "opened", "withdrawn", "changes", "warnings")

_PAGES_IN_A_PIECE = 20


def keep(passing: Passing, job: Job, report: Report) -> Json:
    """Returns what the outcome says of the report."""
    sizes = dict.fromkeys(LISTS, 0)
    named: set[str] = set()

    def worded(problem: Problem) -> Json:
        named.update(advice.choices(problem))
        place = {"file": problem.file, "row": problem.row, "column": problem.column}
        words = {"en": advice.message(problem, "en"), "zh": advice.message(problem, "zh")}
        return {"severity": problem.severity, **place, **words}

    def pieces(name: str, lines: Iterable[Json]) -> Iterator[bytes]:
        for batch in bulk.batches(lines, PAGE * _PAGES_IN_A_PIECE):
            sizes[name] += len(batch)
            yield orjson.dumps(batch)

    lists = {
        "errors": (worded(each) for each in report.problems() if each.severity == "error"),
        "warnings": (worded(each) for each in report.problems() if each.severity != "error"),
        "opened": (worded(each) for each in report.problems() if each.code == OPENED.code),
        "withdrawn": (each for each in _records(report) if each["withdrawn"]),
        "changes": (each for each in _records(report) if not each["withdrawn"]),
    }
    for name, lines in lists.items():
        jobs.write_stream(passing, job.id, RESULT + name, pieces(name, lines))
    return {
        "counts": {name: report.counts[name] for name in COUNTS},
        "sizes": sizes,
        "named": sorted(named),
        "rows_at_fault": report.rows_at_fault,
    }


def page(passing: Passing, job: Job, name: str, number: int) -> list[Json]:
    piece, within = divmod(number - 1, _PAGES_IN_A_PIECE)
    content = next(jobs.read_stream(passing, job.id, RESULT + name, piece), b"[]")
    found: list[Json] = orjson.loads(content)
    return found[within * PAGE : (within + 1) * PAGE]


def lines(passing: Passing, job: Job, name: str) -> Iterator[Any]:
    for content in jobs.read_stream(passing, job.id, RESULT + name):
        yield from orjson.loads(content)


def _records(report: Report) -> Iterator[Json]:
    for (collection, key), group in groupby(report.differences(), lambda each: each[:2]):
        fields = [(each.field, each.old, each.new) for each in group]
        withdrawn = any(name == FEED and not new for name, _, new in fields)
        kept = [] if withdrawn else fields
        yield {"collection": collection, "key": key, "withdrawn": withdrawn, "fields": kept}
