"""The archive's status: feeds, readiness, backups, disk space, and what needs attention."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from loaders.catalogue import REPUBLISH_DUE
from loaders.pipeline.guards import profile_files
from loaders.readers.limits import MIB
from mappings.problems import ErrorType, Problem, Refusal
from provider.backups import LAST_BACKUP
from provider.export import readiness
from provider.export.readiness import ReadyCount
from provider.feeds import saved, state
from provider.feeds.saved import Feed
from provider.feeds.state import FeedState
from provider.home import Home
from store.engines import SQLite
from store.transient import notes
from store.transient.database import TransientStore

FEED_FAILED = ErrorType(
    "feed-failed", "the feed {name} failed at its last run; mend what it reports, and run it again"
)
FEED_HELD = ErrorType(
    "feed-held", "the feed {name} is held: mend its source, or review it on the staff pages"
)
FEED_OVERDUE = ErrorType(
    "feed-overdue",
    "the feed {name} has missed two runs; check its timer, and whether a file is left open",
)
DISK_LOW = ErrorType("disk-low", "only {free:,} MiB of the disk is free; make room")

_LEAST_FREE_MIB = 256


class FeedStatus(NamedTuple):
    feed: Feed
    state: FeedState
    is_overdue: bool

    @property
    def ok(self) -> bool:
        return not (self.state.has_failed or self.is_overdue)

    @property
    def word(self) -> str:
        """The status in a word: `loaded`, `held`, `failed`, `overdue` or `new` (never run)."""
        is_only_late = self.is_overdue and not self.state.has_failed
        return "overdue" if is_only_late else self.state.outcome or "new"


@dataclass(frozen=True)
class Status:
    """The health of the feeds and the store. `ok` is true unless `needs()` yields a problem."""

    feeds: list[FeedStatus]
    republish_due: list[str]
    readiness: list[ReadyCount]
    last_backup: int | None
    free_bytes: int  # on the SQLite file's disk, or else the home's
    watermark_problems: Sequence[Problem] = ()
    profile_problems: Sequence[Problem] = ()  # for which a plain republish would be refused

    @property
    def ok(self) -> bool:
        return not any(self.needs())

    def needs(self) -> Iterator[Problem]:
        """Yield a problem for each thing that needs attention, such as a failed feed."""
        kinds = {"failed": FEED_FAILED, "held": FEED_HELD, "overdue": FEED_OVERDUE}
        for status in self.feeds:
            if not status.ok:
                yield kinds[status.word](name=status.feed.name)
        yield from self.profile_problems
        if self.republish_due and not self.profile_problems:
            yield REPUBLISH_DUE(names=", ".join(self.republish_due))
        if self.free_bytes < _LEAST_FREE_MIB * MIB:
            yield DISK_LOW(free=self.free_bytes // MIB)
        yield from self.watermark_problems


def current_status(home: Home) -> Status:
    """Collect the archive's current status. This never waits for a running load."""
    transient, tallies = TransientStore(home.store), []
    with home.store.reading() as connection:
        now, feeds = home.store.now(connection), saved.all_feeds(connection).values()
        due = home.catalogue.due_for_republish(connection)
        refusals = list(profile_files.refusals(home.catalogue, connection)) if due else []
        with suppress(Refusal):  # a broken profile; its collection is already listed in `due`
            tallies = readiness.tallies(home.catalogue, connection)
    states = ((feed, state.read(transient, feed.name)) for feed in feeds)
    backend = home.store.backend
    folder: Path = backend.path.parent if isinstance(backend, SQLite) else home.path
    return Status(
        [FeedStatus(feed, past, past.is_overdue(feed, now)) for feed, past in states],
        due,
        tallies,
        notes.get(transient, LAST_BACKUP),
        shutil.disk_usage(folder).free,
        _watermark_problems(home),
        refusals,
    )


def _watermark_problems(home: Home) -> list[Problem]:
    if not any(own.watermark for own in home.settings.collections.values()):
        return []
    from provider.iiif import watermark  # late, since it loads libvips

    return watermark.problems(home)
