"""An arena's matches, by the versions that played them, and the ratings that it has shown."""

import time
from collections.abc import Mapping
from datetime import datetime

from msgspec import Struct
from sqlalchemy import ColumnElement, func, insert, select, true, union_all

from blottleships.model.records import MatchRecord, MatchResult
from blottleships.stats.elo import Rating
from blottleships.store.arena.conditions import current
from blottleships.store.matches import insert_match
from blottleships.store.models import Run
from blottleships.store.rows import RESULT, moment_from, result_from
from blottleships.store.schema import match_versions, matches, past_ratings, versions
from blottleships.store.sqlite.database import Database

_DAY = 24 * 60 * 60


class PastRating(Struct, frozen=True):
    version: int
    """Its number."""
    time: datetime
    rating: Rating


class Tally(Struct, frozen=True):
    matches: int = 0
    games_won: int = 0
    games_lost: int = 0


def counting_matches(run: Run) -> ColumnElement[bool]:
    """In an arena, a match counts while its versions are standing and its settings are in force."""
    if not run.settings.format.takes_uploads:
        return true()
    standing = select(versions.c.id).where(versions.c.tournament_id == run.id, versions.c.standing)
    # `+ 0` stops SQLite from searching an index for every pair of standing versions.
    both = match_versions.c.version_0.in_(standing) & (match_versions.c.version_1 + 0).in_(standing)
    return matches.c.id.in_(select(match_versions.c.match_id).where(both, _in_force(run)))


def _in_force(run: Run) -> ColumnElement[bool]:
    return func.coalesce(match_versions.c.conditions, 0) == current(run, "plays_like")


def counting_results(database: Database, run: Run, bot: str | None = None) -> list[MatchResult]:
    query = select(*RESULT).where(counting_matches(run))
    if bot is not None:
        query = query.where((matches.c.bot_0 == bot) | (matches.c.bot_1 == bot))
    return database.rows(query, result_from)


def last_number(database: Database, run: Run) -> int:
    query = select(func.max(matches.c.number)).filter_by(tournament_id=run.id)
    return database.column(query)[0] or 0


def add_arena_match(
    database: Database, run: Run, record: MatchRecord, version_ids: tuple[int, int]
) -> None:
    with database.writing() as connection:
        match_id, _ = insert_match(connection, run, record)
        row = match_id, *version_ids, current(run, "plays_like")
        connection.execute(insert(match_versions).values(row))


def numbers_played_by(database: Database, version_id: int, limit: int) -> list[int]:
    """The numbers of a version's latest matches, in order."""
    own = (match_versions.c.version_0 == version_id) | (match_versions.c.version_1 == version_id)
    query = select(matches.c.number).join(match_versions).where(own)
    return sorted(database.column(query.order_by(matches.c.id.desc()).limit(limit)))


def tallies(database: Database, run: Run, bot: str) -> dict[int, Tally]:
    """For each of a bot's versions that has played under the present settings, by its number."""
    sides = union_all(
        *(
            select(
                versions.c.number,
                matches.c[f"games_won_{side}"].label("won"),
                matches.c[f"games_won_{1 - side}"].label("lost"),
            )
            .join_from(
                versions, match_versions, match_versions.c[f"version_{side}"] == versions.c.id
            )
            .join(matches, matches.c.id == match_versions.c.match_id)
            .where(versions.c.tournament_id == run.id, versions.c.bot == bot, _in_force(run))
            for side in (0, 1)
        )
    ).subquery()
    sums = func.count(), func.sum(sides.c.won), func.sum(sides.c.lost)
    with database.reading() as connection:
        rows = connection.execute(select(sides.c.number, *sums).group_by(sides.c.number))
        return {number: Tally(*counts) for number, *counts in rows}


def note_ratings(database: Database, run: Run, ratings: Mapping[int, tuple[Rating, int]]) -> None:
    """`ratings` has a rating and a count of matches for each version's id.

    A version keeps one rating for each day, and for each doubling of its matches within a day.
    """
    now = int(time.time())
    rows = [
        {
            "version_id": version_id,
            "period": now // _DAY * 64 + played.bit_length(),
            "tournament_id": run.id,
            "time": now,
            "elo": rating.elo,
            "low": rating.low,
            "high": rating.high,
        }
        for version_id, (rating, played) in ratings.items()
    ]
    if rows:
        with database.writing() as connection:
            connection.execute(insert(past_ratings).prefix_with("OR REPLACE"), rows)


def past_ratings_of(database: Database, run: Run, bot: str) -> list[PastRating]:
    """Oldest first."""
    query = (
        select(versions.c.number, *past_ratings.c["time", "elo", "low", "high"])
        .join_from(versions, past_ratings)
        .where(versions.c.tournament_id == run.id, versions.c.bot == bot)
        .order_by(past_ratings.c.time, versions.c.number, past_ratings.c.period)
    )
    with database.reading() as connection:
        rows = connection.execute(query)
        return [PastRating(n, moment_from(when), Rating(*rating)) for n, when, *rating in rows]
