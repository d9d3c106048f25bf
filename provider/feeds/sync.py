"""Running saved feeds, each as its own load, and recording their results."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from loaders.files import load_files
from loaders.harvest.run import HarvestRequest, harvest
from loaders.images.run import match_images
from loaders.pipeline.report import COUNTS, Report
from loaders.pipeline.transaction import Options
from mappings import access
from mappings.problems import ErrorType, Refusal, WarningType
from mappings.text import xml_safe
from provider.feeds import alerts, download, local_files, saved, state
from provider.feeds.saved import Feed
from provider.feeds.state import FeedState, Outcome
from provider.home import Home
from provider.jobs import web_messages
from store.transient.database import TransientStore

FEED_BROKE = ErrorType(
    "feed-broke",
    "the feed could not be run: {cause}; check its source, or tell the server's administrator",
)
RESTRICTION_WAITS = ErrorType(
    "restriction-waits",
    "a restriction is waiting in this feed (units: {count}, such as {key}), and takes no effect "
    "until the feed loads; see to the other errors now",
)
SUBFOLDER_NOT_READ = WarningType(
    "feed-subfolder", "is in a subfolder, and is not read; move it up if it is meant to be loaded"
)
SUBFOLDER_RESTRICTS = ErrorType(
    "feed-subfolder-restricts",
    "is in a subfolder, which is not read, and restricts {key}; move it into the feed's folder in "
    "place of the older file, or out of the folder",
)
CASE_NOT_READ = WarningType(
    "feed-letter-case",
    "differs from the feed's pattern in letter case, and is not read; rename it if it is meant to "
    "be loaded",
)
CASE_RESTRICTS = ErrorType(
    "feed-letter-case-restricts",
    "differs from the feed's pattern in letter case, so it is not read, and restricts {key}; "
    "rename it in place of the older file, or move it away",
)

_PROBLEMS_KEPT = 10


class FeedRun(NamedTuple):
    """The result of running one feed during a sync."""

    name: str
    outcome: Outcome
    report: Report

    @property
    def ok(self) -> bool:
        return self.outcome in ("loaded", "left")


def sync(home: Home, names: Sequence[str], options: Options, *, due: bool) -> Iterator[FeedRun]:
    """Run the named feeds, or all feeds if `names` is empty, and yield each result.

    With `due`, run only the feeds that are due. Skip a feed that another process is running.
    """
    transient = TransientStore(home.store)
    with home.store.reading() as connection:
        feeds = saved.all_feeds(connection)
    unforced = replace(options, force=False, allow=())
    chosen = [saved.named(feeds, name) for name in dict.fromkeys(names or feeds)]
    # Scans are matched last, so that records loaded in this run get their images.
    for feed in sorted(chosen, key=lambda feed: feed.matches_images):
        with transient.holding(feed.lock, wait=False) as has_lock:
            started = now(home)
            if has_lock and (not due or state.read(transient, feed.name).is_due(feed, started)):
                yield _run_unattended(home, feed, unforced, started)


def run_feed(home: Home, feed: Feed, options: Options) -> Report:
    """Load or harvest a feed's source once, and return a report that holds any errors."""
    with ExitStack() as cleanup:
        return _run(home, feed, options, partial(_fetch, home, feed, cleanup))


def _fetch(home: Home, feed: Feed, cleanup: ExitStack) -> list[Path] | None:
    """Download or copy a feed's files to a temporary folder, and return their paths.

    Return None if the source is an OAI-PMH endpoint, which is harvested instead.
    """
    contact = home.settings.admin_email
    if feed.is_address and download.is_endpoint(feed, contact):
        return None
    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="fondsfeed-feed-")))
    if feed.is_address:
        return [download.download(feed, folder, contact)]
    return local_files.copy_files(feed.source, folder, home.feed_folders if feed.confined else None)


def _run(
    home: Home, feed: Feed, options: Options, fetch: Callable[[], list[Path] | None]
) -> Report:
    options = replace(options, skip_invalid=options.skip_invalid or feed.skip_invalid)
    report = Report()
    try:
        if feed.matches_images:
            return match_images(home.catalogue, feed.collection, options)
        if (paths := fetch()) is not None:
            return _load(home, feed, paths, options)
        return harvest(home.catalogue, _harvest_request(feed, home.settings.admin_email), options)
    except Refusal as refusal:
        report.refuse(refusal.problem)
    except OSError as error:
        report.refuse(FEED_BROKE(cause=error.strerror or "").at(feed.shown_source))
    except Exception as error:  # a fault of ours in one feed must not stop the others
        report.refuse(FEED_BROKE(cause=type(error).__name__).at(feed.shown_source))
    return report


def _load(home: Home, feed: Feed, paths: list[Path], options: Options) -> Report:
    """Load a feed's files, unless a newer, unread file has a restriction that they lack."""
    allowed = home.feed_folders if feed.confined else None
    unread = {} if feed.is_address else local_files.unread_tables(feed.source, allowed)
    is_folder = bool(unread) and Path(feed.source).is_dir()
    names = {
        path: xml_safe(str(path.relative_to(feed.source)) if is_folder else path.name)
        for path in unread
    }
    not_read, restricts = (
        (SUBFOLDER_NOT_READ, SUBFOLDER_RESTRICTS) if is_folder else (CASE_NOT_READ, CASE_RESTRICTS)
    )
    trial = replace(options, dry_run=True, force=True, skip_invalid=True)

    def restricted_by(files: list[Path]) -> set[str]:
        return _restricted_keys(load_files(home.catalogue, files, feed.reading, trial))

    for path in (path for path, is_newer in unread.items() if is_newer and not options.force):
        if (keys := restricted_by([path])) and (keys := keys - restricted_by(paths)):
            report = Report()
            report.refuse(restricts(key=min(keys)).at(names[path]))
            return report
    report = load_files(home.catalogue, paths, feed.reading, options)
    for name in names.values():
        report.add(not_read().at(name))
    return report


def note_success(home: Home, feed: Feed, report: Report, started: int) -> None:
    """Record a successful run in the feed's saved state."""
    transient = TransientStore(home.store)
    counts = {name: report.counts[name] for name in COUNTS}
    last_failure = state.read(transient, feed.name).last_failure
    loaded = FeedState("loaded", started, now(home), last_failure, report.load_id, counts)
    state.save(transient, feed.name, replace(loaded, problems=_first_problems(report)))


def now(home: Home) -> int:
    with home.store.reading() as connection:
        return home.store.now(connection)


def _run_unattended(home: Home, feed: Feed, options: Options, started: int) -> FeedRun:
    """Run a feed and save the result. Send an alert if it is refused or opens withheld records."""
    with ExitStack() as cleanup:
        fetch = cache(partial(_fetch, home, feed, cleanup))
        report = _run(home, feed, replace(options, actor=xml_safe(f"feed {feed.name}")), fetch)
        outcome, counts = _outcome_of(report), {}
        if outcome == "held" and not options.dry_run:  # count what allowing it would do
            allowed = replace(options, dry_run=True, force=True, skip_invalid=True)
            preview = _run(home, feed, allowed, fetch)
            counts = dict(preview.counts)
            _note_waiting_restrictions(report, preview)
    if options.dry_run or outcome == "left":
        return FeedRun(feed.name, outcome, report)
    if outcome == "loaded":
        note_success(home, feed, report, started)
        if report.opened:
            alerts.send(home, feed.name, "opened", report)
        return FeedRun(feed.name, outcome, report)
    transient = TransientStore(home.store)
    old = state.read(transient, feed.name)
    # Repeated failures alert only once, unless "failed" turns to "held", which needs a person.
    was_alerted = old.alerted and (outcome == old.outcome or outcome == "failed")
    failed = replace(old, outcome=outcome, last_run=started, last_failure=now(home), counts=counts)
    failed = replace(failed, problems=_first_problems(report), alerted=was_alerted)
    state.save(transient, feed.name, failed)
    if not was_alerted and alerts.send(home, feed.name, outcome, report):
        state.save(transient, feed.name, replace(failed, alerted=True))
    return FeedRun(feed.name, outcome, report)


def _note_waiting_restrictions(report: Report, preview: Report) -> None:
    """Add an error to a refused load's `report` if its dry run (`preview`) restricts any unit."""
    if keys := _restricted_keys(preview):
        report.add(RESTRICTION_WAITS(count=len(keys), key=min(keys)))


def _restricted_keys(preview: Report) -> set[str]:
    """Return `collection/key` for each stored unit that a dry run restricts."""
    return {
        f"{difference.collection}/{difference.key}"
        for difference in preview.differences()
        if access.restrictions({difference.field: difference.new})
        and not access.restrictions({difference.field: difference.old})
    }


def _outcome_of(report: Report) -> Outcome:
    if not report.refused:
        return "loaded"
    if not report.severities["error"]:
        return "left"
    if any(
        problem.code in (SUBFOLDER_RESTRICTS.code, CASE_RESTRICTS.code)
        for problem in report.problems()
    ):
        return "held"
    errors = (problem for problem in report.problems() if problem.severity == "error")
    flags = (flag for problem in errors for flag in web_messages.choices(problem))
    is_held = report.rows_at_fault or any(flag.startswith(("allow", "force")) for flag in flags)
    return "held" if is_held else "failed"


def _first_problems(report: Report) -> list[dict[str, object]]:
    """Return a report's first few errors (or warnings, if it has no errors), as JSON to store."""
    severity = "error" if report.severities["error"] else "warning"
    found = (problem for problem in report.problems() if problem.severity == severity)
    waiting = [problem for problem in report.problems() if problem.code == RESTRICTION_WAITS.code]
    others = (problem for problem in found if problem not in waiting)
    return [
        web_messages.worded(problem) | {"text": str(problem)}
        for problem in islice(chain(waiting, others), _PROBLEMS_KEPT)
    ]


def _harvest_request(feed: Feed, contact: str) -> HarvestRequest:
    request = HarvestRequest(
        url=feed.source,
        collection=feed.collection,
        spec=feed.set_spec,
        full=feed.full,
        contact=contact,
    )
    return replace(request, prefix=feed.prefix) if feed.prefix else request
