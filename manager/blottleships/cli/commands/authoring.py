"""The commands that help to write and improve a bot."""

import os
import shlex

import click

from blottleships.cli import options
from blottleships.cli.options import BotOptions, bot_options
from blottleships.cli.output.progress import progress, say, warn
from blottleships.model.limits import GAMES, TOTAL_GAMES

section = click.Group("Bot authors: write and improve a bot")

LANGUAGES = ("python", "c", "javascript", "java")
_MOST_GAMES = 10_000


@section.command("new")
@click.argument("language", type=click.Choice(LANGUAGES, case_sensitive=False))
@click.argument("folder", metavar="DIR")
def new(language: str, folder: str) -> None:
    """Write a working bot to start from.

    It is one source file with no dependencies, and a bot.toml that says how to build and run it.
    DIR is made if need be. An existing file is never overwritten.

    \b
    Example:
      blottleships new python mybot
    """
    from blottleships.authoring import starters

    paths = starters.write_starter(language, folder)
    bot = shlex.quote(starters.as_path(folder))
    click.echo(f"Wrote {' and '.join(paths)}. Try it with:\n")
    click.echo(f"    blottleships check {bot}\n    blottleships play {bot} hunter")
    click.echo(f"    blottleships review {bot}\n")
    click.echo("To enter it, put its folder among the entries, or add this to tournaments.toml:\n")
    click.echo(starters.settings_table(language, folder), nl=False)
    if program := starters.missing_program(language):
        warn(f"this bot needs `{program}`, which is not installed.")


@section.command("check")
@click.argument("bot")
@options.seed
@click.option(
    "--move-time",
    type=options.SECONDS,
    metavar="SECONDS",
    help="The time for each reply, with no limit for a game.  [default: the clocks of the settings "
    "file's first tournament, or 2]",
)
@click.option(
    "--sandbox/--no-sandbox",
    default=None,
    help="Whether to confine it as an event would.  [default: yes, unless BOT is a command line]",
)
@options.config
def check(
    bot: str, seed: int | None, move_time: float | None, sandbox: bool | None, config: str | None
) -> int:
    """Test a bot against the protocol, and say how to mend it.

    Each failure shows its cause, the last lines exchanged and the cure. The report ends with the
    bot's reply times, and whether batch = true is safe. The exit status is 1 if a check failed.

    BOT is named as for `play`. It is started, or dialled, afresh for each check. A file or
    folder is tried as an entry, in the sandbox, and the report says if it was not.

    \b
    Example:
      blottleships check ./mybot
    """
    import trio

    from blottleships.authoring.check.checker import check_bot
    from blottleships.cli.output.checks import print_finding, print_report
    from blottleships.config.load import first_match_settings, settings_or_defaults
    from blottleships.entries.discover.bot_argument import named_bots
    from blottleships.model.match_settings import MatchSettings
    from blottleships.tournament.orders import random_seed

    settings = settings_or_defaults(config)
    confined = os.path.exists(bot) if sandbox is None else sandbox
    [named] = named_bots([bot], settings, confined, as_entries=confined)
    match_settings = MatchSettings(move_time=move_time) if move_time else MatchSettings()
    if not move_time and (event := first_match_settings(config)):
        name, match_settings = event
        say(f"Checking with the clocks of '{name}'.")
    seed = random_seed() if seed is None else seed
    checker = trio.run(check_bot, named, settings, match_settings, seed, print_finding, warn)
    return 0 if print_report(checker, named, settings, seed) else 1


@section.command("play")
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
def play(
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

    from blottleships.cli.output.match import play_and_show

    trio.run(play_and_show, bots, games, given, trace, watch, split)


@section.command("score")
@click.argument("bot")
@click.option(
    "--games", type=click.IntRange(1, GAMES), default=1000, metavar="N", help="[default: 1000]"
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@bot_options
def score(bot: str, games: int, as_json: bool, given: BotOptions) -> None:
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


@section.command("compare")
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
def compare(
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


@section.command("review")
@click.argument("bot")
@click.option(
    "--games", type=click.IntRange(1, _MOST_GAMES), default=20, metavar="N", help="[default: 20]"
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@bot_options
def review(bot: str, games: int, as_json: bool, given: BotOptions) -> None:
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


@section.command("retry")
@click.argument("bot")
@click.argument("game")
@click.option(
    "--as",
    "side",
    metavar="NAME",
    help="The entrant whose side to play.  [default: the file's own, or the one named like BOT]",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--trace", is_flag=True, help="Show every line on the wire, and the bot's stderr.")
@click.option(
    "--save-input",
    type=click.Path(dir_okay=False),
    metavar="FILE",
    help="Write the lines that the bot is sent, to feed to it under a debugger.",
)
@click.option(
    "--move-time",
    type=options.SECONDS,
    metavar="SECONDS",
    help="The time for each reply, with no limit for the game.  [default: as in the event]",
)
@options.sandbox
@options.config
def retry(
    bot: str,
    game: str,
    side: str | None,
    as_json: bool,
    trace: bool,
    save_input: str | None,
    move_time: float | None,
    sandbox: bool,
    config: str | None,
) -> None:
    """Play one side of a stored game again, with no opponent.

    BOT gets the seed and the earlier games that NAME had, and meets the recorded fleet and shots.
    An unchanged bot repeats the game exactly, crash included. A changed one is shown where it first
    differs, and whether it would now have won.

    GAME is a game's id in the database, or a file from `blottleships feedback`. BOT is named as for
    `play`.

    \b
    Example:
      blottleships retry ./mybot games/123.json
      blottleships retry ./mybot 123 --as ada
    """
    import trio

    from blottleships.authoring.retry.playing import find_game, retry_game
    from blottleships.cli.output.retry import print_attempt
    from blottleships.config.load import settings_or_defaults
    from blottleships.entries.discover.bot_argument import named_bots

    settings = settings_or_defaults(config)
    [named] = named_bots([bot], settings, sandbox)
    file = find_game(game, side, named.key, settings)
    with progress("games") as advance:
        attempt = trio.run(
            retry_game, named, settings, file, move_time, warn, advance, say if trace else None
        )
    print_attempt(attempt, named.key, as_json, offer_input=save_input is None)
    if save_input is not None:
        with open(save_input, "w", encoding="utf-8") as saved:
            saved.writelines(f"{line}\n" for line in attempt.sent)
        say(
            "To run the bot alone on this input, for example in a debugger:\n"
            f"    BLOTTLESHIPS_SEED={file.seed} COMMAND < {shlex.quote(save_input)}"
        )
