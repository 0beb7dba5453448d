import click

from blottleships.cli import options


@click.command("report")
@click.argument("run", required=False)
@options.config
def command(run: str | None, config: str | None) -> None:
    """Write the pages, and print where they are."""
    from blottleships.config.load import settings_or_defaults
    from blottleships.report.site import write_site
    from blottleships.store.database import open_database
    from blottleships.store.runs import find_run
    from blottleships.text import printable

    settings = settings_or_defaults(config)
    with open_database(settings.database) as database:
        find_run(database, run)
        page = write_site(database, settings.reports, settings.publish_stderr)
    click.echo(printable(str(page)))
