import click

from blottleships.cli import options


@click.command("report")
@click.argument("run", required=False)
@options.config
def command(run: str | None, config: str | None) -> None:
    """Write the pages, and print where RUN's are.

    RUN is an id or a name from `blottleships list`; by default the latest. Its pages are written
    afresh, and so are those of any other run that has changed. They need no server or network.

    \b
    Example:
      blottleships report heats
    """
    from blottleships.cli.output.progress import say
    from blottleships.config.load import settings_or_defaults
    from blottleships.report.pages.addresses import run_folder
    from blottleships.report.pages.site import write_site
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database
    from blottleships.system.waiting import noting_slowness
    from blottleships.text import printable

    settings = settings_or_defaults(config)
    with open_database(settings.database) as database:
        run_id = find_run(database, run).id
        with noting_slowness(say, "Writing the pages."):
            front = write_site(database, settings.reports, settings.publish_stderr, afresh=[run_id])
    click.echo(printable(str(front.parent / run_folder(run_id) / front.name)))
