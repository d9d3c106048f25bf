"""Staff accounts, and code tables kept from a page."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

Name = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "accounts",
        sa.Column("name", Name, primary_key=True),
        sa.Column("full_name", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("password_hash", sa.Text, nullable=False),
        sa.Column("enabled", sa.Boolean, nullable=False),
        sa.Column("session_key", sa.Text, nullable=False),
    )
    op.create_table(
        "code_tables",
        sa.Column("profile", Name, primary_key=True),
        sa.Column("name", Name, primary_key=True),
        sa.Column("load_id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("terms", sa.Text),
    )
