"""Deleting a run: its rows, its uploads, its pages, and the copies of bots that only it needed."""

import glob
import os
import shutil
from collections.abc import Callable

from blottleships.config.settings import Settings, uploads_folder
from blottleships.store.deletion import delete_run, erase_deleted
from blottleships.store.models import Run
from blottleships.store.reuse import runs_keeping_matches_of
from blottleships.store.runs import find_run
from blottleships.store.sqlite.database import Database
from blottleships.store.sqlite.locks import run_lock
from blottleships.tournament.resuming import drop_old_versions


def delete_rows(database: Database, run: Run) -> list[int]:
    """The first step. Returns the ids of other runs that have copies of the run's matches."""
    with run_lock(database.path, run.name):
        others = runs_keeping_matches_of(database, find_run(database, run.id))
        delete_run(database, run)
    return others


def finish_deleting(
    database: Database, settings: Settings, run_id: int, write_pages: Callable[[], object]
) -> None:
    """The second step, which can be repeated if it was interrupted."""
    remove_uploads(settings.database, run_id)
    if os.path.exists(settings.reports):
        write_pages()
    drop_old_versions(database, settings)
    erase_deleted(database)


def remove_uploads(
    database: str | os.PathLike[str], run_id: int, keep: frozenset[str] = frozenset()
) -> None:
    """Remove a run's unpacked uploads, except the folders in `keep`."""
    for folder in glob.glob(f"{glob.escape(uploads_folder(database))}/{run_id}-*"):
        if folder not in keep:
            shutil.rmtree(folder, ignore_errors=True)
