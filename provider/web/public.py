"""The public catalogue's pages, put together."""

from flask import Flask

from provider.web import displays, pages, records, search
from provider.web.highlighting import highlighted


def register(app: Flask) -> None:
    app.jinja_env.globals.update(displays=displays, highlighted=highlighted)
    for module in (pages, records, search):
        app.register_blueprint(module.blueprint)
