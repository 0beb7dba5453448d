import click

from blottleships.cli import options


@click.command("standings")
@click.argument("run", required=False)
@options.config
def command(run: str | None, config: str | None) -> None:
    """Show a run's table, with ratings.

    RUN is an id or a name from `blottleships list`; by default the latest. This works while the run
    is still being played.
    """
    from blottleships.cli.tables import print_standings
    from blottleships.config.load import settings_or_defaults
    from blottleships.results.load import load_results
    from blottleships.store.database import open_database
    from blottleships.store.lock import is_running
    from blottleships.store.runs import find_run

    with open_database(settings_or_defaults(config).database) as database:
        results = load_results(database, find_run(database, run))
    print_standings(results, is_running(database.path, results.run.name))
