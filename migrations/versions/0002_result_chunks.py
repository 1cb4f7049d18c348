"""The arrays of scenario sets."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    result = sa.ForeignKey("results.id", ondelete="CASCADE")
    op.create_table(
        "result_chunks",
        sa.Column("result_id", sa.String(32), result, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
