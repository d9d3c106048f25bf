"""The database layer: every SQL statement, for SQLite and PostgreSQL. It knows no XML format."""

import fondsfeed_compat

fondsfeed_compat.install()
