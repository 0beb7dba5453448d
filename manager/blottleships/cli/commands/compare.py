"""`blottleships compare`."""

import click

from blottleships.cli.bot_options import BotOptions, bot_options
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
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@bot_options
def command(
    new: str, old: str, margin: int, max_games: int | None, as_json: bool, given: BotOptions
) -> None:
    """Play two bots until it is clear which is the stronger.

    The verdict is that NEW is stronger than OLD, that it is weaker, or that there is no difference
    as large as the margin. Equal bots take about 1,300 games, and far-apart ones about 100. Ctrl-C
    shows the result so far.

    Bots are named as for `play`. They are restarted every 20 games, so that every core can be used.

    \b
    Example:
      blottleships compare ./mybot ./mybot-old
    """
    from blottleships.authoring.compare import Comparison
    from blottleships.cli.output.scores import compare_and_show, conditions

    first, second = given.bots(new, old)
    compare_and_show(Comparison(first, second, margin, conditions(given)), max_games, as_json)
