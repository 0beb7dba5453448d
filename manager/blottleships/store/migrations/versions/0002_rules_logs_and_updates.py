"""The rules of each run, bots' logs, matches kept by an update, and deleted runs."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("tournaments", sa.Column("rules", sa.Integer))
    op.add_column("tournaments", sa.Column("updates", sa.Integer))
    op.add_column("entrants", sa.Column("platform", sa.Text))
    op.add_column("entrants", sa.Column("platform_id", sa.Text))
    op.add_column("entrants", sa.Column("build_log", sa.LargeBinary))
    op.create_table(
        "match_logs",
        sa.Column("match_id", sa.Integer, sa.ForeignKey("matches.id"), primary_key=True),
        sa.Column("stderr_0", sa.Integer, sa.ForeignKey("stderr_tails.id")),
        sa.Column("stderr_1", sa.Integer, sa.ForeignKey("stderr_tails.id")),
        sa.Column("starts", sa.LargeBinary),
    )
    op.create_table(
        "kept_matches",
        sa.Column("match_id", sa.Integer, sa.ForeignKey("matches.id"), primary_key=True),
        sa.Column("origin", sa.Integer, nullable=False),
        sa.Column("seed", sa.Text, nullable=False),
        sa.Column("rules", sa.Integer, nullable=False),
        sa.Column("pairing", sa.Text, nullable=False),
    )
    op.create_table(
        "deleted_runs",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("last_game", sa.Integer, nullable=False),
        sa.Column("erased", sa.Boolean, nullable=False),
    )
