"""Portfolios, the job ledger and results."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    timestamp = sa.DateTime(timezone=True)
    op.create_table(
        "portfolios",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("created_at", timestamp, nullable=False),
        sa.Column("name_count", sa.Integer, nullable=False),
        sa.Column("document", sa.JSON, nullable=False),
    )
    op.create_table(
        "jobs",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("kind", sa.String(32), nullable=False),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_digest", sa.String(64), nullable=False),
        sa.Column("progress_fraction", sa.Double, nullable=False),
        sa.Column("progress_message", sa.Text, nullable=False),
        sa.Column("error", sa.JSON),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("lease_token", sa.String(32)),
        sa.Column("due_at", timestamp, nullable=False),
        sa.Column("created_at", timestamp, nullable=False),
        sa.Column("started_at", timestamp),
        sa.Column("finished_at", timestamp),
    )
    op.create_index("jobs_by_status", "jobs", ["status", "due_at"])
    op.create_index("jobs_by_idempotency_key", "jobs", ["idempotency_key"], unique=True)
    op.create_table(
        "results",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("kind", sa.String(32), nullable=False),
        sa.Column("label", sa.Text),
        sa.Column("converged", sa.Boolean, nullable=False),
        sa.Column("created_at", timestamp, nullable=False),
        sa.Column("engine_version", sa.String(32), nullable=False),
        sa.Column("seed", sa.BigInteger),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("document", sa.JSON, nullable=False),
        sa.Column("state", sa.JSON, nullable=False),
    )
    op.create_index("results_by_kind", "results", ["kind", "id"])
    op.create_index("results_by_label", "results", ["kind", "label", "id"])
