"""Logging which harvesters came, and whether they finished their lists.

A request only updates a dictionary in memory. A timer saves the dictionary to the transient store,
a side database that loads do not lock.
"""

import atexit
import threading
import time
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import ip_address
from typing import NamedTuple

from flask import Request, current_app

from mappings.text import xml_safe
from provider.middleware import log
from provider.oai.tokens import Token
from store.database import Store
from store.errors import StoreError
from store.transient import visits
from store.transient.database import TransientStore
from store.transient.visits import HOUR, KEPT_DAYS, SECOND, Activity, Query

__all__ = ["KEPT_DAYS", "SECOND", "Query"]

FLUSH_SECONDS = 30
MAX_BUFFERED = 2000  # distinct queries per flush; the rest are merged into one anonymous query

_LONGEST_TEXT = 200
_STOPPED_AFTER = 15 * 60 * SECOND  # a harvester silent this long in mid-list counts as stopped


@dataclass(slots=True)
class ResponseSummary:
    """A summary of the response to one OAI-PMH request, for the visit log."""

    token: Token  # the request, as far as it could be read
    resumes: bool = False  # whether the request had a resumption token
    records: int = 0
    more: bool = False  # whether the list has another page
    error: str = ""

    @property
    def outcome(self) -> str:
        if self.error and self.error != "noRecordsMatch":  # that code only means "nothing new"
            return self.error
        return "more" if self.more else "finished"


class Visit(NamedTuple):
    """A harvester's requests for one list, from its first page to its last."""

    query: Query
    activity: Activity
    outcome: str  # "finished", "under way", "stopped", or an OAI-PMH error code


class VisitLog:
    """The log of harvesters' visits. Each worker buffers visits, and saves them to one table."""

    def __init__(self, store: Store) -> None:
        self._transient = TransientStore(store)
        self._buffered: dict[tuple[int, Query], Activity] = {}
        self._lock = threading.Lock()
        self._flushing = threading.Lock()
        self._timer: threading.Timer | None = None

    def note(self, request: Request, summary: ResponseSummary) -> None:
        """Add a request to the in-memory buffer, and schedule a flush."""
        header, token, now = request.environ.get, summary.token, _now()
        forwarded = header("HTTP_X_FORWARDED_FOR", "")[-_LONGEST_TEXT:]
        texts = (header("HTTP_USER_AGENT", ""), header("HTTP_FROM", ""), token.verb, token.prefix)
        agent, contact, verb, prefix, scope, spec = (
            xml_safe(text[:_LONGEST_TEXT]) for text in (*texts, token.scope, token.spec)
        )
        address = _address(f"{forwarded},{request.remote_addr}")
        query = Query(address, agent, contact, verb, prefix, scope, spec, token.since, token.until)
        activity = Activity(now, now, summary.resumes, summary.outcome, 1, summary.records)
        with self._lock:
            self._buffer(now // HOUR, query, activity)
            self._schedule_flush()

    def flush(self, *, retry: bool = True) -> None:
        """Save the buffered visits.

        If the store fails, keep them and, with `retry`, schedule another flush.
        """
        with self._flushing:
            if not (buffered := self.take()):
                return
            try:
                visits.add(self._transient, buffered, _now())
            except StoreError as error:
                log.warning("the harvesters' visits cannot be saved for now: %r", error)
                with self._lock:
                    for (hour, query), activity in buffered.items():
                        self._buffer(hour, query, activity)
                    if retry:
                        self._schedule_flush()

    def take(self) -> dict[tuple[int, Query], Activity]:
        """Empty the buffer and return its contents, and cancel the scheduled flush."""
        with self._lock:
            buffered, self._buffered = self._buffered, {}
            if self._timer:
                self._timer.cancel()
                self._timer = None
                atexit.unregister(self.flush)
        return buffered

    def recent(self, days: int) -> list[Visit]:
        """Return the visits of the last `days` days, the latest first."""
        self.flush()
        now = _now()
        by_query: dict[Query, list[Activity]] = {}
        for query, activity in visits.since(self._transient, now - days * 24 * HOUR):
            earlier = by_query.setdefault(query, [])
            continued = earlier.pop() if earlier and activity.resumes else None
            earlier.append(activity.merged(continued))
        found = [
            Visit(query, activity, _outcome(activity, now))
            for query, activities in by_query.items()
            for activity in activities
        ]
        return sorted(found, key=lambda visit: -visit.activity.last)

    def _schedule_flush(self) -> None:
        """Arrange a flush in `FLUSH_SECONDS`, or at exit if that comes first."""
        if not self._timer:
            self._timer = threading.Timer(FLUSH_SECONDS, self.flush)
            self._timer.daemon = True
            self._timer.start()
            atexit.register(self.flush, retry=False)  # no thread may start during shutdown

    def _buffer(self, hour: int, query: Query, activity: Activity) -> None:
        if len(self._buffered) >= MAX_BUFFERED and (hour, query) not in self._buffered:
            query = Query()
        self._buffered[hour, query] = activity.merged(self._buffered.get((hour, query)))


def current_visit_log() -> VisitLog:
    visit_log: VisitLog = current_app.extensions["visits"]
    return visit_log


def _now() -> int:
    """Return the Unix time in microseconds."""
    return time.time_ns() // 1000


def _outcome(activity: Activity, now: int) -> str:
    if activity.outcome != "more":
        return activity.outcome
    return "under way" if now - activity.last < _STOPPED_AFTER else "stopped"


@lru_cache(1024)
def _address(hops: str) -> str:
    """Return the client's IP address from a comma-separated X-Forwarded-For list.

    That is the last public address in the list or, if none is public, the first valid address.
    """
    client = ""
    for hop in reversed(hops.split(",")):
        try:
            address = ip_address(hop.strip().removeprefix("::ffff:").partition("%")[0])
        except ValueError:
            continue
        client = str(address)
        if address.is_global:
            break
    return client
