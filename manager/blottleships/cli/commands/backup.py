import click

from blottleships.cli import options
from blottleships.text import printable


@click.command("backup")
@click.argument("file")
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@options.config
def command(file: str, force: bool, config: str | None) -> None:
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
    from blottleships.config.values import is_within
    from blottleships.errors import SettingsError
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
