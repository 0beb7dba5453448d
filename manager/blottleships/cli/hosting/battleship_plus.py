"""`blottleships host battleship-plus`"""

from functools import partial
from typing import Any

import click

from blottleships.cli.hosting.shared import host_options, house_wait, max_games, run_host


@click.command("battleship-plus")
@host_options(port=4242)
@house_wait
@max_games
def command(house_wait: int, max_games: int, **shared: Any) -> None:
    """Battleship Plus: a lobby with chat, and ships that can move.

    With --house, a bot always has a game open in the lobby, and joins any game that has no
    password.

    \b
    Example:
      blottleships host battleship-plus --house --trace
    """
    from blottleships.hosts.battleship_plus.host import host

    run_host("battleship-plus", partial(host, max_games=max_games, house_wait=house_wait), **shared)
