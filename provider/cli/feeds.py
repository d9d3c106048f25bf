"""The commands `feed add`, `feed list`, `feed remove`, `sync` and `status`."""

import json
from typing import TYPE_CHECKING, Any

import click

from loaders.pipeline.report import COUNTS, problem_as_json
from loaders.pipeline.transaction import Options
from loaders.readers.limits import MIB
from provider.cli.common import dry_run_flag, json_flag, open_archive, wait_option
from provider.cli.harvest import harvest
from provider.cli.load import load
from provider.cli.output import counts_in_words, print_problems
from provider.feeds.saved import Feed
from provider.oai.datestamps import datestamp
from provider.status import FeedStatus

if TYPE_CHECKING:
    from provider.feeds.sync import FeedRun

# The options of `load` and `harvest` that a saved feed keeps, each with its name in `Feed`.
_SAVED_OPTIONS = {
    "--profile": "profile",
    "--feed": "owner",
    "--replace": "replace",
    "--skip-invalid": "skip_invalid",
    "--encoding": "encoding",
    "--sheet": "sheets",
    "--map": "renames",
    "--prefix": "prefix",
    "--set": "set_spec",
    "--full": "full",
}
_LOAD_OPTIONS = [
    option for option in (*load.params, *harvest.params) if option.opts[0] in _SAVED_OPTIONS
]


@click.group()
def feed() -> None:
    """Keep the sources that `sync` loads."""


@feed.command(params=list(_LOAD_OPTIONS))
@click.argument("name")
@click.argument("source")
@click.option("--collection", metavar="NAME", required=True, help="The collection to fill.")
@click.option("--every", default="1d", show_default=True, help="Such as 30m, 6h, 2w, or never.")
@wait_option
def add(name: str, source: str, collection: str, every: str, wait: float, **given: Any) -> None:
    """Save a file, a folder, a pattern, a file's URL or an OAI-PMH address, with its options.

    The SOURCE @images matches the collection's scans, as `fondsfeed images` does.
    """
    context = click.get_current_context()
    options = {
        _SAVED_OPTIONS[option.opts[0]]: given[option.name or ""]
        for option in _LOAD_OPTIONS
        if context.get_parameter_source(option.name or "") != click.core.ParameterSource.DEFAULT
    }
    saved = open_archive().add_feed(Feed(name, source, collection, every, **options), wait=wait)
    click.echo(f"Saved the feed {saved.name}; `fondsfeed sync {saved.name}` runs it now.")


@feed.command("list")
def list_feeds() -> None:
    """List the saved feeds."""
    for saved in open_archive().feeds():
        click.echo(f"{saved.name}\t{saved.collection}\t{saved.every}\t{saved.shown_source}")


@feed.command()
@click.argument("name")
@wait_option
def remove(name: str, wait: float) -> None:
    """Forget a feed. Its records stay."""
    open_archive().remove_feed(name, wait=wait)
    click.echo(f"Removed the feed {name}.")


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--due", is_flag=True, help="Only those whose interval has passed.")
@dry_run_flag
@wait_option
@json_flag
def sync(names: tuple[str, ...], due: bool, dry_run: bool, wait: float, as_json: bool) -> None:
    """Run the saved feeds, each as its own load, and exit with 1 if any failed."""
    runs = []
    for run in open_archive().sync(names, Options(dry_run=dry_run, wait=wait), due=due):
        runs.append(run)
        if not as_json:
            print_problems(run.report)
            click.echo(f"{run.name}: {_run_in_words(run)}")
    ok = all(run.ok for run in runs)
    if as_json:
        click.echo(json.dumps({"ok": ok, "feeds": list(map(_run_json, runs))}, ensure_ascii=False))
    click.get_current_context().exit(0 if ok else 1)


@click.command()
@json_flag
def status(as_json: bool) -> None:
    """Tell how the feeds and the store stand, and exit with 1 if something needs a person."""
    found = open_archive().status()
    if as_json:
        document = {
            "ok": found.ok,
            "needs": [problem.message() for problem in found.needs()],
            "feeds": list(map(_feed_json, found.feeds)),
            "republish_due": found.republish_due,
            "readiness": [tally._asdict() for tally in found.readiness],
            "last_backup": _time(found.last_backup),
            "free_bytes": found.free_bytes,
        }
        click.echo(json.dumps(document, ensure_ascii=False))
    else:
        for feed_status in found.feeds:
            _print_feed(feed_status)
        for tally in found.readiness:
            click.echo(f"{tally.collection}: {tally.ready} of {tally.records} records are ready")
        click.echo(f"Last backup: {_time(found.last_backup) or 'never'}")
        click.echo(f"Free disk: {found.free_bytes // MIB:,} MiB")
        needs = [f"Needs a person: {problem.message()}" for problem in found.needs()]
        click.echo("\n".join(needs) or "Nothing needs a person.")
    click.get_current_context().exit(0 if found.ok else 1)


def _run_in_words(run: "FeedRun") -> str:
    if run.outcome == "loaded":
        title = f"load {run.report.load_id}" if run.report.load_id else "dry run"
        return f"{title}, {counts_in_words(run.report.counts)}"
    endings = {"held": "held for a person", "left": "left for the next run", "failed": "failed"}
    return f"{endings[run.outcome]}; nothing was changed"


def _run_json(run: "FeedRun") -> dict[str, object]:
    return {
        "name": run.name,
        "ok": run.ok,
        "outcome": run.outcome,
        "load": run.report.load_id,
        **{name: run.report.counts[name] for name in COUNTS},
        "problems": list(map(problem_as_json, run.report.problems())),
    }


def _feed_json(feed_status: FeedStatus) -> dict[str, object]:
    return {
        "name": feed_status.feed.name,
        "ok": feed_status.ok,
        "state": feed_status.word,
        "source": feed_status.feed.shown_source,
        "collection": feed_status.feed.collection,
        "every": feed_status.feed.every,
        "last_success": _time(feed_status.state.last_success),
        "last_failure": _time(feed_status.state.last_failure),
        "counts": feed_status.state.counts,
        "problems": [problem["text"] for problem in feed_status.state.problems],
    }


def _print_feed(feed_status: FeedStatus) -> None:
    name, word, state = feed_status.feed.name, feed_status.word, feed_status.state
    success, failure = _time(state.last_success) or "never", _time(state.last_failure) or "never"
    click.echo(f"Feed {name}: {word}; last success {success}, last failure {failure}")
    if state.counts:
        label = "if allowed" if state.outcome == "held" else f"load {state.load_id}"
        click.echo(f"  {label}: {counts_in_words(state.counts)}")
    for problem in state.problems[:3]:
        click.echo(f"  {problem['text']}")


def _time(seconds: int | None) -> str | None:
    return datestamp(seconds) if seconds else None
