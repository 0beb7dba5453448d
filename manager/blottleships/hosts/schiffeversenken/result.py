"""A finished game as the ladder takes it."""

from collections.abc import Sequence

from blottleships.hosts.games import HostedGame, ladder_names
from blottleships.hosts.schiffeversenken.house import House
from blottleships.hosts.schiffeversenken.instance import Instance
from blottleships.hosts.schiffeversenken.rules import CLIENT, Game
from blottleships.hosts.schiffeversenken.transcript import transcript


def result(game: Game, seats: Sequence[Instance | House], house_name: str) -> HostedGame:
    assert game.ending is not None
    given = [seat.name if isinstance(seat, Instance) else house_name for seat in seats]
    # The house is named first, so that on its own ladder a namesake is the one to be numbered.
    order = -1 if isinstance(seats[CLIENT], House) else 1
    names = ladder_names(given[::order])[::order]
    fleets = {n: seat.fleet.squares for n, seat in enumerate(seats) if isinstance(seat, House)}
    return HostedGame(
        players=names,
        winners=() if game.ending.winner is None else (game.ending.winner,),
        reason=game.ending.reason,
        transcript=transcript(game, names, fleets),
        first=game.first or 0,
    )
