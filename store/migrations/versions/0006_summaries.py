"""The years that each public unit spans, and the digest of its converted finding aid."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    # The republish that follows an upgrade fills both.
    op.add_column("listings", sa.Column("years", sa.Text))
    op.add_column("listings", sa.Column("converted_digest", sa.BigInteger))
