"""Reading matches, games and faults."""

from collections import defaultdict
from collections.abc import Generator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Table, select

from blottleships.records import (
    Introduction,
    MatchRecord,
    MatchResult,
)
from blottleships.store.database import Database
from blottleships.store.packing import unpack_json
from blottleships.store.recording import AS_THE_ENTRANT
from blottleships.store.rows import (
    FAULT,
    GAME,
    RESULT,
    fault_from,
    game_from,
    moment_from,
    result_from,
)
from blottleships.store.runs import LARGEST_ID
from blottleships.store.schema import entrants, faults, games, matches
from blottleships.store.stored import Run, StoredFault, StoredGame, StoredMatch


def match_results(database: Database, run: Run) -> list[MatchResult]:
    """Every finished match in schedule order, without its games."""
    query = select(*RESULT).where(_in(run)).order_by(matches.c.number)
    with database.reading() as connection:
        return [result_from(row) for row in connection.execute(query)]


def stream_matches(
    database: Database, run: Run, bot: str | None = None
) -> Generator[StoredMatch, None, None]:
    """A run's matches, or one bot's, in schedule order. Only one is in memory at a time."""
    with database.reading() as connection:
        yield from _stream(connection, run.id, _in(run) if bot is None else _in(run) & _of(bot))


def get_match(database: Database, run: Run, number: int) -> StoredMatch | None:
    if abs(number) > LARGEST_ID:
        return None
    with database.reading() as connection:
        found = list(_stream(connection, run.id, _in(run) & (matches.c.number == number)))
    return found[0] if found else None


def recent_matches(database: Database, run: Run, limit: int) -> list[StoredMatch]:
    """The last to finish comes first."""
    query = select(matches.c.number).where(_in(run)).order_by(matches.c.id.desc()).limit(limit)
    with database.reading() as connection:
        numbers = connection.scalars(query).all()
        found = _stream(connection, run.id, _in(run) & matches.c.number.in_(numbers))
        by_number = {match.record.result.pairing.number: match for match in found}
    return [by_number[number] for number in numbers]


def get_game(database: Database, game_id: int) -> StoredGame | None:
    if abs(game_id) > LARGEST_ID:
        return None
    with database.reading() as connection:
        game = connection.execute(select(games.c.match_id, *GAME).filter_by(id=game_id)).first()
        if game is None:
            return None
        of_match = select(*RESULT, matches.c.tournament_id).filter_by(id=game.match_id)
        match = connection.execute(of_match).one()
        siblings = select(games.c.id).filter_by(match_id=game.match_id).order_by(games.c.id)
        own_faults = select(*FAULT).filter_by(match_id=game.match_id, game_id=game_id)
        return StoredGame(
            id=game_id,
            run_id=match.tournament_id,
            pairing=result_from(match).pairing,
            number=game_id - connection.execute(siblings.limit(1)).scalar_one() + 1,
            record=game_from(game, connection.execute(own_faults.order_by(faults.c.id))),
        )


def faults_of(database: Database, run: Run, bot: str, limit: int) -> list[StoredFault]:
    """A bot's first faults, in schedule order."""
    own = ((faults.c.side == 0) & (matches.c.bot_0 == bot)) | (
        (faults.c.side == 1) & (matches.c.bot_1 == bot)
    )
    query = select(*RESULT, *FAULT).join_from(matches, faults).where(_in(run), own)
    with database.reading() as connection:
        rows = connection.execute(query.order_by(matches.c.number, faults.c.id).limit(limit))
        return [
            StoredFault(
                game_id=row.game_id,
                pairing=result_from(row).pairing,
                fault=fault_from(row),
            )
            for row in rows
        ]


def mishandled_opponent(database: Database, run: Run) -> set[str]:
    """The bots that have mishandled `opponent` in this run, and must not be sent it again."""
    sides = [
        select(matches.c[f"bot_{side}"]).where(_in(run), ~matches.c[f"hears_opponent_{side}"])
        for side in (0, 1)
    ]
    with database.reading() as connection:
        return set(connection.scalars(sides[0].union(sides[1])))


def _in(run: Run) -> ColumnElement[bool]:
    return matches.c.tournament_id == run.id


def _of(bot: str) -> ColumnElement[bool]:
    return (matches.c.bot_0 == bot) | (matches.c.bot_1 == bot)


class _RowsByMatch:
    """A table's rows, read in step with the matches that they belong to."""

    def __init__(
        self,
        connection: Connection,
        table: Table,
        columns: Sequence[ColumnElement[Any]],
        which: ColumnElement[bool],
    ) -> None:
        query = select(table.c.match_id, *columns).join_from(table, matches).where(which)
        rows = connection.execute(query.order_by(matches.c.number, table.c.id))
        self._groups = groupby(rows, itemgetter(0))
        self._next = next(self._groups, None)

    def take(self, match_id: int) -> list[Row[Any]]:
        if self._next is None or self._next[0] != match_id:
            return []
        rows = list(self._next[1])
        self._next = next(self._groups, None)
        return rows


def _stream(
    connection: Connection, run_id: int, which: ColumnElement[bool]
) -> Generator[StoredMatch, None, None]:
    said = select(*entrants.c["bot", "iam", "bio"]).filter_by(tournament_id=run_id)
    known = {bot: Introduction(iam, bio) for bot, iam, bio in connection.execute(said)}
    all_games = _RowsByMatch(connection, games, GAME, which)
    all_faults = _RowsByMatch(connection, faults, FAULT, which)
    rest = [column for column in matches.c if column not in set(RESULT)]
    for row in connection.execute(select(*RESULT, *rest).where(which).order_by(matches.c.number)):
        game_rows = all_games.take(row.id)
        faults_by_game = defaultdict(list)
        for fault in all_faults.take(row.id):
            faults_by_game[fault.game_id].append(fault)
        record = MatchRecord(
            result=result_from(row),
            games=tuple(game_from(game, faults_by_game.get(game.id, ())) for game in game_rows),
            introductions=(
                _introduction(row.introduction_0, known[row.bot_0]),
                _introduction(row.introduction_1, known[row.bot_1]),
            ),
            hears_opponent=(row.hears_opponent_0, row.hears_opponent_1),
        )
        yield StoredMatch(
            record=record,
            first_game=game_rows[0].id if game_rows else 0,
            ended=moment_from(row.ended),
        )


def _introduction(column: bytes | None, of_entrant: Introduction) -> Introduction | None:
    if column is None:
        return None
    return of_entrant if column == AS_THE_ENTRANT else unpack_json(column, Introduction)
