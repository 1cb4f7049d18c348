"""Desks and their keys, queues and deadlines. Whatever is stored goes to the default desk."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    timestamp = sa.DateTime(timezone=True)
    for table in ("portfolios", "jobs", "results"):
        desk = sa.Column("desk", sa.String(64), nullable=False, server_default="default")
        op.add_column(table, desk)
    op.add_column("jobs", sa.Column("queue", sa.String(16), nullable=False, server_default="long"))
    op.execute("UPDATE jobs SET queue = 'quick' WHERE kind IN ('calibration', 'sensitivity')")
    op.add_column("jobs", sa.Column("deadline_at", timestamp))
    op.add_column("jobs", sa.Column("sent_at", timestamp))

    op.drop_index("jobs_by_idempotency_key", "jobs")
    op.drop_index("results_by_kind", "results")
    op.drop_index("results_by_label", "results")
    op.create_index("jobs_by_idempotency_key", "jobs", ["desk", "idempotency_key"], unique=True)
    op.create_index("jobs_by_desk", "jobs", ["desk", "id"])
    op.create_index("jobs_by_end", "jobs", ["finished_at"])
    op.create_index("portfolios_by_desk", "portfolios", ["desk", "id"])
    op.create_index("results_by_kind", "results", ["desk", "kind", "id"])
    op.create_index("results_by_label", "results", ["desk", "kind", "label", "id"])

    op.create_table(
        "api_keys",
        sa.Column("id", sa.String(16), primary_key=True),
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("desk", sa.String(64), nullable=False),
        sa.Column("access", sa.String(16), nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("created_at", timestamp, nullable=False),
        sa.Column("revoked_at", timestamp),
    )
    edition = op.create_table("edition", sa.Column("token", sa.String(32), nullable=False))
    op.bulk_insert(edition, [{"token": ""}])
