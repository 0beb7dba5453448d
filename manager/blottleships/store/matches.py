"""Reading matches, games and faults."""

from collections import defaultdict
from collections.abc import Collection, Generator, Mapping, Sequence

from sqlalchemy import ColumnElement, Connection, case, select

from blottleships.errors import BlottleshipsError
from blottleships.model.records import (
    Introduction,
    MatchRecord,
    MatchResult,
    Reason,
    Start,
)
from blottleships.store.codec import Garbled, unpack_json
from blottleships.store.models import Run, StoredFault, StoredGame, StoredMatch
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
from blottleships.store.schema import entrants, faults, games, match_logs, matches
from blottleships.store.sqlite.database import Database

_GAMES_AT_A_TIME = 250
_REST = (*(column for column in matches.c if column not in set(RESULT)), match_logs.c.starts)


def match_results(database: Database, run: Run) -> list[MatchResult]:
    """Every finished match in schedule order, without its games."""
    query = select(*RESULT).where(_in(run)).order_by(matches.c.number)
    with database.reading() as connection:
        results = [result_from(row) for row in connection.execute(query)]
        entered = set(connection.scalars(select(entrants.c.bot).filter_by(tournament_id=run.id)))
        if not all(entered.issuperset(result.pairing.bots) for result in results):
            raise Garbled("a match has a bot that is not an entrant")
        return results


def stream_matches(
    database: Database, run: Run, bot: str | None = None, numbers: Sequence[int] | None = None
) -> Generator[StoredMatch, None, None]:
    """A run's matches, or one bot's, or those with these numbers, in schedule order.

    Only a few are in memory at a time, and no transaction stays open while the caller has one, so
    a slow caller does not make the write-ahead log grow.
    """
    query = select(matches.c.number).where(_in(run)).order_by(matches.c.number)
    with database.reading() as connection:
        introductions = _introductions(connection, run)
        if numbers is None:
            numbers = connection.scalars(query if bot is None else query.where(_of(bot))).all()
    size = max(1, _GAMES_AT_A_TIME // run.settings.terms.games)
    for start in range(0, len(numbers), size):
        wanted = numbers[start : start + size]
        with database.reading() as connection:
            found = _read(connection, _in(run) & matches.c.number.in_(wanted), introductions)
        if len(found) < len(wanted):
            raise BlottleshipsError(f"run {run.id} was deleted while it was being read.")
        yield from found


def get_match(database: Database, run: Run, number: int) -> StoredMatch | None:
    if abs(number) > LARGEST_ID:
        return None
    with database.reading() as connection:
        found = _read(
            connection, _in(run) & (matches.c.number == number), _introductions(connection, run)
        )
    return found[0] if found else None


def recent_matches(database: Database, run: Run, limit: int) -> list[StoredMatch]:
    """The last to finish comes first."""
    query = select(matches.c.number).where(_in(run)).order_by(matches.c.id.desc()).limit(limit)
    with database.reading() as connection:
        numbers = connection.scalars(query).all()
        found = _read(
            connection, _in(run) & matches.c.number.in_(numbers), _introductions(connection, run)
        )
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


def no_shows(database: Database, run: Run, bots: Collection[str]) -> set[int]:
    """The numbers of the matches in which one of these bots failed to show for a game."""
    at_fault = case((faults.c.side == 0, matches.c.bot_0), else_=matches.c.bot_1)
    absent = (faults.c.reason == Reason.NO_SHOW.value) & at_fault.in_(bots)
    query = select(matches.c.number).join_from(matches, faults).where(_in(run), absent)
    with database.reading() as connection:
        return set(connection.scalars(query))


def _in(run: Run) -> ColumnElement[bool]:
    return matches.c.tournament_id == run.id


def _of(bot: str) -> ColumnElement[bool]:
    return (matches.c.bot_0 == bot) | (matches.c.bot_1 == bot)


def _introductions(connection: Connection, run: Run) -> dict[str, Introduction]:
    said = select(*entrants.c["bot", "iam", "bio"]).filter_by(tournament_id=run.id)
    return {bot: Introduction(iam, bio) for bot, iam, bio in connection.execute(said)}


def _read(
    connection: Connection, which: ColumnElement[bool], known: Mapping[str, Introduction]
) -> list[StoredMatch]:
    games_by_match, faults_by_game = defaultdict(list), defaultdict(list)
    query = select(games.c.match_id, *GAME).join_from(games, matches).where(which)
    for game in connection.execute(query.order_by(matches.c.number, games.c.id)):
        games_by_match[game[0]].append(game)
    query = select(*FAULT).join_from(faults, matches).where(which)
    for fault in connection.execute(query.order_by(matches.c.number, faults.c.id)):
        faults_by_game[fault[0]].append(fault)
    query = select(*RESULT, *_REST).outerjoin_from(matches, match_logs).where(which)
    found = []
    for row in connection.execute(query.order_by(matches.c.number)):
        game_rows = games_by_match[row.id]
        record = MatchRecord(
            result=result_from(row),
            games=tuple(game_from(game, faults_by_game.get(game.id, ())) for game in game_rows),
            introductions=(
                _introduction(row.introduction_0, known[row.bot_0]),
                _introduction(row.introduction_1, known[row.bot_1]),
            ),
            hears_opponent=(row.hears_opponent_0, row.hears_opponent_1),
            starts=_starts(row.starts),
        )
        first_game = game_rows[0].id if game_rows else 0
        found.append(
            StoredMatch(record=record, first_game=first_game, ended=moment_from(row.ended))
        )
    return found


def _starts(column: bytes | None) -> tuple[tuple[Start, ...], tuple[Start, ...]]:
    if column is None:
        return (), ()
    one, other = unpack_json(column, list[tuple[Start, ...]])
    return one, other


def _introduction(column: bytes | None, of_entrant: Introduction) -> Introduction | None:
    if column is None:
        return None
    return of_entrant if column == AS_THE_ENTRANT else unpack_json(column, Introduction)
