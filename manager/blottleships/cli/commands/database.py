"""The commands that look after the database."""

from functools import partial

import click

from blottleships.cli import options
from blottleships.cli.output.progress import say
from blottleships.errors import SettingsError
from blottleships.text import counted, printable

section = click.Group("Organizers: look after the database")


@section.command("list")
@options.config
def list_(config: str | None) -> None:
    """List every run in the database, oldest first.

    Other commands take a run's id, or its name for the latest of that name.

    \b
    Example:
      blottleships list
    """
    from blottleships.cli.output.standings import print_runs
    from blottleships.config.load import settings_or_defaults
    from blottleships.store.errors import NoResults
    from blottleships.store.sqlite.database import open_database

    try:
        with open_database(settings_or_defaults(config).database) as database:
            print_runs(database)
    except NoResults as nothing:
        click.echo(f"No runs: {printable(str(nothing))}", err=True)


@section.command("backup")
@click.argument("file")
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@options.config
def backup(file: str, force: bool, config: str | None) -> None:
    """Write a sound, whole copy of the database, even during a run.

    The copy is one file, and is checked. To restore it, stop whatever is running and copy it over
    the database. It holds seeds and bots' stderr, so keep it private.

    \b
    Example:
      blottleships backup ~/autumn.db
      cp ~/autumn.db blottleships.db
    """
    from pathlib import Path

    from blottleships.config.load import settings_or_defaults
    from blottleships.model.readers import is_within
    from blottleships.store.sqlite.backup import back_up
    from blottleships.store.sqlite.database import open_database

    settings = settings_or_defaults(config)
    for folder in (settings.reports, *settings.entry_folders):
        if is_within(file, folder):
            who = "is for publishing" if folder == settings.reports else "holds the entries"
            raise SettingsError(f"a backup is private, and {folder} {who}. Name another file.")
    with open_database(settings.database) as database:
        back_up(database, Path(file), replace=force)
    click.echo(printable(f"Backed up {database.path} to {file}."))


@section.command("delete")
@click.argument("run")
@click.option("--yes", is_flag=True, help="Really delete it. Without this, say what would go.")
@options.config
def delete(run: str, yes: bool, config: str | None) -> None:
    """Remove a run and its pages, for good.

    Its games, logs and bots' stderr are erased from the database file, but not from backups. RUN is
    an id from `blottleships list`, or a name for the latest run of that name.

    \b
    Example:
      blottleships delete 3 --yes
    """
    from blottleships.config.load import settings_or_defaults
    from blottleships.report.pages.site import write_site
    from blottleships.store.deletion import unerased_runs
    from blottleships.store.runs import find_run, played
    from blottleships.store.sqlite.database import open_database
    from blottleships.tournament.deletion import delete_rows, finish_deleting

    settings = settings_or_defaults(config)
    with open_database(settings.database, write=yes) as database:
        if yes and run in map(str, unerased_runs(database)):
            run_id, others, done = int(run), [], f"Finished deleting run {run}."
        else:
            found = find_run(database, run)
            size = counted(played(database, found)[0], "match", "matches")
            started = f"{found.started.astimezone():%Y-%m-%d %H:%M}"
            what = f"run {found.id} ({found.name}, {size}, started {started})"
            if not yes:
                raise SettingsError(
                    f"nothing was deleted. To permanently delete {what} and its pages, use "
                    f"`blottleships delete {found.id} --yes`."
                )
            run_id, others, done = found.id, delete_rows(database, found), f"Deleted {what}."
        pages = partial(write_site, database, settings.reports, settings.publish_stderr)
        try:
            finish_deleting(database, settings, run_id, pages)
        except BaseException:
            say(
                f"Run {run_id} is deleted, but its pages or some of its data may still be on disk. "
                f"To finish, use `blottleships delete {run_id} --yes` again."
            )
            raise
    click.echo(printable(done))
    if others:
        runs = f"run{'s' * (len(others) > 1)} {', '.join(map(str, others))}"
        say(
            f"--update copied some of its matches, with the bots' stderr. They are still in {runs}."
        )
