"""Storing a finished match, in one transaction."""

import hashlib
import time
from collections.abc import Sequence
from functools import cache

from sqlalchemy import Connection, Table, bindparam, func, insert, select
from sqlalchemy.dialects import sqlite

from blottleships.errors import BlottleshipsError
from blottleships.model.records import Fault, GameRecord, Introduction, MatchRecord
from blottleships.store.codec import pack_json, pack_shots, storable
from blottleships.store.models import Run
from blottleships.store.schema import (
    deleted_runs,
    entrants,
    faults,
    games,
    match_logs,
    matches,
    stderr_tails,
)
from blottleships.store.sqlite.database import Database
from blottleships.store.writes import fill_in_introduction, ids_per_match, next_free_game

AS_THE_ENTRANT = b""
"""In a match's `introduction` columns: the same as in the entrant's row."""
STDERR_LENGTH = 4096
"""The most characters of a bot's stderr that are kept for a match: the last."""

_KNOWN_INTRODUCTIONS = select(entrants.c.bot, entrants.c.iam, entrants.c.bio).where(
    entrants.c.tournament_id == bindparam("run"),
    (entrants.c.bot == bindparam("bot_0")) | (entrants.c.bot == bindparam("bot_1")),
)
_KNOWN_STDERR = select(stderr_tails.c.id).where(stderr_tails.c.digest == bindparam("digest"))


def add_match(database: Database, run: Run, record: MatchRecord) -> int:
    """Store it and return its first game's id.

    A ladder ignores the pairing's number and takes the next, and enters bots that are new to it.
    """
    with database.writing() as connection:
        return insert_match(connection, run, record)[1]


def insert_match(connection: Connection, run: Run, record: MatchRecord) -> tuple[int, int]:
    """The same inside the caller's transaction. Returns the match's id and its first game's."""
    pairing = record.result.pairing
    number = pairing.number
    if run.first_game is None:
        if connection.scalar(select(deleted_runs.c.id).filter_by(id=run.id)):
            raise BlottleshipsError(f"run {run.id} has been deleted. Start again for a new one.")
        enter(connection, run, pairing.bots)
        first_game = next_free_game(connection)
        # Where there is a seed, the match's own follow from its number.
        if run.seed is None:
            number = _next(connection, run, matches, "number")
    else:
        first_game = reserved_game(run, number, len(record.games))
    match_id = _insert(connection, matches, [_match_row(connection, run, number, record)])
    numbered = list(enumerate(record.games, first_game))
    _insert(connection, games, [_game_row(n, match_id, game) for n, game in numbered])
    faulted = [(n, fault) for n, game in numbered for fault in game.faults]
    _insert(connection, faults, [_fault_row(connection, n, match_id, f) for n, f in faulted])
    _insert(connection, match_logs, _log_rows(connection, match_id, record))
    return match_id, first_game


def reserved_game(run: Run, number: int, game_count: int) -> int:
    """The id of the first game of that match."""
    assert run.first_game is not None and run.last_game is not None
    stride = ids_per_match(run.settings.terms)
    first_game = run.first_game + (number - 1) * stride
    if not run.first_game <= first_game <= run.last_game or game_count > stride:
        raise ValueError(f"match {number} does not fit the game ids reserved for its run")
    return first_game


def _next(connection: Connection, run: Run, table: Table, column: str) -> int:
    highest = select(func.max(table.c[column])).where(table.c.tournament_id == run.id)
    return int(connection.scalar(highest) or 0) + 1


def enter(connection: Connection, run: Run, bots: Sequence[str]) -> None:
    for bot in bots:
        seeding = _next(connection, run, entrants, "seeding")
        entry = sqlite.insert(entrants).values(tournament_id=run.id, bot=bot, seeding=seeding)
        connection.execute(entry.on_conflict_do_nothing())


def _introductions(connection: Connection, run: Run, record: MatchRecord) -> list[bytes | None]:
    """The two columns. A bot's first introduction goes to its entrant, and is not repeated."""
    bots = record.result.pairing.bots
    rows = connection.execute(
        _KNOWN_INTRODUCTIONS, {"run": run.id, "bot_0": bots[0], "bot_1": bots[1]}
    )
    known = {bot: Introduction(iam, bio) for bot, iam, bio in rows if iam is not None}
    columns: list[bytes | None] = []
    for bot, said in zip(bots, record.introductions, strict=True):
        if said is None:
            columns.append(None)
            continue
        if bot not in known:
            fill_in_introduction(connection, run, bot, said)
            known[bot] = Introduction(storable(said.iam), storable(said.bio))
        columns.append(AS_THE_ENTRANT if said == known[bot] else pack_json(said))
    return columns


def _stderr_id(connection: Connection, stderr: str) -> int:
    digest = hashlib.sha256(stderr.encode(errors="surrogatepass")).digest()[:16]
    known: int | None = connection.scalar(_KNOWN_STDERR, {"digest": digest})
    return known or _insert(connection, stderr_tails, [(None, digest, pack_json(stderr))])


# The rows below are in the order of their tables' columns.


def _match_row(
    connection: Connection, run: Run, number: int, record: MatchRecord
) -> tuple[object, ...]:
    result, pairing = record.result, record.result.pairing
    return (
        None,
        run.id,
        number,
        pairing.round,
        pairing.stage,
        pairing.decisive,
        *pairing.bots,
        *result.games_won,
        result.winner,
        result.drawn,
        int(time.time()),
        *record.hears_opponent,
        *_introductions(connection, run, record),
    )


def _game_row(game_id: int, match_id: int, game: GameRecord) -> tuple[object, ...]:
    return (
        game_id,
        match_id,
        game.first,
        game.winner,
        str(game.reason),
        len(game.shots),
        *game.hits,
        *game.thinking,
        *game.slowest,
        *game.fleets,
        pack_shots(game.shots),
        None if game.transcript is None else pack_json(game.transcript),
    )


def _fault_row(
    connection: Connection, game_id: int, match_id: int, fault: Fault
) -> tuple[object, ...]:
    return (
        None,
        match_id,
        game_id,
        fault.side,
        str(fault.reason),
        fault.decisive,
        pack_json((fault.message, fault.wire)),
        _stderr_id(connection, fault.stderr) if fault.stderr else None,
    )


def _log_rows(
    connection: Connection, match_id: int, record: MatchRecord
) -> list[tuple[object, ...]]:
    tails = [_stderr_id(connection, s[-STDERR_LENGTH:]) if s else None for s in record.stderr]
    starts = pack_json(record.starts) if any(record.starts) else None
    return [(match_id, *tails, starts)] if starts or any(tails) else []


def _insert(connection: Connection, table: Table, rows: list[tuple[object, ...]]) -> int:
    """Returns the id of a single row. Tuples go straight to the driver, which halves the cost."""
    return connection.exec_driver_sql(_insertion(table), rows).lastrowid if rows else 0


@cache
def _insertion(table: Table) -> str:
    return str(insert(table).compile(dialect=sqlite.dialect()))
