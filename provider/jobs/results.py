"""Storing a job's problems and changes, in every language, and reading them back by page."""

from collections.abc import Iterable, Iterator
from itertools import groupby, starmap
from typing import Any

import orjson

from loaders.catalogue.differences import FEED
from loaders.pipeline import samples
from loaders.pipeline.guards.openings import OPENED
from loaders.pipeline.report import COUNTS, Report
from loaders.validation.derived import UNLISTED_WORD
from mappings.problems import Problem
from provider.jobs import web_messages
from provider.jobs.control import RESULT
from store import bulk
from store.transient import jobs
from store.transient.database import TransientStore
from store.transient.jobs import Job, Json

PAGE = 50
LISTS = ("errors", "opened", "withdrawn", "closed", "changes", "warnings")

_PAGES_IN_A_PIECE = 20


def keep(transient: TransientStore, job: Job, report: Report) -> Json:
    """Save a load's errors, warnings and changes with a job. Return their counts and a summary."""
    sizes = dict.fromkeys(LISTS, 0)
    flags: set[str] = set()
    codes: set[str] = set()

    def worded(problem: Problem) -> Json:
        flags.update(web_messages.choices(problem))
        codes.add(problem.code)
        return web_messages.worded(problem)

    def pieces(name: str, lines: Iterable[Json]) -> Iterator[bytes]:
        for batch in bulk.batches(lines, PAGE * _PAGES_IN_A_PIECE):
            sizes[name] += len(batch)
            yield orjson.dumps(batch)

    lists = {
        "errors": (worded(problem) for problem in report.problems() if problem.severity == "error"),
        "warnings": (
            worded(problem) for problem in report.problems() if problem.severity != "error"
        ),
        "opened": (
            worded(problem) | _unit(*str(problem.values["key"]).split("/", 1))
            for problem in report.problems()
            if problem.code == OPENED.code
        ),
        "closed": starmap(_unit, report.closed()),
        "withdrawn": (record for record in _changed_units(report) if record["withdrawn"]),
        "changes": (record for record in _changed_units(report) if not record["withdrawn"]),
    }
    for name, lines in lists.items():
        jobs.write_stream(transient, job.id, RESULT + name, pieces(name, lines))
    return {
        "counts": {name: report.counts[name] for name in COUNTS},
        "images": [tally.as_json() for tally in report.images],
        "names": report.names,
        "sizes": sizes,
        "named": sorted(flags),
        "has_unlisted_word": UNLISTED_WORD.code in codes,
        "rows_at_fault": report.rows_at_fault,
        "samples": [sample._asdict() for sample in report.samples],
        "public_fields": [tuple(field) for field in report.public_fields],
        "fonds_without_row": report.fonds_without_row,
        "samples_are_all": len(report.samples) < samples.SHOWN,
    }


def page(transient: TransientStore, job: Job, name: str, number: int) -> list[Json]:
    """Return page `number` (from 1) of the job's saved list `name`, such as "errors"."""
    piece, within = divmod(number - 1, _PAGES_IN_A_PIECE)
    content = next(jobs.read_stream(transient, job.id, RESULT + name, piece), b"[]")
    found: list[Json] = orjson.loads(content)
    return found[within * PAGE : (within + 1) * PAGE]


def lines(transient: TransientStore, job: Job, name: str) -> Iterator[Any]:
    for content in jobs.read_stream(transient, job.id, RESULT + name):
        yield from orjson.loads(content)


def _unit(collection: str, key: str) -> Json:
    return {"collection": collection, "key": key}


def _changed_units(report: Report) -> Iterator[Json]:
    """Yield a dict for each changed or withdrawn unit, with its fields' old and new values."""
    for (collection, key), group in groupby(
        report.differences(), lambda difference: difference[:2]
    ):
        fields = [(difference.field, difference.old, difference.new) for difference in group]
        withdrawn = any(name == FEED and not new for name, _, new in fields)
        shown = [] if withdrawn else fields
        yield _unit(collection, key) | {"withdrawn": withdrawn, "fields": shown}
