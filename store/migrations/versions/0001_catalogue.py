"""The catalogue, its history and its published records."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

Name = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def _id(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, primary_key=True, autoincrement=False)


def upgrade() -> None:
    op.create_table(
        "facts",
        sa.Column("name", Name, primary_key=True),
        sa.Column("value", sa.Text, nullable=False),
    )
    op.create_table(
        "collections",
        sa.Column("name", Name, primary_key=True),
        sa.Column("profile", sa.Text, nullable=False),
        sa.Column("fingerprint", sa.Text, nullable=False),
    )
    op.create_table(
        "loads",
        _id("id"),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("actor", sa.Text, nullable=False),
        sa.Column("started", sa.BigInteger, nullable=False),
        sa.Column("stamp", sa.BigInteger),
        sa.Column("summary", sa.Text, nullable=False),
        sa.Index("loads_by_stamp", "stamp"),
    )
    op.create_table(
        "units",
        _id("id"),
        sa.Column("collection", Name, nullable=False),
        sa.Column("key", Name, nullable=False),
        sa.Column("created", sa.Text, nullable=False),
        sa.Column("load_id", sa.Integer, nullable=False),
        sa.Column("level", sa.Text, nullable=False),
        sa.Column("parent_key", Name),
        sa.Column("feed", sa.Text),
        sa.Column("form_edits", sa.Text, nullable=False),
        sa.Column("fields", sa.Text, nullable=False),
        sa.Index("units_by_key", "collection", "key", unique=True),
        sa.Index("units_by_parent", "collection", "parent_key", "key"),
    )
    op.create_table(
        "origins",
        _id("unit_id"),
        sa.Column("file", sa.Text, nullable=False),
        sa.Column("row", sa.Integer, nullable=False),
    )
    op.create_table(
        "changes",
        _id("load_id"),
        _id("unit_id"),
        sa.Column("earlier_load_id", sa.Integer),
        sa.Column("before", sa.Text),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "listings",
        _id("unit_id"),
        sa.Column("parent_id", sa.Integer),
        sa.Column("sort_key", Name, nullable=False),
        sa.Column("public", sa.Boolean, nullable=False),
        sa.Column("is_record", sa.Boolean, nullable=False),
        sa.Column("children", sa.Integer, nullable=False),
        sa.Column("records_below", sa.Integer, nullable=False),
        sa.Column("tree_digest", sa.BigInteger, nullable=False),
        sa.Column("sets", sa.Text, nullable=False),
        sa.Column("past_sets", sa.Text, nullable=False),
        sa.Index("listings_in_order", "parent_id", "sort_key", "unit_id"),
    )
    op.create_table(
        "sets",
        sa.Column("spec", Name, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
    )
    op.create_table(
        "entries",
        sa.Column("unit_id", sa.Integer, nullable=False),
        sa.Column("format", Name, nullable=False),
        sa.Column("load_id", sa.Integer, nullable=False),
        sa.Column("place_id", sa.Integer, nullable=False),
        sa.Column("digest", sa.BigInteger),
        sa.Column("header", sa.LargeBinary, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sa.Index("entries_by_unit", "unit_id", "format", unique=True),
        sa.Index("entries_in_order", "format", "load_id", "place_id", "unit_id"),
    )
    op.create_table(
        "fragments",
        sa.Column("unit_id", sa.Integer, nullable=False),
        sa.Column("format", Name, nullable=False),
        sa.Column("opening", sa.LargeBinary, nullable=False),
        sa.Column("closing", sa.LargeBinary, nullable=False),
        sa.Index("fragments_by_unit", "unit_id", "format", unique=True),
    )
    op.create_table(
        "places",
        _id("id"),
        sa.Column("digest", sa.BigInteger, nullable=False),
        sa.Column("sets", sa.Text, nullable=False),
        sa.Index("places_by_digest", "digest"),
    )
    op.create_table(
        "buckets",
        sa.Column("format", Name, primary_key=True),
        sa.Column("spec", Name, primary_key=True),
        _id("load_id"),
        _id("place_id"),
        sa.Column("size", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "totals",
        sa.Column("format", Name, primary_key=True),
        sa.Column("spec", Name, primary_key=True),
        _id("load_id"),
        sa.Column("size", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
