"""Reading what a bot and its build printed. It is private to the bot's author."""

from sqlalchemy import case, select

from blottleships.store.codec import unpack_json
from blottleships.store.models import Run, StoredStderr
from blottleships.store.rows import RESULT, result_from
from blottleships.store.schema import entrants, match_logs, matches, stderr_tails
from blottleships.store.sqlite.database import Database


def stderr_of(
    database: Database, run: Run, bot: str, limit: int | None = None
) -> list[StoredStderr]:
    """For its first matches in which it wrote any, in schedule order."""
    own = case(
        (matches.c.bot_0 == bot, match_logs.c.stderr_0),
        (matches.c.bot_1 == bot, match_logs.c.stderr_1),
    )
    query = (
        select(*RESULT, stderr_tails.c.tail)
        .join_from(matches, match_logs)
        .join(stderr_tails, stderr_tails.c.id == own)
        .where(matches.c.tournament_id == run.id)
    )
    with database.reading() as connection:
        return [
            StoredStderr(pairing=result_from(row).pairing, text=unpack_json(row.tail, str))
            for row in connection.execute(query.order_by(matches.c.number).limit(limit))
        ]


def build_log_of(database: Database, run: Run, bot: str) -> str:
    """Empty if it had no build, or the build printed nothing."""
    query = select(entrants.c.build_log).filter_by(tournament_id=run.id, bot=bot)
    with database.reading() as connection:
        packed = connection.scalar(query)
        return "" if packed is None else unpack_json(packed, str)
