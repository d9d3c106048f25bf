"""The search index."""

import string

import sqlalchemy as sa
from alembic import op

from store.errors import Unavailable

revision = "0003"
down_revision = "0002"

Name = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

# Every printable character is part of a token, so that line breaks alone part them.
_TOKEN_CHARACTERS = f"{string.punctuation} \x7f".replace("'", "''")
_TOKENIZER = f"ascii tokenchars '{_TOKEN_CHARACTERS}'".replace("'", "''")


def upgrade() -> None:
    connection = op.get_bind()
    postgresql = connection.dialect.name == "postgresql"
    # Under SQL_ASCII it would take bytes for characters, and silently search amiss.
    if postgresql and (encoding := connection.scalar(sa.text("SHOW server_encoding"))) != "UTF8":
        raise Unavailable(f"its encoding is {encoding}; create it with ENCODING 'UTF8'")
    for table in ("public_documents", "withheld_documents"):
        op.create_table(
            table,
            sa.Column("unit_id", sa.Integer, primary_key=True, autoincrement=False),
            sa.Column("collection", Name, nullable=False),
            sa.Column("level", Name, nullable=False),
            sa.Column("earliest", Name),
            sa.Column("latest", Name),
            sa.Column("keywords", Name, nullable=False),
            sa.Column("others", Name, nullable=False),
            sa.Index(f"{table}_by_level", "collection", "level"),
        )
        if postgresql:
            connection.exec_driver_sql(
                f"CREATE TABLE {table}_pairs (unit_id integer PRIMARY KEY, pairs tsvector);"
                f"CREATE INDEX {table}_gin ON {table}_pairs USING gin (pairs)"
            )
        else:
            connection.exec_driver_sql(
                f"CREATE VIRTUAL TABLE {table}_pairs USING fts5 "
                f"(pairs, content='', detail=none, columnsize=0, tokenize='{_TOKENIZER}')"
            )
