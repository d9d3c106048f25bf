"""Profiles, value rules and output formats. This package uses no database and no web code."""

import fondsfeed_compat

fondsfeed_compat.install()
