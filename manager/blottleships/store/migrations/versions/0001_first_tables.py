"""Tournaments, entrants, matches, games and faults."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "tournaments",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("game", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("closed", sa.Boolean, nullable=False),
        sa.Column("seed", sa.Text),
        sa.Column("version", sa.Text, nullable=False),
        sa.Column("started", sa.Integer, nullable=False),
        sa.Column("ended", sa.Integer),
        sa.Column("first_game", sa.Integer),
        sa.Column("last_game", sa.Integer),
        sa.Column("edits", sa.Integer, nullable=False),
        sa.Column("settings", sa.Text, nullable=False),
    )
    op.create_table(
        "entrants",
        sa.Column("tournament_id", sa.Integer, sa.ForeignKey("tournaments.id"), primary_key=True),
        sa.Column("bot", sa.Text, primary_key=True),
        sa.Column("seeding", sa.Integer, nullable=False),
        sa.Column("iam", sa.Text),
        sa.Column("bio", sa.Text),
        sa.Column("content_hash", sa.Text),
        sa.Column("problem", sa.Text),
        sa.Column("disqualified", sa.Text),
        sa.UniqueConstraint("tournament_id", "seeding"),
    )
    op.create_table(
        "matches",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column(
            "tournament_id", sa.Integer, sa.ForeignKey("tournaments.id"), nullable=False, index=True
        ),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("round", sa.Integer, nullable=False),
        sa.Column("stage", sa.Text, nullable=False),
        sa.Column("decisive", sa.Boolean, nullable=False),
        sa.Column("bot_0", sa.Text, nullable=False),
        sa.Column("bot_1", sa.Text, nullable=False),
        sa.Column("games_won_0", sa.Integer, nullable=False),
        sa.Column("games_won_1", sa.Integer, nullable=False),
        sa.Column("winner", sa.Integer),
        sa.Column("drawn", sa.Boolean, nullable=False),
        sa.Column("ended", sa.Integer, nullable=False),
        sa.Column("hears_opponent_0", sa.Boolean, nullable=False),
        sa.Column("hears_opponent_1", sa.Boolean, nullable=False),
        sa.Column("introduction_0", sa.LargeBinary),
        sa.Column("introduction_1", sa.LargeBinary),
        sa.UniqueConstraint("tournament_id", "number"),
        sa.ForeignKeyConstraint(
            ["tournament_id", "bot_0"], ["entrants.tournament_id", "entrants.bot"]
        ),
        sa.ForeignKeyConstraint(
            ["tournament_id", "bot_1"], ["entrants.tournament_id", "entrants.bot"]
        ),
    )
    op.create_table(
        "games",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("match_id", sa.Integer, sa.ForeignKey("matches.id"), nullable=False, index=True),
        sa.Column("first", sa.Integer, nullable=False),
        sa.Column("winner", sa.Integer),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("shot_count", sa.Integer, nullable=False),
        sa.Column("hits_0", sa.Integer, nullable=False),
        sa.Column("hits_1", sa.Integer, nullable=False),
        sa.Column("thinking_0", sa.Float, nullable=False),
        sa.Column("thinking_1", sa.Float, nullable=False),
        sa.Column("slowest_0", sa.Float, nullable=False),
        sa.Column("slowest_1", sa.Float, nullable=False),
        sa.Column("fleet_0", sa.LargeBinary, nullable=False),
        sa.Column("fleet_1", sa.LargeBinary, nullable=False),
        sa.Column("shots", sa.LargeBinary, nullable=False),
        sa.Column("chronicle", sa.LargeBinary),
    )
    op.create_table(
        "stderr_tails",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("digest", sa.LargeBinary, nullable=False, unique=True),
        sa.Column("tail", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "faults",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("match_id", sa.Integer, sa.ForeignKey("matches.id"), nullable=False, index=True),
        sa.Column("game_id", sa.Integer, sa.ForeignKey("games.id"), nullable=False),
        sa.Column("side", sa.Integer, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("decisive", sa.Boolean, nullable=False),
        sa.Column("evidence", sa.LargeBinary, nullable=False),
        sa.Column("stderr_id", sa.Integer, sa.ForeignKey("stderr_tails.id")),
    )
