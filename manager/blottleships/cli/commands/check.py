"""`blottleships check`."""

import click

from blottleships.cli import options


@click.command("check")
@click.argument("bot")
@options.seed
@options.move_time
@options.sandbox
@options.config
@click.pass_context
def command(
    context: click.Context,
    bot: str,
    seed: int | None,
    move_time: float,
    sandbox: bool,
    config: str | None,
) -> None:
    """Test a bot against the protocol, and say how to mend it.

    Each failure shows its cause, the last lines exchanged and the cure. The report ends with the
    bot's reply times, and whether batch = true is safe. The exit status is 1 if a check failed.

    BOT is named as for `play`. It is started, or dialled, afresh for each check.
    """
    from blottleships.cli.checking import check_and_show
    from blottleships.config.load import settings_or_defaults
    from blottleships.entries.bot_argument import named_bots

    settings = settings_or_defaults(config)
    [named] = named_bots([bot], settings, sandbox)
    if not check_and_show(named, settings, seed, move_time):
        context.exit(1)
