"""`host`, with a subcommand for each protocol."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import click

from blottleships.cli import options
from blottleships.cli.output.streams import never_wait_for_readers
from blottleships.text import did_you_mean

if TYPE_CHECKING:
    from blottleships.hosts.context import Host

section = click.Group("Teachers of networking: other games")

_Command = TypeVar("_Command", bound=Callable[..., None])

# With two players each, games can never take all of a host's 1,000 connections.
max_games = click.option(
    "--max-games",
    type=click.IntRange(1, 400),
    default=400,
    show_default=True,
    metavar="N",
    help="How many games may be waiting or in play at once.",
)
house_wait = click.option(
    "--house-wait",
    type=click.IntRange(0, 1800),
    default=2,
    show_default=True,
    metavar="SECONDS",
    help="With --house, how long a new game waits for a person before the bot joins it.",
)


def _host_options(port: int) -> Callable[[_Command], _Command]:
    """The command collects these as `**shared`, and hands them to `_run_host`."""
    shared = [
        click.option(
            "--port",
            type=click.IntRange(0, 65535),
            default=port,
            metavar="N",
            help=f"The TCP port; 0 takes a free one.  [default: {port}]",
        ),
        click.option(
            "--bind",
            default="127.0.0.1",
            show_default=True,
            metavar="ADDRESS",
            help="Where to listen; 0.0.0.0 lets other machines in.",
        ),
        click.option("--house", is_flag=True, help="Give a lone player a bot to play against."),
        click.option("--trace", is_flag=True, help="Show every message, decoded, on stderr."),
        options.seed,
        options.config,
    ]

    def decorate(command: _Command) -> _Command:
        for option in reversed(shared):
            command = option(command)
        return command

    return decorate


def _run_host(protocol: str, host: "Host", *, config: str | None, **shared: Any) -> None:
    """Serve until interrupted or until `host` returns, recording on the ladder `protocol`."""
    import trio

    from blottleships.config.load import settings_or_defaults
    from blottleships.hosts.service import serve

    settings = settings_or_defaults(config)
    never_wait_for_readers()
    trio.run(lambda: serve(protocol, host, settings, **shared))


class _Protocols(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands and not ctx.resilient_parsing:
            hint = (
                did_you_mean(cmd_name, self.commands) or f" Choose from {', '.join(self.commands)}."
            )
            ctx.fail(f"No such protocol {cmd_name!r}.{hint}")
        return self.commands.get(cmd_name)


@section.group("host", cls=_Protocols, subcommand_metavar="PROTOCOL [OPTIONS]")
@options.config
@click.pass_context
def host(context: click.Context, config: str | None) -> None:
    """Serve one of four other game protocols, with an open ladder.

    Games are recorded in a ladder named after the protocol, which standings, export, replay and the
    pages read like any tournament. Names on it are not authenticated. Stop with Ctrl-C.

    \b
    Example:
      blottleships host battleship-plus --house
      blottleships standings battleship-plus
    """
    if config is not None and context.invoked_subcommand:
        context.default_map = {context.invoked_subcommand: {"config": config}}


@host.command("battleship-plus")
@_host_options(port=4242)
@house_wait
@max_games
def battleship_plus(house_wait: int, max_games: int, **shared: Any) -> None:
    """Battleship Plus: a lobby with chat, and ships that can move.

    With --house, a bot always has a game open in the lobby, and joins any game that has no
    password.

    \b
    Example:
      blottleships host battleship-plus --house --trace
    """
    from blottleships.hosts.battleship_plus.host import host

    _run_host(
        "battleship-plus", partial(host, max_games=max_games, house_wait=house_wait), **shared
    )


@host.command("graveyard")
@_host_options(port=6413)
@house_wait
@max_games
def graveyard(house_wait: int, max_games: int, **shared: Any) -> None:
    """Graveyard: a relay for Banqi, with its pieces face down.

    With --house, create a game and a bot joins it as player 2.

    \b
    Example:
      blottleships host graveyard --house
    """
    from blottleships.hosts.graveyard.host import host

    _run_host("graveyard", partial(host, max_games=max_games, house_wait=house_wait), **shared)


@host.command("jgp")
@_host_options(port=9001)
@click.option(
    "--dialect",
    type=click.Choice(["spec", "cranston"]),
    default="spec",
    show_default=True,
    help="cranston is for the author's Java client, which reads A, T and E differently.",
)
@click.option(
    "--players",
    type=click.IntRange(2, 9),
    default=2,
    show_default=True,
    metavar="N",
    help="How many players make a game.",
)
@click.option(
    "--hit-points",
    type=click.IntRange(1, 9),
    default=2,
    show_default=True,
    metavar="N",
    help="What each ship starts with.",
)
@click.option(
    "--damage",
    type=click.IntRange(1, 10),
    default=1,
    show_default=True,
    metavar="N",
    help="The hit points lost to one hit.",
)
@click.option(
    "--move-time",
    type=click.IntRange(1, 86400),
    default=300,
    show_default=True,
    metavar="SECONDS",
    help="The time for a start position or an action.",
)
def jgp(
    dialect: Literal["spec", "cranston"],
    players: int,
    hit_points: int,
    damage: int,
    move_time: int,
    **shared: Any,
) -> None:
    """Joel's Gaming Protocol: move, fire or scan, all at once.

    With --house, joining the game named "house" starts one against bots.

    \b
    Example:
      blottleships host jgp --house --players 3
    """
    from blottleships.hosts.jgp.host import Options, host
    from blottleships.hosts.jgp.rules import GameSettings

    options = Options(GameSettings(players, hit_points, damage), dialect, move_time)
    _run_host("jgp", partial(host, options), **shared)


@host.command("schiffeversenken")
@_host_options(port=51525)
@click.option("--connect", metavar="HOST[:PORT]", help="Play one game as the client of a server.")
@click.option("--pair", is_flag=True, help="Seat instances against each other, two by two.")
@house_wait
@click.option(
    "--announce",
    metavar="ADDRESS",
    help="As a server, send IAM by UDP to this broadcast address every 5 s.",
)
@click.option(
    "--discover", is_flag=True, help="Like --connect, to the first server that announces itself."
)
@click.option("--name", default="house", show_default=True, help="The house bot's name.")
@click.option(
    "--semester",
    type=click.IntRange(1, 6),
    default=6,
    show_default=True,
    metavar="N",
    help="The house bot's semester. The lower of the two decides the board.",
)
@click.option(
    "--fleet",
    metavar="LENGTHS",
    help="The house bot's ships, like 2,2,4,6.  [default: by semester]",
)
@click.option(
    "--versions",
    default="1.1.0",
    show_default=True,
    metavar="LIST",
    help="The versions to offer, like 1.0.1,1.1.0. All are played as 1.1.0.",
)
@click.option(
    "--move-time",
    type=click.IntRange(1, 86400),
    default=300,
    show_default=True,
    metavar="SECONDS",
    help="The time for a coin, a shot or an answer.",
)
def schiffeversenken(
    connect: str | None,
    pair: bool,
    house_wait: float,
    announce: str | None,
    discover: bool,
    name: str,
    semester: int,
    fleet: str | None,
    versions: str,
    move_time: int,
    **shared: Any,
) -> None:
    """Schiffeversenken 1.1.0: a peer, or a relay between two.

    The house bot plays whoever connects, with or without --house. With --pair it plays only if
    --house is given too, and only someone who has waited --house-wait for an opponent.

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

    as_client = connect is not None or discover
    if connect is not None and discover:
        raise click.UsageError("Give --connect or --discover, not both.")
    if as_client and (pair or announce is not None):
        raise click.UsageError("--pair and --announce cannot go with --connect or --discover.")
    if discover and not shared["port"]:
        raise click.UsageError("--discover needs the server's port, not --port 0.")
    options = Options(
        name=name,
        semester=semester,
        fleet=() if fleet is None else read_fleet(fleet),
        releases=read_versions(versions),
        pair=pair,
        house_wait=house_wait,
        move_time=move_time,
    )
    if as_client:
        address = None if connect is None else read_server(connect, shared["port"])
        _run_host("schiffeversenken", partial(play_as_client, options, address), **shared)
    else:
        broadcast_address = (
            None if announce is None else read_broadcast_address(announce, shared["bind"])
        )
        _run_host("schiffeversenken", partial(host, options, broadcast_address), **shared)
