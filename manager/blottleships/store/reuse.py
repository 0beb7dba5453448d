"""The matches that `run --update` keeps: copying them, and finding where they were played."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import Table, select, tuple_

from blottleships.model.records import MatchResult, Pairing
from blottleships.model.run_rules import RunRules
from blottleships.store.codec import from_json, pack_json, to_json, unpack_json
from blottleships.store.matches import reserved_game
from blottleships.store.models import Origin, Run
from blottleships.store.schema import faults, games, kept_matches, match_logs, matches, tournaments
from blottleships.store.sqlite.connections import driver_of
from blottleships.store.sqlite.database import Database

_SIDES = ("first", "winner", "side")
_KEPT = select(matches.c.number, kept_matches).join_from(matches, kept_matches)
_FIND = """
    SELECT matches.id, min(games.id), count(*)
    FROM matches JOIN games ON match_id = matches.id WHERE tournament_id = ? AND number = ?
"""


class EarlierMatch(NamedTuple):
    """A stored match that may be kept."""

    run_id: int
    result: MatchResult
    origin: Origin


def keep_matches(
    database: Database, run: Run, copies: Sequence[tuple[EarlierMatch, Pairing]]
) -> None:
    """Copy each match to its new pairing, in which the two bots may have swapped sides.

    This is one transaction. The rows never leave SQLite, which is many times faster.
    """
    with database.writing() as connection:
        execute = driver_of(connection).execute
        for (run_id, result, origin), pairing in copies:
            old, first_game, count = execute(_FIND, (run_id, result.pairing.number)).fetchone()
            swap = result.pairing.bots != pairing.bots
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


def origin_of(database: Database, run: Run, pairing: Pairing) -> Origin:
    """For any stored match of the run."""
    query = _KEPT.where(matches.c.tournament_id == run.id, matches.c.number == pairing.number)
    kept = database.rows(query, _origin_from)
    return kept[0] if kept else played_in(run, pairing)


def kept_origins(database: Database, run: Run) -> dict[int, Origin]:
    """For the matches that the run kept from earlier runs, by their numbers in this run."""
    query = _KEPT.where(matches.c.tournament_id == run.id)
    return dict(database.rows(query, lambda row: (row.number, _origin_from(row))))


def runs_keeping_matches_of(database: Database, run: Run) -> list[int]:
    """The ids of the other runs that hold a match which is also in this one."""
    own = select(*kept_matches.c["origin", "pairing"]).join_from(kept_matches, matches)
    own = own.where(matches.c.tournament_id == run.id).correlate(None)
    place = tuple_(kept_matches.c.origin, kept_matches.c.pairing)
    later = select(matches.c.tournament_id).join_from(matches, kept_matches)
    later = later.where((kept_matches.c.origin == run.id) | place.in_(own))
    earlier = select(tournaments.c.id).where(tournaments.c.id.in_(select(own.subquery().c.origin)))
    return sorted(set(database.column(later.union(earlier))) - {run.id})


def played_in(run: Run, pairing: Pairing) -> Origin:
    return Origin(run_id=run.id, seed=run.seed, rules=run.rules, pairing=pairing)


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


def _origin_from(row: Any) -> Origin:
    return Origin(
        run_id=row.origin,
        seed=int(row.seed),
        rules=RunRules(row.rules),
        pairing=from_json(row.pairing, Pairing),
    )
