"""`host`, with a subcommand for each protocol."""

from collections.abc import Callable
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, Literal

import click

from blottleships.cli import options
from blottleships.cli.output.streams import never_wait_for_readers

if TYPE_CHECKING:
    from blottleships.hosts.context import Host

section = click.Group("Networking teachers: host other games")

# With two players each, games can never take all of a host's 1,000 connections.
max_games = options.number(
    "--max-games", 1, 400, 400, "The most games that can be open at the same time."
)
house_wait = options.number(
    "--house-wait",
    0,
    1800,
    2,
    "With --house: how long a game waits for a person before the bot joins.",
    "SECONDS",
)


@section.group("host", cls=options.Commands, subcommand_metavar="PROTOCOL [OPTIONS]")
@options.config
@click.pass_context
def host(context: click.Context, config: str | None) -> None:
    """Run a server for one of four other network games.

    Students write clients for these games. The results go into a ladder: a ranking that never ends,
    named after the protocol. `standings`, `export`, `replay` and the pages work with a ladder as
    with any run.

    Players do not log in, so anyone can play under any name. Press Ctrl-C to stop the server.

    \b
    Example:
      blottleships host battleship-plus --house
      blottleships standings battleship-plus
    """
    options.pass_on_config(context, config)


def _protocol(name: str, port: int) -> Callable[[Callable[..., "Host"]], click.Command]:
    """Make a subcommand that serves the `Host` which the function returns, until Ctrl-C."""

    def decorate(make_host: Callable[..., "Host"]) -> click.Command:
        @host.command(name)
        @options.port(port)
        @options.bind("127.0.0.1")
        @click.option(
            "--house", is_flag=True, help="Let a built-in bot play anyone with no opponent."
        )
        @click.option(
            "--trace", is_flag=True, help="Print every message on stderr, in readable form."
        )
        @options.seed
        @options.config
        @wraps(make_host)
        def command(config: str | None, **given: Any) -> None:
            import trio

            from blottleships.config.load import settings_or_defaults
            from blottleships.hosts.service import serve

            shared = {key: given.pop(key) for key in ("port", "bind", "house", "trace", "seed")}
            chosen, settings = make_host(**given), settings_or_defaults(config)
            never_wait_for_readers()
            trio.run(lambda: serve(name, chosen, settings, **shared))

        return command

    return decorate


@_protocol("battleship-plus", port=4242)
@house_wait
@max_games
def battleship_plus(house_wait: int, max_games: int) -> "Host":
    """Battleships with chat and moving ships.

    With --house, a built-in bot always has a game open in the lobby. The bot also joins any game
    that has no password.

    \b
    Example:
      blottleships host battleship-plus --house --trace
    """
    from blottleships.hosts.battleship_plus.host import host

    return partial(host, max_games=max_games, house_wait=house_wait)


@_protocol("graveyard", port=6413)
@house_wait
@max_games
def graveyard(house_wait: int, max_games: int) -> "Host":
    """Banqi, a board game with hidden pieces.

    The server passes the moves between two players. With --house, a built-in bot joins your new
    game as player 2.

    \b
    Example:
      blottleships host graveyard --house
    """
    from blottleships.hosts.graveyard.host import host

    return partial(host, max_games=max_games, house_wait=house_wait)


@_protocol("jgp", port=9001)
@click.option(
    "--dialect",
    type=click.Choice(["spec", "cranston"]),
    default="spec",
    show_default=True,
    help="Choose cranston for the Java client by the protocol's author. That client reads the "
    "messages A, T and E differently.",
)
@options.number("--players", 2, 9, 2, "The number of players in a game.")
@options.number("--hit-points", 1, 9, 2, "The hit points that each ship starts with.")
@options.number("--damage", 1, 10, 1, "The hit points that a ship loses when it is hit.")
@options.number(
    "--move-time", 1, 86400, 300, "The time limit for a start position or an action.", "SECONDS"
)
def jgp(
    dialect: Literal["spec", "cranston"], players: int, hit_points: int, damage: int, move_time: int
) -> "Host":
    """Joel's Gaming Protocol, for 2 to 9 players.

    In each turn, all players move, fire or scan at the same time. With --house, join the game named
    "house" to play against built-in bots.

    \b
    Example:
      blottleships host jgp --house --players 3
    """
    from blottleships.hosts.jgp.host import Options, host
    from blottleships.hosts.jgp.rules import GameSettings

    return partial(host, Options(GameSettings(players, hit_points, damage), dialect, move_time))


@_protocol("schiffeversenken", port=51525)
@click.option("--connect", metavar="HOST[:PORT]", help="Connect to this server, and play one game.")
@click.option("--pair", is_flag=True, help="Let the programs that connect play each other.")
@house_wait
@click.option(
    "--announce",
    metavar="ADDRESS",
    help="Help clients find this server: send IAM by UDP to this broadcast address every 5 s.",
)
@click.option(
    "--discover", is_flag=True, help="Play one game with the first server that announces itself."
)
@click.option("--name", default="house", show_default=True, help="The house bot's name.")
@options.number(
    "--semester",
    1,
    6,
    6,
    "The house bot's semester (its level). The lower semester of the two players sets the size "
    "of the board.",
)
@click.option(
    "--fleet",
    metavar="LENGTHS",
    help="The lengths of the house bot's ships, such as 2,2,4,6.  [default: set by the semester]",
)
@click.option(
    "--versions",
    default="1.1.0",
    show_default=True,
    metavar="LIST",
    help="The protocol versions to offer, such as 1.0.1,1.1.0. Games always follow version 1.1.0.",
)
@options.number(
    "--move-time", 1, 86400, 300, "The time limit for a coin toss, a shot or an answer.", "SECONDS"
)
def schiffeversenken(
    connect: str | None,
    announce: str | None,
    discover: bool,
    fleet: str | None,
    versions: str,
    **others: Any,
) -> "Host":
    """Battleships between two programs (version 1.1.0).

    By default, a built-in bot called the house bot plays each program that connects. You do not
    need --house for this.

    With --pair, the programs that connect play each other. If you also give --house, the house bot
    plays a program that has waited --house-wait seconds for an opponent.

    \b
    Example:
      blottleships host schiffeversenken --pair --bind 0.0.0.0
    """
    from blottleships.hosts.schiffeversenken.host import host, play_as_client
    from blottleships.hosts.schiffeversenken.options import (
        Options,
        read_broadcast_address,
        read_fleet,
        read_server,
        read_versions,
    )

    shared = click.get_current_context().params
    as_client = connect is not None or discover
    if connect is not None and discover:
        raise click.UsageError("Give --connect or --discover, not both.")
    if as_client and (others["pair"] or announce is not None):
        raise click.UsageError("--pair and --announce do not work with --connect or --discover.")
    if discover and not shared["port"]:
        raise click.UsageError("--discover needs the server's port, not --port 0.")
    lengths = () if fleet is None else read_fleet(fleet)
    options = Options(fleet=lengths, releases=read_versions(versions), **others)
    if as_client:
        address = None if connect is None else read_server(connect, shared["port"])
        return partial(play_as_client, options, address)
    broadcast = None if announce is None else read_broadcast_address(announce, shared["bind"])
    return partial(host, options, broadcast)
