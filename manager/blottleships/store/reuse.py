"""Copying matches from earlier runs into one that updates them."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from sqlalchemy import Table

from blottleships.model.records import Pairing
from blottleships.store.codec import pack_json, to_json, unpack_json
from blottleships.store.models import Origin, Run
from blottleships.store.recording import reserved_game
from blottleships.store.schema import faults, games, match_logs, matches
from blottleships.store.sqlite.connections import driver_of
from blottleships.store.sqlite.database import Database

_SIDES = ("first", "winner", "side")
_FIND = """
    SELECT matches.id, bot_0, min(games.id), count(*)
    FROM matches JOIN games ON match_id = matches.id WHERE tournament_id = ? AND number = ?
"""


class Copy(NamedTuple):
    run_id: int
    number: int
    """Of the stored match, in that run."""
    origin: Origin
    pairing: Pairing
    """Its new place: the same two bots, on either side."""


def keep_matches(database: Database, run: Run, copies: Sequence[Copy]) -> None:
    """In one transaction. The rows never leave SQLite, which is many times faster."""
    with database.writing() as connection:
        execute = driver_of(connection).execute
        for run_id, number, origin, pairing in copies:
            old, bot_0, first_game, count = execute(_FIND, (run_id, number)).fetchone()
            swap = bot_0 != pairing.bots[0]
            values = {
                "old": old,
                "run": run.id,
                "number": pairing.number,
                "round": pairing.round,
                "stage": pairing.stage,
                "decisive": pairing.decisive,
                "shift": reserved_game(run, pairing.number, count) - first_game,
            }
            values["new"] = execute(_copying(matches, swap), values).lastrowid
            logs = execute("SELECT starts FROM match_logs WHERE match_id = ?", [old]).fetchone()
            values["starts"] = logs and logs[0] and (_swapped(logs[0]) if swap else logs[0])
            for table in (games, faults, match_logs):
                execute(_copying(table, swap), values)
            played = origin.run_id, str(origin.seed), origin.rules.value, to_json(origin.pairing)
            execute("INSERT INTO kept_matches VALUES (?, ?, ?, ?, ?)", (values["new"], *played))


def _swapped(starts: bytes) -> bytes:
    return pack_json(unpack_json(starts, list[object])[::-1])


@cache
def _copying(table: Table, swap: bool) -> str:
    new = {"id": "id + :shift" if table is games else "NULL", "tournament_id": ":run"}
    new |= {"match_id": ":new", "game_id": "game_id + :shift", "starts": ":starts"}
    if table is matches:
        new |= {name: f":{name}" for name in ("number", "round", "stage", "decisive")}
    names = table.columns.keys()
    values = [new.get(name) or (_other_side(name) if swap else name) for name in names]
    return (
        f"INSERT INTO {table.name} ({', '.join(names)}) SELECT {', '.join(values)} FROM "
        f"{table.name} WHERE {'id' if table is matches else 'match_id'} = :old ORDER BY rowid"
    )


def _other_side(column: str) -> str:
    if column.endswith(("_0", "_1")):
        return f"{column[:-1]}{1 - int(column[-1])}"
    return f"1 - {column}" if column in _SIDES else column
