"""WSGI middleware for the URL prefix, TLS proxies, stalled clients and the request log."""

import logging
import time
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import quote, unquote, urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wsgi import get_host

log = logging.getLogger("fondsfeed")

_STALL_SECONDS = 60


def under_prefix(app: WSGIApplication, root_url: str) -> WSGIApplication:
    """Wrap an app so that its links start with the path of `root_url`, such as `/archive`.

    This works whether or not the proxy strips that prefix from requests.
    """
    prefix = unquote(urlsplit(root_url).path, "latin-1").rstrip("/")

    def prefixed(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if not environ.get("SCRIPT_NAME"):
            path = environ.get("PATH_INFO", "")
            if f"{path}/".startswith(f"{prefix}/"):
                environ["PATH_INFO"] = path.removeprefix(prefix)
            environ["SCRIPT_NAME"] = prefix
        return app(environ, start_response)

    return prefixed


def behind_tls(app: WSGIApplication, root_url: str) -> WSGIApplication:
    """Wrap an app so that redirects and cookies stay on HTTPS, whichever headers the proxy sends.

    A redirect to the app itself is cut to a path, so the browser keeps its own scheme and host. If
    `root_url` is an https address, every cookie is marked Secure.
    """
    is_https = root_url.startswith("https:")

    def secured(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def secure_header(name: str, value: str) -> str:
            if name == "Location":
                return _relative(value, environ)
            if name == "Set-Cookie" and is_https and "Secure" not in value.split("; "):
                return f"{value}; Secure"
            return value

        def start(
            status: str, headers: list[tuple[str, str]], *failure: Any
        ) -> Callable[[bytes], object]:
            headers = [(name, secure_header(name, value)) for name, value in headers]
            return start_response(status, headers, *failure)

        return app(environ, start)

    return secured


def _relative(location: str, environ: WSGIEnvironment) -> str:
    """Return `location` as a bare path if it is on the request's own host, and else unchanged."""
    origin = f"{environ['wsgi.url_scheme']}://{get_host(environ)}/"
    if not location.lower().startswith(origin.lower()):
        return location
    return "/" + location[len(origin) :].lstrip("/")  # two slashes would name another host


def dropping_stalled(app: WSGIApplication) -> WSGIApplication:
    """Wrap an app so that gunicorn drops a client that stops reading, and frees its thread."""

    def timed(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if client := environ.get("gunicorn.socket"):
            client.settimeout(_STALL_SECONDS)
        return app(environ, start_response)

    return timed


def logged(app: WSGIApplication) -> WSGIApplication:
    def logging_app(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        started = time.perf_counter()
        query = environ.get("QUERY_STRING")
        target = environ.get("PATH_INFO", "") + (f"?{query}" if query else "")
        printable = quote(target, safe="/?&=%:+,;@", encoding="latin-1", errors="replace")

        def start(
            status: str, headers: list[tuple[str, str]], *failure: Any
        ) -> Callable[[bytes], object]:
            size = next((value for name, value in headers if name == "Content-Length"), "-")
            request = f"{environ.get('REMOTE_ADDR') or '-'} {environ['REQUEST_METHOD']} {printable}"
            log.info(
                "%s %s %s %.1fms", request, status[:3], size, (time.perf_counter() - started) * 1000
            )
            return start_response(status, headers, *failure)

        return app(environ, start)

    return logging_app


def log_to_stderr() -> None:
    if not log.handlers:
        formatter = logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
        formatter.converter = time.gmtime
        handler = logging.StreamHandler()
        handler.setFormatter(formatter)
        log.addHandler(handler)
        log.setLevel(logging.INFO)
