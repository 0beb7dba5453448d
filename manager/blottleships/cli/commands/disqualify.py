import click

from blottleships.cli import options
from blottleships.text import printable


@click.command("disqualify")
@click.argument("run")
@click.argument("bot")
@click.option("--reason", metavar="TEXT", help="Why. It is published with the standings.")
@click.option("--undo", is_flag=True, help="Put the bot's results back.")
@options.config
def command(run: str, bot: str, reason: str | None, undo: bool, config: str | None) -> None:
    """Strike a bot's results from a league's standings.

    Nothing is deleted. The bot goes to the foot of the table, its matches stop counting for anyone,
    and the pages are rewritten. RUN is an id or a name from `blottleships list`.

    \b
    Example:
      blottleships disqualify autumn ada --reason "Entered after the deadline"
      blottleships disqualify autumn ada --undo
    """
    if undo == (reason is not None):
        raise click.UsageError("Give either --reason TEXT or --undo.")

    from blottleships.cli.output.standings import print_standings
    from blottleships.config.load import settings_or_defaults
    from blottleships.report.pages.site import write_site
    from blottleships.results.disqualification import disqualify, reinstate
    from blottleships.results.load import load_results
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database
    from blottleships.store.sqlite.locks import is_running

    settings = settings_or_defaults(config)
    with open_database(settings.database, write=True) as database:
        found = find_run(database, run)
        if reason is None:
            reinstate(database, found, bot)
        else:
            disqualify(database, found, bot, reason)
        print_standings(load_results(database, found), is_running(database.path, found.name))
        front_page = write_site(database, settings.reports, settings.publish_stderr)
    click.echo(f"Report: {printable(str(front_page))}", err=True)
