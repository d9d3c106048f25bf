"""For `gunicorn wsgi:app`. The home is FONDSFEED_HOME, or else the working directory."""

from provider.app import app_from_environment

app = app_from_environment()
