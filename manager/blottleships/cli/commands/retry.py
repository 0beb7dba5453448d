"""`blottleships retry`."""

import click

from blottleships.cli import options


@click.command("retry")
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
def command(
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
    from blottleships.cli.output.retry import named_game, retry_and_show
    from blottleships.config.load import settings_or_defaults
    from blottleships.entries.discover.bot_argument import named_bots

    settings = settings_or_defaults(config)
    [named] = named_bots([bot], settings, sandbox)
    file = named_game(game, side, named.key, settings)
    retry_and_show(named, settings, file, move_time, as_json, trace, save_input)
