"""Where each match was really played, which its seeds follow from."""

from typing import Any

from sqlalchemy import select, tuple_

from blottleships.model.records import Pairing
from blottleships.model.run_rules import RunRules
from blottleships.store.codec import from_json
from blottleships.store.models import Origin, Run
from blottleships.store.schema import kept_matches, matches, tournaments
from blottleships.store.sqlite.database import Database

_KEPT = select(matches.c.number, kept_matches).join_from(matches, kept_matches)


def origin_of(database: Database, run: Run, pairing: Pairing) -> Origin:
    """For any stored match of the run."""
    query = _KEPT.where(matches.c.tournament_id == run.id, matches.c.number == pairing.number)
    with database.reading() as connection:
        row = connection.execute(query).first()
        return played_in(run, pairing) if row is None else _origin_from(row)


def kept_origins(database: Database, run: Run) -> dict[int, Origin]:
    """For the matches that it kept from earlier runs, by their numbers in this one."""
    with database.reading() as connection:
        rows = connection.execute(_KEPT.where(matches.c.tournament_id == run.id))
        return {row.number: _origin_from(row) for row in rows}


def runs_keeping_matches_of(database: Database, run: Run) -> list[int]:
    """The ids of the other runs that hold a match which is also in this one."""
    own = select(*kept_matches.c["origin", "pairing"]).join_from(kept_matches, matches)
    own = own.where(matches.c.tournament_id == run.id).correlate(None)
    place = tuple_(kept_matches.c.origin, kept_matches.c.pairing)
    later = select(matches.c.tournament_id).join_from(matches, kept_matches)
    later = later.where((kept_matches.c.origin == run.id) | place.in_(own))
    earlier = select(tournaments.c.id).where(tournaments.c.id.in_(select(own.subquery().c.origin)))
    with database.reading() as connection:
        return sorted(set(connection.scalars(later.union(earlier))) - {run.id})


def played_in(run: Run, pairing: Pairing) -> Origin:
    return Origin(run_id=run.id, seed=run.seed, rules=run.rules, pairing=pairing)


def _origin_from(row: Any) -> Origin:
    return Origin(
        run_id=row.origin,
        seed=int(row.seed),
        rules=RunRules(row.rules),
        pairing=from_json(row.pairing, Pairing),
    )
