"""The Flask app factory."""

import sys
from pathlib import Path

from flask import Flask, Response, send_from_directory

import mappings.formats
from loaders.catalogue import REPUBLISH_DUE
from loaders.pipeline.guards import profile_files
from loaders.store_errors import as_refusals
from mappings.problems import Refusal
from provider import middleware
from provider.home import Home, default_path
from provider.iiif import routes as iiif
from provider.metrics import metrics
from provider.oai import endpoint
from provider.oai.visit_log import VisitLog
from provider.web import layout, public, staff
from store.errors import StoreError, Unavailable

_SCHEMAS = Path(mappings.formats.__file__).with_name("schemas")
_RETRY_SECONDS = "30"


def create_app(home: Home, *, page_size: int | None = None) -> Flask:
    """Make the app, or raise `Refusal` for a store that must not be served.

    If the database is merely unreachable, the app is still made, and answers 503 until it is back.
    """
    home.refresh()
    _check_store(home)
    # For speed: once a large block has been freed, glibc reuses memory for blocks the size of a
    # response, rather than mapping each one anew.
    bytes(4 * 2**20)
    app = Flask(__name__, static_folder=None)
    app.extensions["fondsfeed"] = home
    app.extensions["visits"] = VisitLog(home.store)
    app.config["OAI_PAGE_SIZE"] = page_size or home.settings.page_size
    app.register_blueprint(endpoint.blueprint)
    layout.register(app)
    public.register(app)
    staff.register(app)
    iiif.register(app)
    app.register_error_handler(StoreError, _unavailable)

    app.add_url_rule("/metrics", view_func=metrics)

    @app.before_request
    def refresh_settings() -> None:
        if layout.is_page():
            home.refresh()

    @app.get("/healthz")
    def healthz() -> Response:
        with home.store.reading() as connection:
            home.catalogue.served_formats(connection)
        return Response("ok\n", mimetype="text/plain", headers={"Cache-Control": "no-store"})

    @app.get("/schemas/<name>")
    def schema(name: str) -> Response:
        return send_from_directory(_SCHEMAS, name, mimetype="text/xml")

    root_url = home.catalogue.site.root_url or ""
    inner = middleware.under_prefix(endpoint.with_shortcut(app), root_url)
    inner = middleware.behind_tls(inner, root_url)
    app.wsgi_app = middleware.logged(middleware.dropping_stalled(inner))  # type: ignore[method-assign,assignment]
    return app


def app_from_environment() -> Flask:
    """Make the app for the home in FONDSFEED_HOME. If that is refused, print why and exit."""
    middleware.log_to_stderr()
    try:
        return create_app(Home(default_path()))
    except Refusal as refusal:
        print(refusal.problem, file=sys.stderr)
        raise SystemExit(4) from None  # on exit code 4, gunicorn stops rather than retry


def _check_store(home: Home) -> None:
    """Raise `Refusal` if the store cannot be served, and warn if a republish is due."""
    with as_refusals():
        try:
            with home.store.reading() as connection:
                home.catalogue.check_repository_id(connection)
                if due := home.catalogue.due_for_republish(connection):
                    refusals = list(profile_files.refusals(home.catalogue, connection))
                    for problem in refusals or [REPUBLISH_DUE(names=", ".join(due))]:
                        middleware.log.warning("%s", problem.as_warning())
        except Unavailable as error:
            middleware.log.warning(
                "the database is away (%s); answering 503 until it is back", error
            )
    home.store.close()  # no connection may cross gunicorn's fork


def _unavailable(error: StoreError) -> Response:
    middleware.log.error("the store cannot be read: %r", error)
    text = "The catalogue is unavailable for the moment. 目錄暫時無法使用，請稍後再試。\n"
    plain = Response(text, 503, mimetype="text/plain")
    response = layout.error_page(503) if layout.is_page() else plain
    response.headers["Retry-After"] = _RETRY_SECONDS
    return response
