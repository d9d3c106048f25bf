"""The `Feed` class, and adding, listing and removing the saved feeds in the store."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from urllib.parse import urlsplit

import xxhash

from loaders.pipeline.load import check_collection_name
from loaders.readers.input_file import ReadOptions
from mappings.problems import ErrorType, Refusal
from mappings.text import xml_safe
from provider.home import Home
from store import properties
from store.database import Connection
from store.transient import notes
from store.transient.database import TransientStore

NEVER = "never"
IMAGES = "@images"  # the source of a feed that matches its collection's scans

_PROPERTY = "saved feeds"
_NAME = re.compile(r"\w[\w.-]{0,59}")
_INTERVAL = re.compile(r"([1-9][0-9]{0,4})([smhdw])")
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_LONGEST_SOURCE = 2000
# Query arguments whose values may be shown. Any other argument's value may be a secret.
_PLAIN_ARGUMENTS = ("verb", "metadataPrefix", "set", "format", "gid", "output")

BAD_FEED_NAME = ErrorType(
    "bad-feed-name", "a feed's name is up to 60 letters, digits, dots and hyphens, with no spaces"
)
BAD_INTERVAL = ErrorType(
    "bad-interval", "“{typed}” is no interval; write one as 30m, 6h, 1d or 2w, or as never"
)
BAD_SOURCE = ErrorType(
    "bad-feed-source",
    "a feed's source is a file, a folder, a pattern such as exports/*.csv, or an http or https "
    "address, of up to {most:,} characters",
)
MIXED_OPTIONS = ErrorType(
    "mixed-feed-options",
    "the prefix, the set and a full harvest are for an OAI-PMH address, and the other options for "
    "files; leave out those that do not fit the source",
)
FEED_EXISTS = ErrorType("feed-exists", "there is already a feed {name}; remove that one first")
NO_SUCH_FEED = ErrorType("no-such-feed", "there is no feed “{name}”; the saved ones are: {names}")


@dataclass(frozen=True)
class Feed:
    """A saved source of records (a path or a URL), with its load options and its interval."""

    name: str
    source: str = field(repr=False)  # it may hold a password: show `shown_source`
    collection: str
    every: str = "1d"
    profile: str | None = None
    owner: str | None = None  # the feed name that owns the loaded rows, as in `load --feed`
    replace: bool = False
    skip_invalid: bool = False
    encoding: str | None = None
    sheets: list[str] = field(default_factory=list)
    renames: dict[str, str] = field(default_factory=dict)
    prefix: str | None = None
    set_spec: str | None = None
    full: bool = False
    confined: bool = False  # entered on a page, so its files must lie in `feed_folders`
    saved_at: int = 0

    @property
    def is_address(self) -> bool:
        return "://" in self.source

    @property
    def matches_images(self) -> bool:
        return self.source == IMAGES

    @property
    def has_harvest_options(self) -> bool:
        return bool(self.prefix or self.set_spec or self.full)

    @property
    def has_file_options(self) -> bool:
        return any((self.profile, self.replace, self.encoding, self.sheets, self.renames))

    @property
    def interval(self) -> int | None:
        """The seconds between scheduled runs, or None if the feed is only run by hand."""
        found = _INTERVAL.fullmatch(self.every)
        return int(found[1]) * _SECONDS[found[2]] if found else None

    @property
    def lock(self) -> int:
        """The id of the lock that is held while this feed runs. It never equals a job's lock id."""
        return 2**52 + xxhash.xxh3_64_intdigest(self.name.encode()) % 2**52

    @property
    def shown_source(self) -> str:
        """The source for display: without a URL's user, password and secret query values."""
        if not self.is_address:
            return self.source
        parts = urlsplit(self.source)
        arguments = (argument.partition("=") for argument in parts.query.split("&") if argument)
        query = "&".join(
            f"{name}={value}" if name in _PLAIN_ARGUMENTS else f"{name}=…" if value else "…"
            for name, _, value in arguments
        )
        host = parts.netloc.rpartition("@")[2]
        return parts._replace(netloc=host, query=query, fragment="").geturl()

    @property
    def reading(self) -> ReadOptions:
        return ReadOptions(
            profile=self.profile,
            collection=self.collection,
            feed=self.owner,
            replace=self.replace,
            encoding=self.encoding,
            sheet=self.sheets or None,
            renames=self.renames,
        )


def all_feeds(connection: Connection) -> dict[str, Feed]:
    stored = properties.get(connection, _PROPERTY) or {}
    return {name: Feed(**values) for name, values in sorted(stored.items())}


def named(feeds: dict[str, Feed], name: str) -> Feed:
    if name not in feeds:
        raise Refusal(NO_SUCH_FEED(name=xml_safe(name), names=", ".join(feeds) or "-"))
    return feeds[name]


def add(home: Home, feed: Feed, *, wait: float = 5, overwrite: bool = False) -> Feed:
    """Check a feed and save it. Return it as saved, with its path made absolute."""
    _check(feed)
    with _editing_feeds(home, wait) as (connection, feeds):
        if feeds.pop(feed.name, None) and not overwrite:
            raise Refusal(FEED_EXISTS(name=feed.name))
        if feed.profile:
            home.catalogue.profile(connection, feed.profile)
        # A collection's second feed gets its own name as `owner`. With the same owner, the two
        # feeds would withdraw each other's records.
        is_second = any(
            other.collection == feed.collection and not (other.owner or other.matches_images)
            for other in feeds.values()
        )
        is_no_path = feed.is_address or feed.matches_images
        feeds[feed.name] = saved = replace(
            feed,
            source=feed.source if is_no_path else str(Path(feed.source).absolute()),
            owner=feed.owner or (feed.name if is_second else None),
            saved_at=home.store.now(connection),
        )
    return saved


def remove(home: Home, name: str, *, wait: float = 5) -> None:
    """Remove a saved feed and its run state. The records that it loaded stay."""
    with _editing_feeds(home, wait) as (_, feeds):
        del feeds[named(feeds, name).name]
    notes.put(TransientStore(home.store), state_note(name), None)


def state_note(name: str) -> str:
    """Return the key under which a feed's last result is saved in the transient store."""
    return f"feed {name}"


def _check(feed: Feed) -> None:
    if not _NAME.fullmatch(feed.name):
        raise Refusal(BAD_FEED_NAME())
    check_collection_name(feed.collection)
    if not feed.interval and feed.every != NEVER:
        raise Refusal(BAD_INTERVAL(typed=xml_safe(feed.every)[:40]))
    is_plain = 0 < len(feed.source) <= _LONGEST_SOURCE and feed.source == xml_safe(feed.source)
    if not is_plain or (feed.is_address and not _is_web_address(feed.source)):
        raise Refusal(BAD_SOURCE(most=_LONGEST_SOURCE))
    if feed.has_harvest_options and (feed.has_file_options or not feed.is_address):
        raise Refusal(MIXED_OPTIONS())
    if feed.matches_images and feed.has_file_options:
        raise Refusal(MIXED_OPTIONS())


def _is_web_address(source: str) -> bool:
    try:
        parts = urlsplit(source)
        # Reject `http://user:pa/ss@host`. An unescaped / or ? in the password puts the @ after
        # what is parsed as the host, and `shown_source` could not hide the password.
        is_split_well = "@" in parts.netloc or ":" not in parts.netloc or "@" not in source
        has_host = bool(parts.hostname) and parts.port != 0
        return parts.scheme in ("http", "https") and has_host and is_split_well
    except ValueError:
        return False


@contextmanager
def _editing_feeds(home: Home, wait: float) -> Iterator[tuple[Connection, dict[str, Feed]]]:
    with home.store.writing("changing a feed", wait) as connection:
        feeds = all_feeds(connection)
        yield connection, feeds
        properties.put(connection, _PROPERTY, {name: asdict(feed) for name, feed in feeds.items()})
        connection.commit()
