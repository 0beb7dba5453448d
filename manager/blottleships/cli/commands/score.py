"""`blottleships score`."""

import click

from blottleships.cli.bot_options import BotOptions, bot_options
from blottleships.config.limits import GAMES


@click.command("score")
@click.argument("bot")
@click.option(
    "--games", type=click.IntRange(1, GAMES), default=1000, metavar="N", help="[default: 1000]"
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@bot_options
def command(bot: str, games: int, as_json: bool, given: BotOptions) -> None:
    """Measure the mean shots that a bot needs to sink a random fleet.

    Fewer is better: shooting at random needs 104. One --seed gives every bot the same fleets.

    BOT is named as for `play`. It is restarted every 20 games, so that every core can be used.

    \b
    Example:
      blottleships score ./mybot --games 200
    """
    from blottleships.authoring.score import Score
    from blottleships.cli.output.scores import conditions, score_and_show

    [named] = given.bots(bot)
    score = Score(named, conditions(given))
    score_and_show(score, games, as_json)
