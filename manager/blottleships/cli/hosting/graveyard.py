"""`blottleships host graveyard`"""

from functools import partial
from typing import Any

import click

from blottleships.cli.hosting.shared import host_options, house_wait, max_games, run_host


@click.command("graveyard")
@host_options(port=6413)
@house_wait
@max_games
def command(house_wait: int, max_games: int, **shared: Any) -> None:
    """Graveyard: a relay for Banqi, with its pieces face down.

    With --house, create a game and a bot joins it as player 2.

    \b
    Example:
      blottleships host graveyard --house
    """
    from blottleships.hosts.graveyard.host import host

    run_host("graveyard", partial(host, max_games=max_games, house_wait=house_wait), **shared)
