"""Downloading a feed's file, and detecting whether a feed's URL is an OAI-PMH endpoint."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from email.message import Message
from pathlib import Path, PurePosixPath

import httpx2

from loaders.readers.limits import MIB, limit
from loaders.readers.oai.client import introduction
from mappings.problems import ErrorType, Refusal
from provider.export.file_names import safe_name
from provider.feeds.saved import Feed

DOWNLOAD_MIB = limit(
    "download-too-large", 4096, "The file is larger than {most:,} MiB. Split it into several."
)
DOWNLOAD_MINUTES = limit(
    "download-too-slow", 60, "The download took more than {most:,} minutes. Try again later."
)
NOT_FETCHED = ErrorType(
    "not-fetched", "the file cannot be fetched ({cause}); check the address, or try again later"
)

_OAI_PMH = re.compile(rb"<(\w+:)?OAI-PMH[\s>]")
_FILE_TYPES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".zip", ".json", ".jsonl", ".mrc")


def is_endpoint(feed: Feed, contact: str) -> bool:
    """Tell whether a feed's URL is an OAI-PMH endpoint rather than a file.

    The feed's options decide, if it has any. Next the URL's suffix and path are checked. As a last
    resort, the URL is sent `verb=Identify`.
    """
    if feed.has_harvest_options or feed.has_file_options:
        return feed.has_harvest_options
    with _as_refusals(feed):
        url = httpx2.URL(feed.source)
    if url.path.lower().endswith(_FILE_TYPES):
        return False
    if "verb" in url.params or url.path.rstrip("/").lower().endswith("/oai"):
        return True
    with _response(feed, url.copy_set_param("verb", "Identify"), contact) as response:
        return bool(_OAI_PMH.search(next(response.iter_bytes(8192), b"")))


def download(feed: Feed, folder: Path, contact: str) -> Path:
    """Download a feed's file into `folder`, and return its path.

    Raise `Refusal` if the download fails, is cut off, or exceeds the size or time limit.
    """
    started = time.monotonic()
    with _response(feed, feed.source, contact) as response:
        if response.status_code != 200:
            cause = f"HTTP {response.status_code}"
            raise Refusal(NOT_FETCHED(cause=cause).at(feed.shown_source))
        headers = Message()
        headers["Content-Disposition"] = response.headers.get("content-disposition", "")
        given = PurePosixPath(headers.get_filename() or httpx2.URL(feed.source).path).name
        path = folder / safe_name(given or feed.name, feed.name)
        with path.open("wb") as file:
            for chunk in response.iter_bytes():
                file.write(chunk)
                DOWNLOAD_MIB.check(file.tell() / MIB, feed.shown_source)
                DOWNLOAD_MINUTES.check((time.monotonic() - started) / 60, feed.shown_source)
    return path


@contextmanager
def _response(feed: Feed, url: httpx2.URL | str, contact: str) -> Iterator[httpx2.Response]:
    with (
        _as_refusals(feed),
        httpx2.stream(
            "GET", url, headers=introduction(contact), follow_redirects=True, timeout=120
        ) as response,
    ):
        yield response


@contextmanager
def _as_refusals(feed: Feed) -> Iterator[None]:
    try:
        yield
    except (httpx2.HTTPError, httpx2.InvalidURL, UnicodeError) as error:
        # Report only the error's type: its text may quote the URL, with its password.
        raise Refusal(NOT_FETCHED(cause=type(error).__name__).at(feed.shown_source)) from None
