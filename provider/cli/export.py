"""The commands `export`, `check` and `template`."""

import json
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import groupby, islice
from pathlib import Path

import click

from loaders.catalogue import REPUBLISH_DUE
from mappings.profile.files import ProfileFiles
from provider.cli.common import home_path, json_flag, open_archive, open_home, progress_bar
from provider.export import kinds as export_kinds
from provider.export.destination import LEDGER_FILE
from provider.export.readiness import Cause, Finding, Readiness
from provider.export.readiness_sheet import write_readiness
from provider.export.run import ExportEncoding, ExportReport, ExportRequest
from provider.export.template import write_template
from provider.home import PROFILES_FOLDER, SETTINGS_FILE
from provider.oai.datestamps import datestamp

_ENCODINGS: dict[str, ExportEncoding] = {"utf8": "utf-8", "big5": "big5", "cp950": "big5"}
_NOUNS = {
    "union": "record",
    **dict.fromkeys(("ead", "ead-dtd", "ead3"), "finding aid"),
    "marc": "record",
    "mods": "record",
    "csv": "row",
    "xlsx": "row",
}
_SHOWN = 20

_PATH = click.Path(path_type=Path, readable=False)
_collection_option = click.option("--collection", metavar="NAME", help="Only this collection.")


def _parse_encoding(_: click.Context, __: click.Parameter, name: str) -> ExportEncoding:
    if (known := _ENCODINGS.get(name.lower().replace("-", "").replace("_", ""))) is None:
        raise click.BadParameter("choose utf-8 or big5")
    return known


def _parse_time(_: click.Context, __: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    try:
        moment = datetime.fromisoformat(text)
        return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
    except (ValueError, OverflowError):
        raise click.BadParameter("write 2025-01-31 or 2025-01-31T08:00:00Z") from None


@click.command()
@click.argument("kind", type=click.Choice(list(export_kinds.KINDS)))
@click.option("--out", required=True, type=_PATH, help="A folder, a .zip or a file.")
@_collection_option
@click.option("--set", "spec", metavar="SETSPEC", help="Only this set.")
@click.option(
    "--since", metavar="DATE", callback=_parse_time, help="Only what changed from this UTC time on."
)
@click.option(
    "--encoding",
    metavar="NAME",
    default="utf-8",
    show_default=True,
    callback=_parse_encoding,
    help="For union and csv, also big5.",
)
def export(
    kind: str,
    out: Path,
    collection: str | None,
    spec: str | None,
    since: int | None,
    encoding: ExportEncoding,
) -> None:
    """Write files for the union catalogue, EAD, MARCXML, MODS, or your own complete copy.

    The csv and xlsx copies include restricted rows and internal fields.
    """
    with progress_bar() as progress:
        request = ExportRequest(
            collection=collection, spec=spec, since=since, encoding=encoding, progress=progress
        )
        result = open_archive().export(kind, out, request)
    _print_problems(result)
    location = f"{out}/" if out.is_dir() else out
    counts = [f"Wrote {result.written} {_NOUNS[kind]}{'s' * (result.written != 1)} to {location}"]
    if export_kinds.KINDS[kind].private:
        click.echo(f"{counts[0]}, restricted rows and internal fields included.")
        for name, profile in result.collections.items():
            if name != profile:
                click.echo(f"Load {name} back with --collection {name} --profile {profile}")
        return
    counts += [f"{result.left_out} left out"] if kind == "union" else []
    counts += [f"{result.withdrawn} listed as withdrawn"] if since is not None else []
    click.echo(f"{'; '.join(counts)}.\nFor what changes next: --since {datestamp(result.as_of)}")


def _print_problems(result: ExportReport) -> None:
    """Print an export's problems: the first few on a terminal, or all if stderr is redirected."""
    problems = result.report.problems()
    for problem in islice(problems, _SHOWN if sys.stderr.isatty() else None):
        click.echo(problem, err=True)
    if more := sum(1 for _ in problems):
        click.echo(f"… and {more} more; `fondsfeed check --out FILE.xlsx` lists them.", err=True)


@click.command()
@_collection_option
@click.option("--out", type=_PATH, help="Also list every finding in this .xlsx or .csv file.")
@json_flag
@click.option("--memory-bank", is_flag=True, help="Check for 國家文化記憶庫 instead.")
def check(collection: str | None, out: Path | None, as_json: bool, memory_bank: bool) -> None:
    """Tell which records are ready for the union catalogue, and what the others lack."""
    archive = open_archive()
    results = archive.check(collection, memory_bank=memory_bank)
    if out:
        write_readiness(archive.home, results, out)
    if due := [result.tally.collection for result in results if result.republish_due]:
        click.echo(REPUBLISH_DUE(names=", ".join(due)), err=True)
    if as_json:
        sys.stdout.writelines(_as_json(results))
    else:
        _print_table(results)
    click.get_current_context().exit(1 if any(result.tally.not_ready for result in results) else 0)


def _print_table(results: Sequence[Readiness]) -> None:
    width = max((len(result.tally.collection) for result in results), default=0) + 2
    width = max(width, len("collection  "))
    click.echo(f"{'collection':<{width}}{'records':>9}{'ready':>9}{'not ready':>11}")
    for tally, _, _ in results:
        counts = f"{tally.records:>9}{tally.ready:>9}{tally.not_ready:>11}"
        click.echo(f"{tally.collection:<{width}}{counts}")
    for tally, causes, _ in results:
        for severity, group in groupby(causes, lambda cause: cause.problem.severity):
            title = "not ready" if severity == "error" else "worth mending"
            click.echo(f"\n{tally.collection}, {title}:")
            for cause in group:
                click.echo(f"{cause.count:>9}  {cause.problem.message()}")
                for line in _locations(cause):
                    click.echo(f"{'':11}{line}")


def _locations(cause: Cause) -> Iterable[str]:
    """Yield a line for each file, listing the first rows in it that have this problem."""

    def location(finding: Finding, *, shares_row: bool) -> str:
        name = str(finding.row or finding.key) + f" ({finding.key})" * shares_row
        if cause.problem.severity == "error":
            return name
        return f"{name} {json.dumps(finding.value[:30], ensure_ascii=False)}"

    shown = _SHOWN if cause.problem.severity == "error" else _SHOWN // 4
    for file, group in groupby(islice(cause.findings(), shown), lambda finding: finding.file):
        findings = list(group)
        # Several records may share a row, since XML may be all on one line.
        rows = Counter(finding.row or finding.key for finding in findings)
        locations = [
            location(finding, shares_row=rows[finding.row or finding.key] > 1)
            for finding in findings
        ]
        yield (f"{file}, row{'s' * (len(locations) > 1)} " if file else "") + ", ".join(locations)
    if cause.count > shown:
        yield f"… and {cause.count - shown} more; --out and --json list them all"


def _as_json(results: Sequence[Readiness]) -> Iterable[str]:
    """Yield the results as JSON text in chunks, since a problem may affect a million rows."""

    def opening(values: dict[str, object], rest: str, index: int = 0) -> str:
        start = json.dumps(values, ensure_ascii=False).removesuffix("}")
        return f'{"," if index else ""}{start}, "{rest}": [\n'

    names = ("records", "ready", "not_ready")
    totals = {name: sum(getattr(result.tally, name) for result in results) for name in names}
    yield opening(dict(totals), "collections")
    for index, (tally, causes, _) in enumerate(results):
        yield opening(tally._asdict() | {"not_ready": tally.not_ready}, "causes", index)
        for cause_index, cause in enumerate(causes):
            problem = cause.problem
            about: dict[str, object] = {
                "severity": problem.severity,
                "code": problem.code,
                "element": problem.values["element"] or None,
                "column": problem.column,
                "message": problem.message(),
                "count": cause.count,
            }
            yield opening(about, "rows", cause_index)
            for row_index, finding in enumerate(cause.findings()):
                row = json.dumps(finding._asdict(), ensure_ascii=False)
                yield f"{',' if row_index else ''}{row}\n"
            yield "]}"
        yield "]}"
    yield "]}\n"


@click.command()
@click.argument("name", metavar="PROFILE")
@click.option("--out", type=_PATH, help="The workbook.  [default: PROFILE.xlsx]")
def template(name: str, out: Path | None) -> None:
    """Write an empty workbook for a profile, with its columns and drop-downs."""
    ledger = None
    if (home_path() / SETTINGS_FILE).exists():
        home = open_home()
        ledger = home.path / LEDGER_FILE
        with home.store.reading() as connection:
            profile = home.catalogue.profile(connection, name)
    else:
        profile = ProfileFiles(home_path() / PROFILES_FOLDER).read(name)
    out = out or Path(f"{name}.xlsx")
    write_template(profile, out, ledger)
    click.echo(f"Wrote {out}. Fill in at least the columns marked *.")
