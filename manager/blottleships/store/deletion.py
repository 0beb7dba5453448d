"""Removing a run."""

from sqlalchemy import delete, func, insert, select, union_all, update

from blottleships.store.models import Run
from blottleships.store.schema import (
    deleted_runs,
    games,
    matches,
    metadata,
    stderr_tails,
    tournaments,
)
from blottleships.store.sqlite.connections import driver_of, interruptible
from blottleships.store.sqlite.database import Database


def delete_run(database: Database, run: Run) -> None:
    """Delete its rows. `erase_deleted` then removes their bytes from the file and the log."""
    own = select(matches.c.id).filter_by(tournament_id=run.id)
    # SQLite would check each deleted row against whole tables, which have no index for it.
    with (
        database.writing(foreign_keys=False) as connection,
        interruptible(driver_of(connection), f"Deleting run {run.id}"),
    ):
        last_game = connection.scalar(select(func.max(games.c.id)).where(games.c.match_id.in_(own)))
        last_game = max(last_game or 0, run.last_game or 0)
        connection.execute(
            insert(deleted_runs).values(id=run.id, last_game=last_game, erased=False)
        )
        for table in reversed(metadata.sorted_tables):
            if "tournament_id" in table.c:
                connection.execute(delete(table).filter_by(tournament_id=run.id))
            elif "match_id" in table.c:
                connection.execute(delete(table).where(table.c.match_id.in_(own)))
        connection.execute(delete(tournaments).filter_by(id=run.id))
        connection.execute(
            update(tournaments).filter_by(updates=run.id).values(updates=run.updates)
        )
        in_use = union_all(
            *(
                select(key.parent).where(key.parent.is_not(None))
                for table in metadata.tables.values()
                for key in table.foreign_keys
                if key.references(stderr_tails)
            )
        )
        connection.execute(delete(stderr_tails).where(stderr_tails.c.id.not_in(in_use)))


def erase_deleted(database: Database) -> None:
    """Leave nothing of deleted runs in the file or its log."""
    pending = unerased_runs(database)
    database.erase_traces()
    with database.writing() as connection:
        connection.execute(
            update(deleted_runs).where(deleted_runs.c.id.in_(pending)).values(erased=True)
        )


def unerased_runs(database: Database) -> list[int]:
    """The ids of runs whose deletion was interrupted."""
    return database.column(select(deleted_runs.c.id).filter_by(erased=False))
