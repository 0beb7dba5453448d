"""`blottleships compare`."""

import click

from blottleships.cli import options
from blottleships.config.limits import TOTAL_GAMES


@click.command("compare")
@click.argument("new")
@click.argument("old")
@click.option(
    "--margin",
    type=click.IntRange(1, 400),
    default=30,
    metavar="ELO",
    help="The smallest difference that matters. Half the margin takes four times the games.  "
    "[default: 30]",
)
@click.option(
    "--max-games",
    type=click.IntRange(2, TOTAL_GAMES),
    metavar="N",
    help="Stop here even with no verdict.  [default: no limit]",
)
@options.seed
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@options.move_time
@options.workers
@options.no_pin
@options.sandbox
@options.config
def command(
    new: str,
    old: str,
    margin: int,
    max_games: int | None,
    seed: int | None,
    as_json: bool,
    move_time: float,
    workers: int | None,
    no_pin: bool,
    sandbox: bool,
    config: str | None,
) -> None:
    """Play two bots until it is clear which is the stronger.

    The verdict is that NEW is stronger than OLD, that it is weaker, or that there is no difference
    as large as the margin. Equal bots take about 1,300 games, and far-apart ones about 100. Ctrl-C
    shows the result so far.

    Bots are named as for `play`. They are restarted every 20 games, so that every core can be used.
    """
    from blottleships.authoring.compare import Comparison
    from blottleships.cli.measuring import compare_and_show, conditions
    from blottleships.config.load import settings_or_defaults
    from blottleships.entries.bot_argument import named_bots

    settings = settings_or_defaults(config)
    first, second = named_bots([new, old], settings, sandbox)
    how = conditions(settings, seed, move_time, workers, no_pin)
    compare_and_show(Comparison(first, second, margin, how), max_games, as_json)
