"""Every SQL statement, for SQLite and PostgreSQL. Knows no format."""
