import click

from blottleships.cli import options


@click.command("delete")
@click.argument("run")
@click.option("--yes", is_flag=True, help="Really delete it. Without this, say what would go.")
@options.config
def command(run: str, yes: bool, config: str | None) -> None:
    """Remove a run and its pages, for good.

    Its games, logs and bots' stderr are erased from the database file, but not from backups. RUN is
    an id from `blottleships list`, or a name for the latest run of that name.

    \b
    Example:
      blottleships delete 3 --yes
    """
    from blottleships.cli.deleting import delete_and_show
    from blottleships.config.load import settings_or_defaults

    delete_and_show(settings_or_defaults(config), run, yes)
