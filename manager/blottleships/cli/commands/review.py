"""`blottleships review`."""

import click

from blottleships.cli import options

_MOST_GAMES = 10_000


@click.command("review")
@click.argument("bot")
@click.option(
    "--games", type=click.IntRange(1, _MOST_GAMES), default=20, metavar="N", help="[default: 20]"
)
@options.seed
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@options.move_time
@options.workers
@options.no_pin
@options.sandbox
@options.config
def command(
    bot: str,
    games: int,
    seed: int | None,
    as_json: bool,
    move_time: float,
    workers: int | None,
    no_pin: bool,
    sandbox: bool,
    config: str | None,
) -> None:
    """Say where a bot wastes its shots, and how to make it better.

    It plays against random fleets. Each kind of wasted shot is given with its cost, an example and
    the cure, most costly first, and the bot is compared with admiral on the same fleets. Then its
    own fleets are judged: whether they can be predicted, and how long they last.

    BOT is named as for `play`. For example: blottleships review ./mybot
    """
    from blottleships.authoring.review import Review
    from blottleships.cli.measuring import conditions
    from blottleships.cli.reviewing import review_and_show
    from blottleships.config.load import settings_or_defaults
    from blottleships.entries.bot_argument import named_bots

    settings = settings_or_defaults(config)
    [named] = named_bots([bot], settings, sandbox)
    review = Review(named, conditions(settings, seed, move_time, workers, no_pin))
    review_and_show(review, games, as_json)
