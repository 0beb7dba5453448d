"""`blottleships check`."""

import os

import click

from blottleships.cli import options


@click.command("check")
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
@click.pass_context
def command(
    context: click.Context,
    bot: str,
    seed: int | None,
    move_time: float | None,
    sandbox: bool | None,
    config: str | None,
) -> None:
    """Test a bot against the protocol, and say how to mend it.

    Each failure shows its cause, the last lines exchanged and the cure. The report ends with the
    bot's reply times, and whether batch = true is safe. The exit status is 1 if a check failed.

    BOT is named as for `play`. It is started, or dialled, afresh for each check. A file or
    folder is tried as an entry, in the sandbox, and the report says if it was not.

    \b
    Example:
      blottleships check ./mybot
    """
    from blottleships.cli.output.checks import check_and_show
    from blottleships.cli.output.progress import say
    from blottleships.config.load import first_match_settings, settings_or_defaults
    from blottleships.entries.discover.bot_argument import named_bots
    from blottleships.model.match_settings import MatchSettings

    settings = settings_or_defaults(config)
    confined = os.path.exists(bot) if sandbox is None else sandbox
    [named] = named_bots([bot], settings, confined, as_entries=confined)
    match_settings = MatchSettings(move_time=move_time) if move_time else MatchSettings()
    if not move_time and (event := first_match_settings(config)):
        name, match_settings = event
        say(f"Checking with the clocks of '{name}'.")
    if not check_and_show(named, settings, seed, match_settings):
        context.exit(1)
