import click

from blottleships.cli import options
from blottleships.text import printable


@click.command("list")
@options.config
def command(config: str | None) -> None:
    """List every run in the database, oldest first.

    Other commands take a run's id, or its name for the latest of that name.

    \b
    Example:
      blottleships list
    """
    from blottleships.cli.runs import print_runs
    from blottleships.config.load import settings_or_defaults
    from blottleships.store.errors import NoResults
    from blottleships.store.sqlite.database import open_database

    try:
        with open_database(settings_or_defaults(config).database) as database:
            print_runs(database)
    except NoResults as nothing:
        click.echo(f"No runs: {printable(str(nothing))}", err=True)
