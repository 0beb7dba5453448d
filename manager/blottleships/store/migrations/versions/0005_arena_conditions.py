"""The settings under which an arena checked and played, and why a version waits."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("versions", sa.Column("chosen", sa.Integer))
    op.add_column("versions", sa.Column("conditions", sa.Integer))
    op.add_column("versions", sa.Column("trouble", sa.Text))
    op.add_column("match_versions", sa.Column("conditions", sa.Integer))
    op.create_table(
        "conditions",
        sa.Column("tournament_id", sa.Integer, sa.ForeignKey("tournaments.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("plays_like", sa.Integer, nullable=False),
        sa.Column("started", sa.Integer, nullable=False),
        sa.Column("settings", sa.Text, nullable=False),
    )
