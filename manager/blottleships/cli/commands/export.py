import sys
from contextlib import closing
from typing import Literal

import click

from blottleships.cli import options


@click.command("export")
@click.argument("run", required=False)
@click.option(
    "--format",
    "format_",
    type=click.Choice(["json", "csv"], case_sensitive=False),
    help="JSON has everything, down to each shot.  [default: json, or csv with --table]",
)
@click.option(
    "--table",
    type=click.Choice(["standings", "matches", "games"], case_sensitive=False),
    help="What the CSV has a row for.  [default: standings]",
)
@click.option(
    "--public",
    is_flag=True,
    help="Leave out bots' stderr, this machine's paths, platform ids and, if the run is "
    "anonymous, who is who.",
)
@options.config
def command(
    run: str | None,
    format_: str | None,
    table: Literal["standings", "matches", "games"] | None,
    public: bool,
    config: str | None,
) -> None:
    """Write a run to stdout as JSON or CSV.

    RUN is an id or a name from `blottleships list`; by default the latest.

    \b
    Example:
      blottleships export autumn > autumn.json
      blottleships export autumn --public > published.json
      blottleships export --format csv > gradebook.csv
      blottleships export --format csv --table games > games.csv
    """
    if table and format_ == "json":
        raise click.UsageError("--table goes with --format csv. JSON holds all the tables.")

    from blottleships.config.load import settings_or_defaults
    from blottleships.results.export import export_csv, export_json
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database

    with open_database(settings_or_defaults(config).database) as database:
        found = find_run(database, run)
        if table or format_ == "csv":
            pieces = export_csv(database, found, table or "standings", public)
        else:
            pieces = export_json(database, found, public)
        with closing(pieces):
            # UTF-8 whatever the locale.
            sys.stdout.buffer.writelines(piece.encode() for piece in pieces)
