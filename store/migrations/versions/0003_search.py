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

# Built without a parser, which would depend on the locale. A text that might overflow a tsvector
# is a candidate for every search instead. `block` lets a search stop early: see store/search.py.
_PAIRS = r"""
CREATE FUNCTION document_pairs(unit_id integer, keywords text, others text) RETURNS tsvector
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 10000 AS $$
DECLARE
    block text := 'block' || unit_id / 8192;
    ours text[];
    theirs text[];
BEGIN
    IF octet_length(keywords) + octet_length(others) > 300000 THEN
        RETURN array_to_tsvector(ARRAY[block, 'long']);
    END IF;
    ours := string_to_array(regexp_replace(keywords, '[\x01-\x1f]+', ' ', 'g'), NULL);
    theirs := string_to_array(regexp_replace(others, '[\x01-\x1f]+', ' ', 'g'), NULL);
    RETURN array_to_tsvector(
        ARRAY(SELECT a || coalesce(b, ' ') FROM (SELECT unnest(ours) a, unnest(ours[2:]) b) p)
        || ARRAY(
            SELECT '~' || a || coalesce(b, ' ')
            FROM (SELECT unnest(theirs) a, unnest(theirs[2:]) b) p
        )
        || ARRAY(
            SELECT substr(run[1], generate_series(1, length(run[1]) - 5), 6)
            FROM regexp_matches(keywords, '[0-9-]{6,}', 'g') run
        )
        || block
    );
END $$
"""


def upgrade() -> None:
    connection = op.get_bind()
    postgresql = connection.dialect.name == "postgresql"
    if postgresql:
        # Under SQL_ASCII it would pair bytes, and silently find nothing.
        if (encoding := connection.scalar(sa.text("SHOW server_encoding"))) != "UTF8":
            raise Unavailable(f"its encoding is {encoding}; create it with ENCODING 'UTF8'")
        connection.exec_driver_sql(_PAIRS)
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
                f"CREATE INDEX {table}_pairs ON {table} USING gin (document_pairs("
                "unit_id, keywords, others || ' ' || collection || ' ' || level))"
            )
        else:
            connection.exec_driver_sql(
                f"CREATE VIRTUAL TABLE {table}_pairs USING fts5 "
                f"(pairs, content='', detail=none, columnsize=0, tokenize='{_TOKENIZER}')"
            )
