"""The saved result of a feed's last run, which decides whether the feed is due or overdue."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from provider.feeds.saved import Feed, state_note
from store.transient import notes
from store.transient.database import TransientStore

# "held": the load was refused until a person allows a change or corrects rows.
# "left": a file was still being written, so the feed was left for the next run.
Outcome = Literal["loaded", "held", "failed", "left"]

_RETRY_SECONDS = 3600  # after a failure, if the interval is longer
_GRACE_SECONDS = 3600


@dataclass(frozen=True)
class FeedState:
    """The result of a feed's latest runs. Times are Unix times, in seconds."""

    outcome: Outcome | None = None  # of the last run, not counting runs that ended as "left"
    last_run: int | None = None
    last_success: int | None = None
    last_failure: int | None = None
    load_id: int | None = None
    counts: dict[str, int] = field(default_factory=dict)  # if held, what allowing it would do
    problems: list[dict[str, Any]] = field(default_factory=list)  # the first few, in each language
    alerted: bool = False  # an alert about the current failure has been sent

    @property
    def has_failed(self) -> bool:
        return self.outcome in ("held", "failed")

    def is_due(self, feed: Feed, now: int) -> bool:
        if not (interval := feed.interval):
            return False
        if self.last_run is None or self.last_run < feed.saved_at:
            return True
        pause = min(interval, _RETRY_SECONDS) if self.has_failed else interval
        # Due 2% early. Otherwise a daily timer that fires a second early would skip a day.
        return now - self.last_run >= pause * 0.98

    def is_overdue(self, feed: Feed, now: int) -> bool:
        """Tell whether two runs have been missed, as when the timer has stopped."""
        since = max(self.last_run or 0, feed.saved_at)
        return bool(feed.interval and now - since > 2 * feed.interval + _GRACE_SECONDS)


def read(transient: TransientStore, name: str) -> FeedState:
    return FeedState(**notes.get(transient, state_note(name)) or {})


def save(transient: TransientStore, name: str, state: FeedState) -> None:
    notes.put(transient, state_note(name), asdict(state))
