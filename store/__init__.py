"""Every SQL statement, for SQLite and PostgreSQL. Knows no format."""

import fondsfeed_compat

fondsfeed_compat.install()
