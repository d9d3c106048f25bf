"""Sending OAI-PMH requests to a partner with oaipmh-scythe, and streaming responses to disk."""

import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import IO
from urllib.parse import quote

import httpx2
from oaipmh_scythe import HTTPConfig, Scythe

from loaders.readers.limits import MIB, limit
from mappings.problems import ErrorType, Refusal
from mappings.text import xml_safe

RESPONSE_MIB = limit(
    "response-too-large",
    512,
    "A response is larger than {most:,} MiB. Ask the partner for smaller pages.",
)
RESPONSE_MINUTES = limit(
    "response-too-slow", 30, "A response took more than {most:,} minutes. Try again later."
)
RETRY_AFTER_SECONDS = limit(
    "retry-too-late",
    900,
    "The partner's Retry-After is more than {most:,} seconds away. Try again later.",
)
REDIRECTS = limit(
    "too-many-redirects", 10, "The address redirects more than {most:,} times. Check it."
)
BAD_ADDRESS = ErrorType(
    "bad-endpoint",
    "The address of an OAI-PMH endpoint starts with http:// or https:// and names a host. Correct "
    "it.",
)
BAD_REDIRECT = ErrorType(
    "bad-redirect",
    "The partner redirects to a {scheme}: address, and only http and https are followed. Ask the "
    "partner for its OAI-PMH address.",
)
HTTP_STATUS = ErrorType(
    "http-status", "The partner answered HTTP {status}. Check the address, or try again later."
)
NO_ANSWER = ErrorType(
    "no-answer",
    "The connection failed or was cut off: {cause}. Check the address, or try again later.",
)

_SCHEMES = ("http", "https")
_OAI_ARGUMENTS = ("verb", "metadataPrefix", "set", "from", "until", "resumptionToken", "identifier")
_SECRET = re.compile("key|token|pass|pwd|secret|auth|sig|credential", re.IGNORECASE)
_RETRIED_STATUSES = (429, 500, 502, 503, 504)
_PAUSES = (0.25, 0.5, 1, 2, 4)  # seconds before each retry, unless the partner names its own


class OaiClient(Scythe):
    """An OAI-PMH client for one partner's address."""

    def __init__(self, address: str, contact: str = "") -> None:
        """Set up the client. `contact` is our e-mail address, which is sent to the partner."""
        try:
            url = httpx2.URL(address.strip())
        except (httpx2.InvalidURL, UnicodeError):
            raise Refusal(BAD_ADDRESS()) from None
        if url.scheme not in _SCHEMES or not url.host or not 0 <= (url.port or 0) < 1 << 16:
            raise Refusal(BAD_ADDRESS())
        own = [part for part in url.query.split(b"&") if part and _name(part) not in _OAI_ARGUMENTS]
        public = b"&".join(part for part in own if not _SECRET.search(_name(part)))
        bare = url.copy_with(userinfo=b"", query=None, fragment=None)
        # The only form of the address that is ever shown, stored or published.
        self.base_url = str(bare.copy_with(query=public or None))
        self._own_query = own
        self._body: IO[bytes]
        auth = (url.username, url.password) if url.userinfo else None
        super().__init__(str(bare), http_config=HTTPConfig(timeout=120, auth=auth))
        self._headers = introduction(contact)

    @contextmanager
    def asking(self, query: dict[str, str]) -> Iterator[tuple[IO[bytes], int]]:
        """A context manager that sends an OAI-PMH request, and gives (body file, HTTP status).

        Scythe's own parser is avoided, since it would accept a page that is cut off.
        """
        with tempfile.TemporaryFile() as self._body:
            try:
                response = self._send_with_retries(query)
            except (httpx2.HTTPError, httpx2.InvalidURL, UnicodeError) as error:
                cause = xml_safe(str(error)).rstrip(".") or type(error).__name__
                raise Refusal(NO_ANSWER(cause=cause)) from None
            self._body.seek(0)
            yield self._body, response.status_code

    def _send_with_retries(self, query: dict[str, str]) -> httpx2.Response:
        for pause in _PAUSES:
            with suppress(httpx2.TransportError):
                response = self._send(query)
                if response.status_code not in _RETRIED_STATUSES:
                    return response
                pause = _retry_after(response) or pause
            time.sleep(pause)
        return self._send(query)

    def _send(self, query: dict[str, str]) -> httpx2.Response:
        arguments = b"&".join([*self._own_query, str(httpx2.QueryParams(query)).encode()])
        request = self.client.build_request(
            "GET", httpx2.URL(self.endpoint, query=arguments), headers=self._headers
        )
        response = self.client.send(request, stream=True)
        for _ in range(REDIRECTS.most + 1):
            with closing(response):
                if response.next_request is None:
                    self._save(response)
                    return response
            if (scheme := response.next_request.url.scheme) not in _SCHEMES:
                raise Refusal(BAD_REDIRECT(scheme=scheme))
            # No auth here: the redirected request keeps the password only if the host is the same.
            response = self.client.send(response.next_request, stream=True, auth=None)
        response.close()
        raise REDIRECTS.refusal()

    def _save(self, response: httpx2.Response) -> None:
        self._body.seek(0)
        self._body.truncate()
        if (length := response.headers.get("content-length", "")).isdecimal():
            RESPONSE_MIB.check(int(length) / MIB)
        started = time.monotonic()
        for chunk in response.iter_bytes():
            self._body.write(chunk)
            RESPONSE_MIB.check(self._body.tell() / MIB)
            RESPONSE_MINUTES.check((time.monotonic() - started) / 60)
        self._body.flush()


def introduction(contact: str) -> dict[str, str]:
    """Return the User-Agent and From headers, which name fondsfeed and give our e-mail address."""
    address = quote(contact, safe="@+")
    agent = f"fondsfeed/{version('fondsfeed')}"
    if not contact:
        return {"User-Agent": agent}
    return {"User-Agent": f"{agent} (mailto:{address})", "From": address}


def _retry_after(response: httpx2.Response) -> float:
    asked = response.headers.get("retry-after", "").strip()
    try:
        if re.fullmatch(r"[0-9]+(\.[0-9]+)?", asked):
            seconds = float(asked)
        else:
            then = parsedate_to_datetime(asked)
            seconds = (then.replace(tzinfo=then.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    except (ValueError, OverflowError):
        return 0
    RETRY_AFTER_SECONDS.check(seconds)
    return max(seconds, 0)


def _name(argument: bytes) -> str:
    return argument.partition(b"=")[0].decode()
