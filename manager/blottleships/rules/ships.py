"""The five ships, their rotations, and where a ship may be placed."""

from enum import StrEnum
from functools import cache
from typing import NamedTuple

from blottleships.rules.board import IllegalMove, Square, on_board, square_at, why_off_board
from blottleships.rules.faults import FaultKind

ROTATIONS = 4


class Ship(StrEnum):
    """In the order they are asked for."""

    DESTROYER = "destroyer"
    CRUISER = "cruiser"
    BATTLESHIP = "battleship"
    HOVERCRAFT = "hovercraft"
    CARRIER = "carrier"


_TEMPLATES = {
    Ship.DESTROYER: "X/X",
    Ship.CRUISER: "X/X/X",
    Ship.BATTLESHIP: "X/X/X/X",
    Ship.HOVERCRAFT: "-X-/XXX/X-X",
    Ship.CARRIER: "-X-/-X-/-X-/XXX",
}


@cache
def shape(ship: Ship, rotation: int) -> tuple[tuple[int, int], ...]:
    """The (x, y) offsets from the top-left of the box, after `rotation` clockwise turns."""
    rows = _TEMPLATES[ship].split("/")
    for _ in range(rotation):
        rows = ["".join(column) for column in zip(*reversed(rows), strict=True)]
    return tuple((x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark == "X")


class Placement(NamedTuple):
    ship: Ship
    x: int
    y: int
    rotation: int

    def points(self) -> list[tuple[int, int]]:
        """Every (x, y) that the ship would cover, on the board or not."""
        return [(self.x + x, self.y + y) for x, y in shape(self.ship, self.rotation % ROTATIONS)]


@cache
def squares_of(placement: Placement) -> frozenset[Square]:
    """The squares covered. Only legal placements return, so the cache is bounded."""
    ship, x, y, rotation = placement
    if not 0 <= rotation < ROTATIONS:
        message = f"The {ship}'s rotation is {rotation}. Use 0 to 3 quarter turns."
        raise IllegalMove(FaultKind.BAD_ROTATION, message)
    points = placement.points()
    for point in points:
        if not on_board(*point):
            raise IllegalMove(
                FaultKind.SHIP_OFF_BOARD,
                f"The {ship} at {x} {y} with rotation {rotation} does not fit. "
                f"Its square {why_off_board(*point)}",
            )
    return frozenset(square_at(*point) for point in points)
