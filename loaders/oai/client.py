"""oaipmh-scythe, made to stream each response to disk, follow redirects and read Retry-After."""

import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import IO

import httpx2
from oaipmh_scythe import HTTPConfig, RetryConfig, Scythe

from loaders.limits import MIB, limit
from mappings.problems import Kind, Refusal
from mappings.text import xml_safe

RESPONSE_MIB = limit(
    "response-too-large",
    512,
    en="A response is larger than {most:,} MiB. Ask the partner for smaller pages.",
    zh="單一回應超過 {most:,} MiB。請對方縮小每頁的大小。",
)
RESPONSE_MINUTES = limit(
    "response-too-slow",
    30,
    en="A response took more than {most:,} minutes. Try again later.",
    zh="單一回應超過 {most:,} 分鐘仍未完成。請稍後再試。",
)
RETRY_AFTER_SECONDS = limit(
    "retry-too-late",
    900,
    en="The partner's Retry-After is more than {most:,} seconds away. Try again later.",
    zh="對方以 Retry-After 要求等候超過 {most:,} 秒。請稍後再試。",
)
REDIRECTS = limit(
    "too-many-redirects",
    10,
    en="The address redirects more than {most:,} times. Check it.",
    zh="網址轉向超過 {most:,} 次，請檢查網址。",
)
BAD_ADDRESS = Kind(
    "error",
    "bad-endpoint",
    en="The address of an OAI-PMH endpoint starts with http:// or https:// and names a host.",
    zh="OAI-PMH 端點的網址須以 http:// 或 https:// 開頭，並包含主機名稱。",
)
BAD_REDIRECT = Kind(
    "error",
    "bad-redirect",
    en="The partner redirects to a {scheme}: address, and only http and https are followed.",
    zh="對方轉向到 {scheme}: 網址，但只接受 http 與 https。",
)
HTTP_STATUS = Kind(
    "error",
    "http-status",
    en="The partner answered HTTP {status}. Check the address, or try again later.",
    zh="對方回應 HTTP {status}。請檢查網址，或稍後再試。",
)
NO_ANSWER = Kind(
    "error",
    "no-answer",
    en="The connection failed or was cut off: {cause}. Check the address, or try again later.",
    zh="連線失敗或中斷：{cause}。請檢查網址，或稍後再試。",
)

_SCHEMES = ("http", "https")
_OAI_ARGUMENTS = ("verb", "metadataPrefix", "set", "from", "until", "resumptionToken", "identifier")
_SECRET = re.compile("key|token|pass|pwd|secret|auth|sig|credential", re.IGNORECASE)
_RETRIES = RetryConfig(
    max_retries=5,
    retry_status_codes=(429, 502, 503, 504),
    default_retry_after=3,
    retry_on_transport_error=True,
    initial_backoff=0.25,
)


class Partner(Scythe):
    def __init__(self, address: str) -> None:
        try:
            url = httpx2.URL(address.strip())
        except (httpx2.InvalidURL, UnicodeError):
            raise Refusal(BAD_ADDRESS()) from None
        if url.scheme not in _SCHEMES or not url.host or not 0 <= (url.port or 0) < 1 << 16:
            raise Refusal(BAD_ADDRESS())
        own = [each for each in url.query.split(b"&") if each and _name(each) not in _OAI_ARGUMENTS]
        public = b"&".join(each for each in own if not _SECRET.search(_name(each)))
        bare = url.copy_with(userinfo=b"", query=None, fragment=None)
        # The only form of the address that is ever shown, stored or published.
        self.base_url = str(bare.copy_with(query=public or None))
        self._own_query = own
        self._body: IO[bytes]
        config = HTTPConfig(
            timeout=120,
            auth=(url.username, url.password) if url.userinfo else None,
            user_agent=f"fondsfeed/{version('fondsfeed')}",
        )
        super().__init__(str(bare), http_config=config, retry_config=_RETRIES)

    @contextmanager
    def asking(self, query: dict[str, str]) -> Iterator[tuple[IO[bytes], int]]:
        """The whole body and the status, which scythe's forgiving parser has not touched."""
        with tempfile.TemporaryFile() as self._body:
            try:
                response = self._request_with_retry(query)
            except (httpx2.HTTPError, httpx2.InvalidURL, UnicodeError) as error:
                cause = xml_safe(str(error)).rstrip(".") or type(error).__name__
                raise Refusal(NO_ANSWER(cause=cause)) from None
            self._body.seek(0)
            yield self._body, response.status_code

    def _request(self, query: dict[str, str]) -> httpx2.Response:
        arguments = b"&".join([*self._own_query, str(httpx2.QueryParams(query)).encode()])
        request = self.client.build_request("GET", httpx2.URL(self.endpoint, query=arguments))
        response = self.client.send(request, stream=True)
        for _ in range(REDIRECTS.most + 1):
            with closing(response):
                if response.next_request is None:
                    self._save(response)
                    return response
            if (scheme := response.next_request.url.scheme) not in _SCHEMES:
                raise Refusal(BAD_REDIRECT(scheme=scheme))
            # The request itself carries the password on, and only to the same host.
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

    def _get_retry_after(self, http_response: httpx2.Response) -> float:
        asked = http_response.headers.get("retry-after", "").strip()
        try:
            if re.fullmatch(r"[0-9]+(\.[0-9]+)?", asked):
                seconds = float(asked)
            else:
                then = parsedate_to_datetime(asked)
                seconds = (
                    then.replace(tzinfo=then.tzinfo or UTC) - datetime.now(UTC)
                ).total_seconds()
        except (ValueError, OverflowError):
            seconds = self.default_retry_after
        RETRY_AFTER_SECONDS.check(seconds)
        return max(seconds, 0)


def _name(argument: bytes) -> str:
    return argument.partition(b"=")[0].decode()
