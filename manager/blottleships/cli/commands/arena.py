"""The commands that run an arena."""

import os

import click

from blottleships.cli import options
from blottleships.cli.output.progress import say
from blottleships.cli.output.streams import never_wait_for_readers
from blottleships.text import counted

section = click.Group("Organizers: run an arena all term")


@section.command("arena")
@click.argument("name", required=False)
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="[default: 8000]")
@click.option(
    "--bind", metavar="ADDRESS", help="0.0.0.0 lets other machines in.  [default: 127.0.0.1]"
)
@options.config
@options.workers
@click.option("--cluster", metavar="ADDRESS", help="Play on the Dask cluster with this scheduler.")
@options.no_pin
def arena(
    name: str | None,
    port: int | None,
    bind: str | None,
    config: str | None,
    workers: int | None,
    cluster: str | None,
    no_pin: bool,
) -> None:
    """Run a ladder that entrants upload to, until it is stopped.

    It serves the pages, checks each upload in the sandbox, and plays until the order is settled.
    Started again, it carries on. NAME is an arena in the settings file; by default its first.

    \b
    Example:
      blottleships init --arena
      blottleships invite class.csv > tokens.csv
      blottleships arena
    """
    from blottleships.entries.discover.folder import load_arena

    settings, arena = load_arena(config, name)

    # The cores are busy with matches, and numpy's threads would only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from blottleships.arena.service import ArenaOptions, run_arena

    never_wait_for_readers()
    run_arena(settings, arena, ArenaOptions(bind, port, workers, not no_pin, cluster), say)


@section.command("invite")
@click.argument("words", metavar="NAME...", nargs=-1, required=True)
@click.option("--replace", is_flag=True, help="Give new tokens. The old ones stop working.")
@click.option("--revoke", is_flag=True, help="End their tokens. Their bots play on.")
@click.option("--arena", "name", metavar="NAME", help="[default: the settings file's first]")
@options.config
def invite(
    words: tuple[str, ...], replace: bool, revoke: bool, name: str | None, config: str | None
) -> None:
    """Print a token for each entrant of an arena, as CSV.

    A NAME that ends in .csv, .tsv or .txt is a class list: one name on each line, or a table with a
    column of names. Tokens cannot be shown again, as only their hashes are kept. A running arena
    sees each change at once.

    \b
    Examples:
      blottleships invite class.csv > tokens.csv
      blottleships invite "Team 7" --replace
    """
    from blottleships.arena import accounts
    from blottleships.entries.discover.folder import load_arena
    from blottleships.results.export import csv_line
    from blottleships.store.sqlite.database import open_database

    if replace and revoke:
        raise click.UsageError("--replace gives a new token and --revoke gives none. Choose one.")
    settings, arena = load_arena(config, name)
    names = accounts.names_in(words)
    with open_database(settings.database, create=True) as database:
        if revoke:
            accounts.revoke(database, arena, names)
            say(f"Revoked {counted(len(names), 'token')}. `disqualify` takes a bot off the ladder.")
            return
        with accounts.inviting(database, arena, names, replace, say) as tokens:
            rows = [("name", "token"), *tokens.items()]
            click.echo("".join(map(csv_line, rows)).encode(), nl=False)
