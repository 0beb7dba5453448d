"""Starting, changing and ending runs. Each function is one transaction."""

import time
from collections.abc import Sequence

from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from blottleships.config.settings import TournamentSettings
from blottleships.records import BotSpec, Introduction, Terms
from blottleships.schedule import Schedule
from blottleships.store.database import Database
from blottleships.store.packing import storable, to_json
from blottleships.store.rows import run_from
from blottleships.store.runs import is_resumable
from blottleships.store.schema import entrants, games, tournaments
from blottleships.store.stored import BLOTTLESHIPS, Run
from blottleships.version import __version__


def ids_per_match(terms: Terms) -> int:
    """Its games, and a deciding one."""
    return terms.games + 1


def next_free_game(connection: Connection) -> int:
    reserved = connection.scalar(select(func.max(tournaments.c.last_game)))
    used = connection.scalar(select(func.max(games.c.id)))
    return int(max(reserved or 0, used or 0)) + 1


def start_run(
    database: Database,
    settings: TournamentSettings,
    bots: Sequence[BotSpec],
    *,
    seed: int,
    highest_number: int,
) -> Run:
    """Enter `bots` in that order, and abandon any unfinished run of the same name.

    Every match up to `highest_number` is given its game ids now, so that they do not depend on the
    order in which matches finish.
    """
    with database.writing() as connection:
        superseded = is_resumable(settings.name)
        unfinished = tournaments.c.status == "unfinished"
        _edit(connection, superseded & unfinished, status="abandoned", ended=int(time.time()))
        _edit(connection, superseded, closed=True)
        first_game = next_free_game(connection)
        run = _insert_run(
            connection,
            settings,
            game=BLOTTLESHIPS,
            status="unfinished",
            seed=str(seed),
            first_game=first_game,
            last_game=first_game + highest_number * ids_per_match(settings.terms) - 1,
        )
        rows = [
            {"tournament_id": run.id, "bot": bot.key, "seeding": seeding, **_findings(bot)}
            for seeding, bot in enumerate(bots, 1)
        ]
        connection.execute(insert(entrants), rows)
        return run


def open_ladder(database: Database, name: str, game: str, *, fresh: bool = False) -> Run:
    """Carry on with the open ladder of this name and game, or start one. `fresh` ends the old."""
    same = (tournaments.c.name == name) & (tournaments.c.game == game)
    still_open = same & (tournaments.c.status == "open")
    with database.writing() as connection:
        if fresh:
            _edit(connection, still_open, status="finished", closed=True, ended=int(time.time()))
        if row := connection.execute(select(tournaments).where(still_open)).first():
            return run_from(row)
        settings = TournamentSettings(
            name=name, bots=(), schedule=Schedule(format="ladder"), terms=Terms(games=1, draws=True)
        )
        return _insert_run(connection, settings, game=game, status="open")


def update_entrants(database: Database, run: Run, bots: Sequence[BotSpec]) -> None:
    """Replace content hashes and problems with those found since the run started."""
    for bot in bots:
        _edit_entrant(database, run, bot.key, **_findings(bot))


def introduce(database: Database, run: Run, bot: str, introduction: Introduction) -> None:
    """Keep what a bot said of itself outside a match, unless that is known already."""
    with database.writing() as connection:
        fill_in_introduction(connection, run, bot, introduction)
        _edit(connection, tournaments.c.id == run.id)


def fill_in_introduction(
    connection: Connection, run: Run, bot: str, introduction: Introduction
) -> None:
    unknown = update(entrants).where(_is_entrant(run, bot), entrants.c.iam.is_(None))
    connection.execute(
        unknown.values(iam=storable(introduction.iam), bio=storable(introduction.bio))
    )


def set_disqualified(database: Database, run: Run, bot: str, reason: str | None) -> None:
    """None reinstates the bot."""
    _edit_entrant(database, run, bot, disqualified=reason and storable(reason))


def finish_run(database: Database, run: Run) -> None:
    """Every match has been played. Repeating this changes nothing."""
    unfinished = (tournaments.c.id == run.id) & (tournaments.c.status == "unfinished")
    with database.writing() as connection:
        _edit(connection, unfinished, status="finished", ended=int(time.time()))


def close_run(database: Database, run: Run) -> None:
    """Nothing is left to resume."""
    with database.writing() as connection:
        _edit(connection, tournaments.c.id == run.id, closed=True)


def _findings(bot: BotSpec) -> dict[str, str | None]:
    return {"content_hash": bot.content_hash, "problem": bot.problem and storable(bot.problem)}


def _is_entrant(run: Run, bot: str) -> ColumnElement[bool]:
    return (entrants.c.tournament_id == run.id) & (entrants.c.bot == bot)


def _insert_run(connection: Connection, settings: TournamentSettings, **values: object) -> Run:
    statement = insert(tournaments).values(
        name=settings.name,
        settings=to_json(settings),
        version=__version__,
        started=int(time.time()),
        closed=False,
        edits=0,
        **values,
    )
    run_id = connection.execute(statement).lastrowid
    return run_from(connection.execute(select(tournaments).filter_by(id=run_id)).one())


def _edit(connection: Connection, which: ColumnElement[bool], **values: object) -> None:
    """Change runs, and so their change stamps."""
    statement = update(tournaments).where(which)
    connection.execute(statement.values(edits=tournaments.c.edits + 1, **values))


def _edit_entrant(database: Database, run: Run, bot: str, **values: object) -> None:
    with database.writing() as connection:
        connection.execute(update(entrants).where(_is_entrant(run, bot)).values(**values))
        _edit(connection, tournaments.c.id == run.id)
