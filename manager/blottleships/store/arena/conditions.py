"""An arena's *conditions*: the settings that decide whether a version passes, and how it plays.

Each change adds a numbered row. A verdict holds only under the number that it was given under. A
match counts under all conditions that play alike, so it counts again if a setting is changed back.
Release 1.1.0 stored no numbers: all that it stored belongs to number 0.
"""

import time
from datetime import datetime
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict, replace
from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from blottleships.config.changes import differences, unchanged_bots
from blottleships.config.settings import Settings, TournamentSettings
from blottleships.model.match_settings import MatchSettings
from blottleships.store.codec import from_json, to_json
from blottleships.store.matches import enter
from blottleships.store.models import Run
from blottleships.store.rows import moment_from
from blottleships.store.runs import edit_runs
from blottleships.store.schema import conditions, games, match_versions, tournaments, versions
from blottleships.store.sqlite.database import Database


class Conditions(Struct, frozen=True, kw_only=True):
    match_settings: MatchSettings
    sandbox: bool
    build_time: float
    libraries: bool | tuple[str, ...]

    def plays_like(self, other: "Conditions") -> bool:
        return (self.match_settings, self.sandbox) == (other.match_settings, other.sandbox)

    def by_key(self) -> dict[str, Any]:
        keys: dict[str, Any] = asdict(self) | {"sandbox": "on" if self.sandbox else "off"}
        return asdict(keys.pop("match_settings")) | keys


class Change(Struct, frozen=True, kw_only=True):
    time: datetime
    lines: list[str]
    """One for each key that changed."""
    affects_games: bool


def current(run: Run, column: str = "number") -> ColumnElement[int]:
    """A column of the current conditions, for use in a query."""
    latest = select(conditions.c[column]).where(conditions.c.tournament_id == run.id)
    return func.coalesce(latest.order_by(conditions.c.number.desc()).limit(1).scalar_subquery(), 0)


def adopt_settings(
    database: Database, run: Run, arena: TournamentSettings, settings: Settings
) -> Change | None:
    """Store the settings that the arena starts with, and all that follows, in one transaction."""
    libraries = settings.libraries
    now = Conditions(
        match_settings=arena.match_settings,
        sandbox=settings.sandbox != "off",
        build_time=settings.build_time,
        libraries=libraries if isinstance(libraries, bool) else tuple(sorted(libraries)),
    )
    own = versions.c.tournament_id == run.id
    with database.writing() as connection:
        edit_runs(connection, tournaments.c.id == run.id, settings=to_json(arena))
        enter(connection, run, [bot.key for bot in arena.bots])
        changed = versions.c.bot.not_in(unchanged_bots(run.settings, arena))
        house = update(versions).where(own, versions.c.file_name == "", changed)
        connection.execute(house.values(standing=False))
        if not (past := [each for each, _ in _history(connection, run)]):
            _add(connection, run, past, replace(now, match_settings=run.settings.match_settings))
        if past[-1] == now:
            return None
        _add(connection, run, past, now)
        reopened = {"status": "open", "closed": False, "ended": None}
        edit_runs(connection, tournaments.c.id == run.id, **reopened)
    return last_change(database, run)


def last_change(database: Database, run: Run) -> Change | None:
    """None if the settings have not changed since the first version arrived."""
    own = select(versions.c.id).filter_by(tournament_id=run.id).limit(1)
    with database.reading() as connection:
        if len(history := _history(connection, run)) < 2:
            return None
        (old, _), (new, started) = history[-2:]
        if not connection.scalar(own.where(versions.c.uploaded <= started)):
            return None
    lines = list(differences("", old.by_key(), new.by_key()))
    return Change(time=moment_from(started), lines=lines, affects_games=not new.plays_like(old))


def match_settings_of(database: Database, run: Run, game_id: int) -> MatchSettings:
    """The settings that a game was played with. In an arena, they may have changed since."""
    match_id = select(games.c.match_id).filter_by(id=game_id).scalar_subquery()
    number = select(func.coalesce(match_versions.c.conditions, 0)).filter_by(match_id=match_id)
    query = select(conditions.c.settings).filter_by(tournament_id=run.id)
    found = database.column(query.filter_by(number=number.scalar_subquery()))
    return from_json(found[0], Conditions).match_settings if found else run.settings.match_settings


def _history(connection: Connection, run: Run) -> list[tuple[Conditions, int]]:
    query = select(*conditions.c["settings", "started"]).filter_by(tournament_id=run.id)
    rows = connection.execute(query.order_by(conditions.c.number))
    return [(from_json(text, Conditions), started) for text, started in rows]


def _add(connection: Connection, run: Run, past: list[Conditions], new: Conditions) -> None:
    past.append(new)
    row = insert(conditions).values(
        tournament_id=run.id,
        number=len(past) - 1,
        plays_like=next(number for number, each in enumerate(past) if each.plays_like(new)),
        started=int(time.time()),
        settings=to_json(new),
    )
    connection.execute(row)
