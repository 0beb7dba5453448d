"""`blottleships host jgp`"""

from functools import partial
from typing import Any, Literal

import click

from blottleships.cli.hosting.shared import host_options, run_host


@click.command("jgp")
@host_options(port=9001)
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
def command(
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
    from blottleships.hosts.jgp.host import host
    from blottleships.hosts.jgp.lobby import Options
    from blottleships.hosts.jgp.rules import Terms

    options = Options(Terms(players, hit_points, damage), dialect, move_time)
    run_host("jgp", partial(host, options), **shared)
