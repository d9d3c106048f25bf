"""Printing a load's report."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby

import click

from loaders.catalogue import REPUBLISH_DUE
from loaders.catalogue.differences import FEED, IMAGES, PARENT, Difference
from loaders.catalogue.image_tally import ImageTally
from loaders.pipeline.report import COUNTS, Report, problem_as_json
from loaders.pipeline.transaction import Options
from provider.api import Archive, LoadRefused
from provider.cli.common import open_archive, open_home, progress_bar
from provider.lookup import labeller

SKIP_INVALID_HINT = " Mend those rows, or load the rest with --skip-invalid."

_WARNINGS_OF_A_KIND = 20
_FIELD_NAMES = {PARENT: "(place)", FEED: "(feed)", IMAGES: "(images)"}
_GRADES = {
    "open": "open",
    "view_only": "online without download",
    "reading_room": "reading room",
    "staff": "staff only",
    "withheld": "withheld",
}


def run_load(
    load: Callable[[Archive, Options], Report], options: Options, *, as_json: bool, hint: str = ""
) -> None:
    """Call `load(archive, options)` with a progress bar, and print the report that it returns."""
    try:
        with progress_bar() as progress:
            report = load(open_archive(), replace(options, progress=progress))
    except LoadRefused as refused:
        report = refused.report
    finish(report, as_json=as_json, hint=hint)


def finish(report: Report, *, as_json: bool, hint: str = "") -> None:
    """Print a load's report. If the load was refused, exit with 1, adding `hint` for bad rows."""
    if as_json:
        names = {"names": report.names} if report.names else {}
        print_json(
            {name: report.counts[name] for name in COUNTS}
            | names
            | ({"images": [tally.as_json() for tally in report.images]} if report.images else {}),
            problems=map(problem_as_json, report.problems()),
            changes=(difference._asdict() for difference in report.differences()),
        )
    else:
        print_problems(report)
    if report.republish_due:
        click.echo(REPUBLISH_DUE(names=", ".join(report.republish_due)), err=True)
    if report.refused:
        click.echo(f"Refused: nothing was changed.{hint if report.rows_at_fault else ''}", err=True)
        click.get_current_context().exit(1)
    if as_json:
        return
    for name in report.new_collections:
        click.echo(f"The collection {name} is new.", err=True)
    if report.load_id is None:
        home = open_home()
        with home.store.reading() as connection:
            print_differences(report.differences(), labeller(home.catalogue, connection))
    for tally in report.images:
        click.echo("\n".join(_tally_in_words(tally)))
    title = f"Load {report.load_id}" if report.load_id else "Dry run, nothing saved"
    undoing = f", undoing load {report.undoes}" if report.undoes else ""
    click.echo(f"{title}{undoing}: {counts_in_words(report.counts, report.names)}")


def counts_in_words(counts: Mapping[str, int], names: Mapping[str, int] | None = None) -> str:
    """Format a load's counts as "3 added, 1 changed, …". `opened` is left out when it is 0."""
    shown = (name for name in COUNTS if name != "opened" or counts.get(name))
    if names:  # a change to the authority file adds and withdraws no record
        edits = ", ".join(f"{count} {name}" for name, count in names.items() if count) or "none"
        records = ", ".join(f"{counts[name]} {name}" for name in shown if counts.get(name))
        return f"names: {edits}; records: {records or '0 changed'}"
    return ", ".join(f"{counts.get(name, 0)} {name}" for name in shown)


def _tally_in_words(tally: ImageTally) -> Iterator[str]:
    yield f"{tally.collection}: {tally.files} files in {' and '.join(tally.folders) or 'no folder'}"
    yield (
        f"  files: {tally.matched_files} matched, {tally.copies} copies passed over, "
        f"{tally.unmatched_files} unmatched, {tally.unreadable_files} unreadable"
    )
    with_images, without = tally.records_with_images, tally.records_without_images
    yield f"  records: {with_images} with images, {without} without"
    shown = (name for name, count in tally.images.items() if count or name != "view_only")
    yield "  images: " + ", ".join(f"{tally.images[name]} {_GRADES[name]}" for name in shown)
    for grade, field, value, count in tally.reasons:
        why = (
            f"{field} is {_quoted(value) if value else 'empty'}"
            if field
            else "its record is withheld"
        )
        yield f"    {count} {_GRADES[grade]}: {why}"


def print_differences(differences: Iterable[Difference], label: Callable[[str, str], str]) -> None:
    for (collection, key), group in groupby(differences, lambda difference: difference[:2]):
        click.echo(label(collection, key))
        for _, _, field, old, new in group:
            if field == FEED and not new:
                click.echo("  (withdrawn)")
                break
            click.echo(f"  {_FIELD_NAMES.get(field, field)}: {_quoted(old)} → {_quoted(new)}")


def _quoted(value: str) -> str:
    return json.dumps(value, ensure_ascii=False)


def print_problems(report: Report) -> None:
    seen: Counter[tuple[str, str | None]] = Counter()
    for problem in report.problems():
        if problem.severity == "warning":
            seen[problem.code, problem.column] += 1
        if problem.severity == "error" or seen[problem.code, problem.column] <= _WARNINGS_OF_A_KIND:
            click.echo(problem, err=True)
    if hidden := sum(max(count - _WARNINGS_OF_A_KIND, 0) for count in seen.values()):
        click.echo(f"… and {hidden} more warnings like these; --json lists them all.", err=True)


def print_json(values: Mapping[str, object], **lists: Iterable[object]) -> None:
    """Print `values` and `lists` as one JSON object, streaming the lists, which may be huge."""
    click.echo(json.dumps(values).removesuffix("}"), nl=False)
    for name, items in lists.items():
        click.echo(f', "{name}": [', nl=False)
        for index, item in enumerate(items):
            click.echo(f"{',' if index else ''}\n{json.dumps(item, ensure_ascii=False)}", nl=False)
        click.echo("]", nl=False)
    click.echo("}")
