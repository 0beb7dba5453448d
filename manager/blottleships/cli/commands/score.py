"""`blottleships score`."""

import click

from blottleships.cli import options
from blottleships.config.limits import GAMES


@click.command("score")
@click.argument("bot")
@click.option(
    "--games", type=click.IntRange(1, GAMES), default=1000, metavar="N", help="[default: 1000]"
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
    """Measure the mean shots that a bot needs to sink a random fleet.

    Fewer is better: shooting at random needs 104. One --seed gives every bot the same fleets.

    BOT is named as for `play`. It is restarted every 20 games, so that every core can be used.
    """
    from blottleships.authoring.score import Score
    from blottleships.cli.measuring import conditions, score_and_show
    from blottleships.config.load import settings_or_defaults
    from blottleships.entries.bot_argument import named_bots

    settings = settings_or_defaults(config)
    [named] = named_bots([bot], settings, sandbox)
    score = Score(named, conditions(settings, seed, move_time, workers, no_pin))
    score_and_show(score, games, as_json)
