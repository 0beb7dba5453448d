import click

from blottleships.cli.bot_options import BotOptions, bot_options
from blottleships.config.limits import GAMES


@click.command("play")
@click.argument("bots", nargs=2, metavar="BOT BOT")
@click.option(
    "--games", type=click.IntRange(1, GAMES), default=10, metavar="N", help="[default: 10]"
)
@click.option("--trace", is_flag=True, help="Show every line on the wire, and the bots' stderr.")
@click.option("--watch", is_flag=True, help="Show both boards, shot by shot.")
@click.option(
    "--split", is_flag=True, help="Use every core, restarting the bots every 20 games or more."
)
@bot_options
def command(
    bots: tuple[str, str], games: int, trace: bool, watch: bool, split: bool, given: BotOptions
) -> None:
    """Play one match. Needs no settings file, and stores nothing.

    BOT is a name from the settings file, a sample (random, hunter, density, admiral),
    tcp://HOST:PORT, a file, a folder with a bot.toml, or a command line in quotes.

    A level match gets one deciding game. A long match between samples always uses every core; other
    bots may learn as they play, so that takes --split.

    \b
    Example:
      blottleships play ./my_bot.py hunter --games 20
    """
    import trio

    from blottleships.cli.output.match import Showing, play_and_show
    from blottleships.model.match_settings import MatchSettings

    showing = Showing(trace=trace, watch=watch, split=split, workers=given.workers, pin=given.pin)
    match_settings = MatchSettings(games=games, move_time=given.move_time)
    trio.run(play_and_show, given.bots(*bots), given.settings, match_settings, given.seed, showing)
