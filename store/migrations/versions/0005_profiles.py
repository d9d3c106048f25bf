"""Profiles kept from a page."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

Name = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "profiles",
        sa.Column("name", Name, primary_key=True),
        sa.Column("load_id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("toml", sa.Text),
        sa.Column("plan", sa.Text),
    )
