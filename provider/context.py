"""Access to the running app's home and OAI-PMH page size, for request handlers."""

from flask import Flask, current_app

from provider.home import Home


def current_home() -> Home:
    home: Home = current_app.extensions["fondsfeed"]
    return home


def page_size(app: Flask = current_app) -> int:
    return int(app.config["OAI_PAGE_SIZE"])
