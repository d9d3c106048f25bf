"""The staff pages, under /staff."""

from flask import Flask

# Importing a page's module adds its routes to `auth.blueprint`.
from provider.web.staff import (  # noqa: F401
    accounts,
    auth,
    authorities,
    batch,
    code_tables,
    editing,
    feeds,
    history,
    images,
    job_pages,
    kept_forms,
    labels,
    profiles,
    records,
    reports,
    search,
    settings,
    statistics,
    upload,
)


def register(app: Flask) -> None:
    app.before_request(kept_forms.keep_or_resume)  # before `auth` turns a late form away
    auth.register(app)
    app.jinja_env.globals["words"] = labels
