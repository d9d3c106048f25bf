"""OAI-PMH over HTTP."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO
from urllib.parse import parse_qsl
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Blueprint, Flask, Request, Response, current_app, request
from isal import isal_zlib
from werkzeug.wsgi import wrap_file

from mappings.text import escape, escape_attribute, xml_safe
from provider.context import current_home, page_size
from provider.home import Home
from provider.oai import arguments
from provider.oai.arguments import SET_SPEC
from provider.oai.datestamps import datestamp
from provider.oai.errors import OaiError
from provider.oai.verbs import PAGE_BYTES, Repository, is_known_set, scoped_url

blueprint = Blueprint("oai", __name__)

_LONGEST_REQUEST = 64 * 1024
_GZIP_WINDOW = 16 + isal_zlib.MAX_WBITS
_PLAIN_URL = re.compile(r"https?://([A-Za-z0-9.-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?[\w/.~%-]*")
_OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/" '
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
    'xsi:schemaLocation="http://www.openarchives.org/OAI/2.0/ '
    'http://www.openarchives.org/OAI/2.0/OAI-PMH.xsd">'
)


@blueprint.route("/oai/<scope>/", methods=["GET", "POST"], endpoint="scoped_with_slash")
@blueprint.route("/oai/<scope>", methods=["GET", "POST"], endpoint="scoped")
@blueprint.route("/oai/", methods=["GET", "POST"], endpoint="with_slash")
@blueprint.route("/oai", methods=["GET", "POST"])
def endpoint(scope: str = "") -> Response:
    return _respond(current_app, request, scope)


def with_shortcut(app: Flask) -> WSGIApplication:
    """Wrap `app.wsgi_app` so that `GET /oai` skips Flask's routing, contexts and request hooks.

    They cost a tenth of a page's time. The shortcut is taken only if `OAI_SHORTCUT` is set in the
    app's config, because a program that embeds the app may have added hooks that must run.
    """
    through_flask = app.wsgi_app

    def dispatch(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        is_oai = environ["REQUEST_METHOD"] == "GET" and environ.get("PATH_INFO") == "/oai"
        if not (is_oai and app.config.get("OAI_SHORTCUT")):
            return through_flask(environ, start_response)
        try:
            response = _respond(app, Request(environ))
        except Exception as error:
            response = _error_response(app, environ, error)
        return response(environ, start_response)

    return dispatch


def base_url() -> str:
    """Return the OAI-PMH base URL: the configured one, or else one made from the request's host."""
    return _base_url(current_home(), request)


def _respond(app: Flask, request: Request, scope: str = "") -> Response:
    """Answer an OAI-PMH request. This must work without Flask's contexts, for `with_shortcut`."""
    home: Home = app.extensions["fondsfeed"]
    pairs = _argument_pairs(request)
    if ("verb", "Identify") in pairs:  # the only verb that shows settings which staff can change
        home.refresh()
    url = _base_url(home, request)
    with home.store.reading() as connection:
        # Before anything is read: whatever this snapshot misses will be stamped no earlier.
        now = home.store.now(connection)
        if scope and not (re.fullmatch(SET_SPEC, scope) and is_known_set(connection, scope)):
            advice = f"There is no such set. {url}?verb=ListSets lists them.\n"
            return Response(advice, 404, mimetype="text/plain")
        repository = Repository(home, connection, now, url, page_size(app), scope)
        document = _document(repository, pairs, now, scoped_url(url, scope))
        response = _xml_response(request, document)
        # Nothing was written, but a rollback would make psycopg forget its prepared statements.
        connection.commit()
    if request.method != "HEAD":
        app.extensions["visits"].note(request, repository.summary)
    if repository.saw_unstamped_load:
        home.store.stamp_orphans()
    return response


def _error_response(app: Flask, environ: WSGIEnvironment, error: Exception) -> Response:
    """Return the response that Flask would give if a view had raised `error`."""
    with app.request_context(environ):
        try:
            return app.make_response(app.handle_user_exception(error))
        except Exception as unhandled:
            return app.handle_exception(unhandled)


def _base_url(home: Home, request: Request) -> str:
    if configured := home.settings.base_url:
        return configured
    own = f"{request.root_url}oai"
    return own if _PLAIN_URL.fullmatch(own) else "/oai"


def _argument_pairs(request: Request) -> list[tuple[str, str]]:
    """Return the (name, value) pairs of the query string and of a POST's body, repeats included."""
    query = request.query_string
    if request.method == "POST":
        request.max_content_length = _LONGEST_REQUEST
        query += b"&" + request.get_data().strip()
    return parse_qsl(query.decode(errors="replace"), keep_blank_values=True)


def _document(
    repository: Repository, pairs: list[tuple[str, str]], now: int, url: str
) -> Iterable[bytes]:
    """Return the chunks of the whole XML document: the verb's response, or an OAI-PMH error."""
    checked: dict[str, str] = {}
    try:
        checked = arguments.check(pairs)
        rest = repository.answer(checked)
        verb = checked["verb"]
        content = chain([f"<{verb}>".encode(), next(rest)], rest, [f"</{verb}>".encode()])
    except OaiError as error:
        repository.summary.error = error.code
        message = escape(xml_safe(str(error)))
        content = chain([f'<error code="{error.code}">{message}</error>'.encode()])
    echo = "".join(
        f' {name}="{escape_attribute(xml_safe(value))}"' for name, value in checked.items()
    )
    head = f"<responseDate>{datestamp(now)}</responseDate><request{echo}>{escape(url)}</request>"
    return chain([f"{_OPENING}{head}".encode()], content, [b"</OAI-PMH>\n"])


def _xml_response(request: Request, chunks: Iterable[bytes]) -> Response:
    """Return an HTTP response with the whole body built, and gzipped if the client accepts that.

    Building it first keeps a slow harvester from holding a database connection. A large body waits
    in a temporary file.
    """
    headers = {"Vary": "Accept-Encoding", "Cache-Control": "no-cache"}
    if request.accept_encodings["gzip"]:
        headers["Content-Encoding"] = "gzip"
        chunks = _gzipped(chunks)
    buffered, size, rest = [], 0, iter(chunks)
    for chunk in rest:
        buffered.append(chunk)
        if (size := size + len(chunk)) > 2 * PAGE_BYTES:
            file, size = _spooled(chain(buffered, rest))
            headers["Content-Length"] = str(size)
            body = wrap_file(request.environ, file, 2**18)
            return Response(body, headers=headers, mimetype="text/xml", direct_passthrough=True)
    return Response(b"".join(buffered), headers=headers, mimetype="text/xml")


def _gzipped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    compressor = isal_zlib.compressobj(1, isal_zlib.DEFLATED, _GZIP_WINDOW)
    yield from filter(None, map(compressor.compress, chunks))
    yield compressor.flush()


def _spooled(chunks: Iterable[bytes]) -> tuple[IO[bytes], int]:
    """Write the chunks to a temporary file, and return the rewound file and its size."""
    with ExitStack() as on_failure:
        file = on_failure.enter_context(tempfile.TemporaryFile())
        file.writelines(chunks)
        size = file.tell()
        file.seek(0)
        on_failure.pop_all()
    return file, size
