import click

from blottleships.cli import options


@click.command("standings")
@click.argument("run", required=False)
@click.option("--wide", is_flag=True, help="Show every column, however wide that is.")
@options.config
def command(run: str | None, wide: bool, config: str | None) -> None:
    """Show a run's table, and how sure it is.

    RUN is an id or a name from `blottleships list`; by default the latest. This works while the run
    is still being played. The table keeps to the terminal's width, or to 80 columns when piped.

    \b
    Example:
      blottleships standings heats --wide
    """
    from blottleships.cli.output.progress import say
    from blottleships.cli.output.standings import print_standings
    from blottleships.config.load import settings_or_defaults
    from blottleships.results.load import load_results
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database
    from blottleships.store.sqlite.locks import is_running
    from blottleships.system.waiting import noting_slowness

    with open_database(settings_or_defaults(config).database) as database:
        found = find_run(database, run)
        with noting_slowness(say, "Working out the standings."):
            results = load_results(database, found)
    print_standings(results, is_running(database.path, results.run.name), wide)
