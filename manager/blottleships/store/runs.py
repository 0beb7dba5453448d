"""Reading runs and their entrants."""

from sqlalchemy import ColumnElement, func, select

from blottleships.errors import SettingsError
from blottleships.store.codec import storable
from blottleships.store.errors import NoResults
from blottleships.store.models import BLOTTLESHIPS, Entrant, Run
from blottleships.store.rows import entrant_from, run_from
from blottleships.store.schema import entrants, games, matches, tournaments
from blottleships.store.sqlite.database import Database
from blottleships.text import did_you_mean

LARGEST_ID = 2**63 - 1


def all_runs(database: Database) -> list[Run]:
    """Oldest first."""
    with database.reading() as connection:
        rows = connection.execute(select(tournaments).order_by(tournaments.c.id))
        return [run_from(row) for row in rows]


def get_run(database: Database, run_id: int) -> Run | None:
    return _latest(database, tournaments.c.id == run_id) if abs(run_id) <= LARGEST_ID else None


def find_run(database: Database, wanted: str | int | None = None) -> Run:
    """The run with that id, else the latest with that name; by default the latest of all."""
    if wanted is None:
        if run := _latest(database):
            return run
        raise NoResults(database.path)
    text = storable(str(wanted))
    is_id = text.isascii() and text.isdigit() and len(text) < 20
    if is_id and (run := get_run(database, int(text))):
        return run
    if run := _latest(database, tournaments.c.name == text):
        return run
    hint = did_you_mean(text, {run.name for run in all_runs(database)})
    raise SettingsError(f"there is no run '{text}'.{hint} `blottleships list` shows them all.")


def resumable_run(database: Database, name: str) -> Run | None:
    """It may have finished its matches, and only need closing."""
    return _latest(database, is_resumable(name))


def latest_run(database: Database, name: str) -> Run | None:
    """A ladder for another game may have the same name, and does not count."""
    return _latest(database, tournaments.c.name == name, tournaments.c.game == BLOTTLESHIPS)


def is_resumable(name: str) -> ColumnElement[bool]:
    status = tournaments.c.status.in_(["unfinished", "finished"])
    return (tournaments.c.name == name) & status & ~tournaments.c.closed


def entrants_of(database: Database, run: Run) -> list[Entrant]:
    """In seeding order."""
    columns = entrants.c[Entrant.__struct_fields__]
    query = select(*columns).filter_by(tournament_id=run.id).order_by(entrants.c.seeding)
    with database.reading() as connection:
        return [entrant_from(row) for row in connection.execute(query)]


def played(database: Database, run: Run) -> tuple[int, int]:
    """How many matches and how many games are stored."""
    count = select(func.count()).where(matches.c.tournament_id == run.id)
    with database.reading() as connection:
        return (
            connection.execute(count.select_from(matches)).scalar_one(),
            connection.execute(count.select_from(matches.join(games))).scalar_one(),
        )


def needed_versions(database: Database) -> set[str]:
    """The content hashes that may play again: in a run that goes on, or in a later stage."""
    finished = tournaments.c.status == "finished"
    latest = select(func.max(tournaments.c.id)).where(finished).group_by(tournaments.c.name)
    wanted = tournaments.c.status.in_(["unfinished", "open"]) | tournaments.c.id.in_(latest)
    query = select(entrants.c.content_hash).join_from(entrants, tournaments).where(wanted)
    with database.reading() as connection:
        return set(filter(None, connection.scalars(query)))


def change_stamps(database: Database) -> dict[int, str]:
    """For each run's id, a word that changes whenever anything about the run does. Cheap."""
    last_match = select(func.max(matches.c.id)).where(matches.c.tournament_id == tournaments.c.id)
    columns = tournaments.c.id, tournaments.c.started, tournaments.c.edits
    with database.reading() as connection:
        rows = connection.execute(select(*columns, last_match.scalar_subquery()))
        return {run_id: f"{started}-{edits}-{last or 0}" for run_id, started, edits, last in rows}


def _latest(database: Database, *conditions: ColumnElement[bool]) -> Run | None:
    query = select(tournaments).where(*conditions).order_by(tournaments.c.id.desc()).limit(1)
    with database.reading() as connection:
        row = connection.execute(query).first()
        return None if row is None else run_from(row)
