"""The shooting half of a game. The two sides are 0 and 1."""

from collections.abc import Iterator
from typing import NamedTuple

from blottleships.rules.board import Square, coordinates
from blottleships.rules.fleet import FLEET_SQUARES, Fleet, occupied_squares


class Game:
    def __init__(self, fleets: tuple[Fleet, Fleet], first: int, shot_limit: int) -> None:
        self.turn = first
        self.winner: int | None = None
        self.shots = bytearray()
        """Every shot's square. The sides take turns, so the order tells who fired."""
        self.hits = [0, 0]
        """Distinct squares that each side has hit."""
        self._targets = (fleets[1].squares, fleets[0].squares)
        self._afloat = (set(fleets[1].squares), set(fleets[0].squares))
        self._most_shots = 2 * shot_limit
        # Who wins at the shot limit. To take the lead, a side needs more hits, not equal hits.
        self._leader = 1 - first

    @property
    def sunk(self) -> bool:
        return FLEET_SQUARES in self.hits

    def shoot(self, square: Square) -> bool:
        """Fire for the side whose turn it is, and say whether that is a hit."""
        side = self.turn
        self.turn = 1 - side
        self.shots.append(square)
        if square in self._afloat[side]:
            self._afloat[side].remove(square)
            self.hits[side] += 1
            if self.hits[side] > self.hits[1 - side]:
                self._leader = side
            if not self._afloat[side]:
                self.winner = side
        if len(self.shots) == self._most_shots:
            self.winner = self._leader
        return square in self._targets[side]


class Shot(NamedTuple):
    side: int
    x: int
    y: int
    hit: bool


def unpack_shots(shots: bytes, first: int, fleets: tuple[bytes, bytes]) -> Iterator[Shot]:
    """The shots of a stored game, with who fired each one and whether it hit."""
    targets = (occupied_squares(fleets[1]), occupied_squares(fleets[0]))
    for number, square in enumerate(shots):
        side = (first + number) % 2
        yield Shot(side, *coordinates(square), square in targets[side])
