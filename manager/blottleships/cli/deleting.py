"""Deleting a run: its rows, its pages, and what only it still needed."""

import os

import click

from blottleships.cli.output.progress import say
from blottleships.config.arena import remove_uploads
from blottleships.config.settings import Settings
from blottleships.errors import SettingsError
from blottleships.report.pages.site import write_site
from blottleships.store.deletion import delete_run, erase_deleted, unerased_runs
from blottleships.store.models import Run
from blottleships.store.reuse import runs_keeping_matches_of
from blottleships.store.runs import find_run, played
from blottleships.store.sqlite.database import Database, open_database
from blottleships.store.sqlite.locks import run_lock
from blottleships.text import counted, printable
from blottleships.tournament.resuming import drop_old_versions


def delete_and_show(settings: Settings, wanted: str, confirmed: bool) -> None:
    with open_database(settings.database, write=confirmed) as database:
        if confirmed and wanted in map(str, unerased_runs(database)):
            _clear_away(database, settings, int(wanted))
            click.echo(f"Finished deleting run {wanted}.")
            return
        run = find_run(database, wanted)
        what = _described(database, run)
        if not confirmed:
            raise SettingsError(
                f"nothing was deleted. To remove {what} and its pages for good, use "
                f"`blottleships delete {run.id} --yes`."
            )
        with run_lock(database.path, run.name):
            others = runs_keeping_matches_of(database, find_run(database, run.id))
            delete_run(database, run)
        _clear_away(database, settings, run.id)
    click.echo(printable(f"Deleted {what}."))
    if others:
        runs = f"run{'s' * (len(others) > 1)} {', '.join(map(str, others))}"
        say(f"Through --update, some of its matches are also in {runs}, with their stderr.")


def _clear_away(database: Database, settings: Settings, run_id: int) -> None:
    try:
        remove_uploads(settings.database, run_id)
        if os.path.exists(settings.reports):
            write_site(database, settings.reports, settings.publish_stderr)
        drop_old_versions(database, settings)
        erase_deleted(database)
    except BaseException:
        say(
            f"Run {run_id} is deleted, but its pages or traces in the file may be left. "
            f"To finish, use `blottleships delete {run_id} --yes` again."
        )
        raise


def _described(database: Database, run: Run) -> str:
    matches, _ = played(database, run)
    size = counted(matches, "match", "matches")
    return f"run {run.id} ({run.name}, {size}, started {run.started.astimezone():%Y-%m-%d %H:%M})"
