import math

import click

from blottleships.cli import options

_USUAL_DELAY = 0.12
_LONGEST_REPLAY = 30.0


@click.command("replay")
@click.argument("game", type=click.IntRange(min=1))
@click.option(
    "--delay",
    type=click.FloatRange(0, 60),
    metavar="SECONDS",
    help=f"The pause at each shot; 0 shows only the end.  [default: {_USUAL_DELAY}, or less for a "
    "long game]",
)
@options.config
def command(game: int, delay: float | None, config: str | None) -> None:
    """Show a stored game, shot by shot.

    GAME is a game's id, as shown on its page and by `blottleships export --table games`. When
    piped, the shots are listed and the boards drawn once. Any faults follow, with the last lines on
    the wire and the end of the bot's stderr.

    \b
    Example:
      blottleships replay 12 --delay 0.5
    """
    if delay is not None and math.isnan(delay):
        raise click.BadParameter("it must be a number.", param_hint="--delay")

    from blottleships.cli.output.boards import show_faults, show_game
    from blottleships.cli.output.terminal import print_note
    from blottleships.config.load import settings_or_defaults
    from blottleships.errors import SettingsError
    from blottleships.store.matches import get_game
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database

    with open_database(settings_or_defaults(config).database) as database:
        stored = get_game(database, game)
        if stored is None:
            raise SettingsError(
                f"there is no game {game}. Ids have gaps, where a match needed no deciding game "
                "or is not yet played; `blottleships export --table games` lists them."
            )
        run = find_run(database, stored.run_id)
    record, bots = stored.record, stored.pairing.bots
    if delay is None:
        moves = len(record.transcript.moves if record.transcript else record.shots)
        delay = min(_USUAL_DELAY, _LONGEST_REPLAY / max(moves, 1))
    place = f"{run.name}, match {stored.pairing.number}, game {stored.number}"
    print_note(f"Game {game}: {bots[0]} v {bots[1]} ({place})", "bold")
    click.echo()
    show_game(record, bots, delay)
    show_faults(record, bots)
