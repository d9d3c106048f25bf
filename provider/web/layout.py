"""What every page shares: templates' helpers, security headers and error pages."""

from functools import cache
from pathlib import Path

import xxhash
from flask import (
    Blueprint,
    Flask,
    Response,
    current_app,
    make_response,
    render_template,
    request,
    url_for,
)
from werkzeug.exceptions import HTTPException

from mappings.problems import Refusal
from mappings.translation import Message
from provider.context import current_home
from provider.middleware import log
from provider.web.language import (
    gettext,
    language,
    pgettext,
    remember_language,
    this_page,
    translate,
)

_FOR_MACHINES = {"oai", "iiif", "healthz", "metrics", "schemas"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # so that a newly restricted record disappears at once
}
# The error page's heading and advice, by HTTP status.
_ERRORS = {
    400: (
        Message("error page", "This request cannot be read"),
        Message("error page", "Go back, reload the page and try again."),
    ),
    403: (
        Message("error page", "This page is not open to you"),
        Message("error page", "Ask the archive if you need it."),
    ),
    404: (
        Message("error page", "There is no such page"),
        Message("error page", "Check the address, or search the catalogue."),
    ),
    409: (
        Message("error page", "This cannot be done as things stand"),
        Message("error page", "Go back, reload the page and try again."),
    ),
    410: (
        Message("error page", "This record has been withdrawn"),
        Message("error page", "It is no longer in the public catalogue."),
    ),
    413: (
        Message("error page", "That is too large"),
        Message("error page", "Send something smaller."),
    ),
    500: (
        Message("error page", "Something went wrong on our side"),
        Message("error page", "If it happens again, please tell the archive."),
    ),
    503: (
        Message("error page", "The catalogue is unavailable for the moment"),
        Message("error page", "Please try again shortly."),
    ),
}

blueprint = Blueprint("web", __name__, template_folder="templates", static_folder="static")


def register(app: Flask) -> None:
    app.jinja_options = app.jinja_options | {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(
        _=gettext,
        pgettext=pgettext,
        language=language,
        this_page=this_page,
        asset=asset,
        settings=lambda: current_home().settings,
    )
    app.jinja_env.filters["number"] = "{:,}".format
    app.register_blueprint(blueprint)
    app.after_request(_set_headers)
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(Refusal, _refused)


def is_page() -> bool:
    return request.path.split("/")[1] not in _FOR_MACHINES


def asset(name: str, owner: str = "web") -> str:
    file = Path(current_app.blueprints[owner].static_folder or "", name)
    return url_for(f"{owner}.static", filename=name, v=_content_hash(file))


def error_page(status: int, advice: str | None = None) -> Response:
    """Render an error page without reading the store, since the store may be what failed."""
    heading, usual = _ERRORS.get(status) or _ERRORS[500 if status >= 500 else 400]
    page = render_template(
        "error.html", status=status, heading=translate(heading), advice=advice or translate(usual)
    )
    return make_response(page, status)


@cache
def _content_hash(file: Path) -> str:
    return xxhash.xxh32_hexdigest(file.read_bytes())


def _set_headers(response: Response) -> Response:
    if not is_page():
        return response
    if request.endpoint != "web.static":
        remember_language(response)
    elif "v" in request.args and response.status_code == 200:
        response.headers["Cache-Control"] = "max-age=31536000, immutable"
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _refused(refusal: Refusal) -> Response:
    """Log a `Refusal`, such as one from a broken profile, and return the 503 error page."""
    log.error("%s", refusal.problem)
    return error_page(503)


def _http_error(error: HTTPException) -> Response | HTTPException:
    if not is_page():
        return error
    response = error_page(error.code or 500)
    response.headers.update(error.get_headers())
    return response
