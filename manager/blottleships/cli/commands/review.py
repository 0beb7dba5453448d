"""`blottleships review`."""

import click

from blottleships.cli.bot_options import BotOptions, bot_options

_MOST_GAMES = 10_000


@click.command("review")
@click.argument("bot")
@click.option(
    "--games", type=click.IntRange(1, _MOST_GAMES), default=20, metavar="N", help="[default: 20]"
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@bot_options
def command(bot: str, games: int, as_json: bool, given: BotOptions) -> None:
    """Say where a bot wastes its shots, and how to make it better.

    It plays against random fleets. Each kind of wasted shot is given with its cost, an example and
    the cure, most costly first, and the bot is compared with admiral on the same fleets. Then its
    own fleets are judged: whether they can be predicted, and how long they last.

    BOT is named as for `play`.

    \b
    Example:
      blottleships review ./mybot
    """
    from blottleships.authoring.review import Review
    from blottleships.cli.output.review import review_and_show
    from blottleships.cli.output.scores import conditions

    [named] = given.bots(bot)
    review = Review(named, conditions(given))
    review_and_show(review, games, as_json)
