"""`blottleships host schiffeversenken`"""

from functools import partial
from typing import Any

import click

from blottleships.cli.hosting.shared import host_options, house_wait, run_host


@click.command("schiffeversenken")
@host_options(port=51525)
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
def command(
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
    from blottleships.hosts.schiffeversenken import arguments
    from blottleships.hosts.schiffeversenken.host import host, play_as_client
    from blottleships.hosts.schiffeversenken.options import Options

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
        fleet=() if fleet is None else arguments.lengths(fleet),
        releases=arguments.releases(versions),
        pair=pair,
        house_wait=house_wait,
        move_time=move_time,
    )
    if as_client:
        address = None if connect is None else arguments.server(connect, shared["port"])
        run_host("schiffeversenken", partial(play_as_client, options, address), **shared)
    else:
        broadcast_address = (
            None if announce is None else arguments.broadcast_address(announce, shared["bind"])
        )
        run_host("schiffeversenken", partial(host, options, broadcast_address), **shared)
