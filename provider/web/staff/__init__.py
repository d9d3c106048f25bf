"""The staff pages, under /staff."""

from flask import Flask

from provider.web.staff import (
    codes,
    editing,
    gate,
    history,
    job_pages,
    people,
    records,
    reloading,
    reports,
    searching,
    wording,
)

# Each adds its routes to the gate's blueprint as it is imported.
_PAGES = (codes, editing, history, job_pages, people, records, reloading, reports, searching)


def register(app: Flask) -> None:
    gate.register(app)
    app.jinja_env.globals["words"] = wording
