"""The commands that show stored results."""

import math
import sys
from contextlib import closing
from typing import Literal

import click

from blottleships.cli import options
from blottleships.cli.output.progress import say
from blottleships.errors import SettingsError
from blottleships.text import printable

section = click.Group("Everyone: read the results")

_USUAL_DELAY = 0.12
_LONGEST_REPLAY = 30.0


@section.command("standings")
@click.argument("run", required=False)
@click.option("--wide", is_flag=True, help="Show every column, however wide that is.")
@options.config
def standings(run: str | None, wide: bool, config: str | None) -> None:
    """Show a run's table, and how sure it is.

    RUN is an id or a name from `blottleships list`; by default the latest. This works while the run
    is still being played. The table keeps to the terminal's width, or to 80 columns when piped.

    \b
    Example:
      blottleships standings heats --wide
    """
    from blottleships.cli.output.standings import print_standings
    from blottleships.config.load import settings_or_defaults
    from blottleships.results.standings import load_results
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database
    from blottleships.store.sqlite.locks import is_running
    from blottleships.system.waiting import noting_slowness

    with open_database(settings_or_defaults(config).database) as database:
        found = find_run(database, run)
        with noting_slowness(say, "Working out the standings."):
            results = load_results(database, found)
    print_standings(results, is_running(database.path, results.run.name), wide)


@section.command("export")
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
def export(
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


@section.command("replay")
@click.argument("game", type=click.IntRange(min=1))
@click.option(
    "--delay",
    type=click.FloatRange(0, 60),
    metavar="SECONDS",
    help=f"The pause at each shot; 0 shows only the end.  [default: {_USUAL_DELAY}, or less for a "
    "long game]",
)
@options.config
def replay(game: int, delay: float | None, config: str | None) -> None:
    """Show a stored game, shot by shot.

    GAME is a game's id, as shown on its page and by `blottleships export --table games`. When
    piped, the shots are listed and the boards drawn once. Any faults follow, with the last lines on
    the wire and the end of the bot's stderr.

    \b
    Example:
      blottleships replay 12 --delay 0.5
    """
    if delay is not None and math.isnan(delay):
        raise click.BadParameter("it must be a number.", param_hint="--delay")

    from blottleships.cli.output.boards import show_fault, show_game
    from blottleships.cli.output.terminal import print_note
    from blottleships.config.load import settings_or_defaults
    from blottleships.store.matches import get_game
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database

    with open_database(settings_or_defaults(config).database) as database:
        stored = get_game(database, game)
        if stored is None:
            raise SettingsError(
                f"there is no game {game}. Ids have gaps, where a match needed no deciding game "
                "or is not yet played; `blottleships export --table games` lists them."
            )
        run = find_run(database, stored.run_id)
    record, bots = stored.record, stored.pairing.bots
    if delay is None:
        moves = len(record.transcript.moves if record.transcript else record.shots)
        delay = min(_USUAL_DELAY, _LONGEST_REPLAY / max(moves, 1))
    place = f"{run.name}, match {stored.pairing.number}, game {stored.number}"
    print_note(f"Game {game}: {bots[0]} v {bots[1]} ({place})", "bold")
    click.echo()
    show_game(record, bots, delay)
    for fault in record.faults:
        show_fault(fault, bots[fault.side])


@section.command("report")
@click.argument("run", required=False)
@options.config
def report(run: str | None, config: str | None) -> None:
    """Write the pages, and print where RUN's are.

    RUN is an id or a name from `blottleships list`; by default the latest. Its pages are written
    afresh, and so are those of any other run that has changed. They need no server or network.

    \b
    Example:
      blottleships report heats
    """
    from blottleships.config.load import settings_or_defaults
    from blottleships.report.pages.addresses import run_folder
    from blottleships.report.pages.site import write_site
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database
    from blottleships.system.waiting import noting_slowness

    settings = settings_or_defaults(config)
    with open_database(settings.database) as database:
        run_id = find_run(database, run).id
        with noting_slowness(say, "Writing the pages."):
            front = write_site(database, settings.reports, settings.publish_stderr, afresh=[run_id])
    click.echo(printable(str(front.parent / run_folder(run_id) / front.name)))


@section.command("serve")
@click.option(
    "--bind",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Where to listen. 0.0.0.0 lets the whole network watch.  [default: 127.0.0.1]",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    metavar="N",
    help="0 picks a free one.  [default: 8000]",
)
@options.config
def serve(bind: str, port: int, config: str | None) -> None:
    """Serve the pages, live.

    They follow the database as it changes, without a reload, so this can run beside `run` or
    `host`. It only reads, and serves nothing of a match in progress. Ctrl-C stops it.

    \b
    Example:
      blottleships serve --bind 0.0.0.0 --port 8080
    """
    from blottleships.config.load import settings_or_defaults
    from blottleships.report.live.process import serve

    serve(settings_or_defaults(config), bind, port, lambda url: click.echo(f"Live at {url}"))
