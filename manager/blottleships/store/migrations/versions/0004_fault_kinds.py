"""The kind of each fault, and the signal that killed the bot."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("faults", sa.Column("kind", sa.Text))
    op.add_column("faults", sa.Column("signal", sa.Text))
