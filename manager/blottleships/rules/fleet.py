"""One side's ships, and their packed form: each ship's corner and rotation, a byte each."""

from collections.abc import Iterable

from blottleships.rules.board import IllegalMove, Square, coordinates, square_at
from blottleships.rules.faults import FaultKind
from blottleships.rules.ships import Placement, Ship, shape, squares_of

SHIPS = tuple(Ship)
FLEET_SQUARES = sum(len(shape(ship, 0)) for ship in SHIPS)


class Fleet:
    """Filled one ship at a time, in the order of `SHIPS`."""

    def __init__(self, placements: Iterable[Placement] = ()) -> None:
        self.placements: list[Placement] = []
        self.squares: set[Square] = set()
        for placement in placements:
            self.add(placement)

    @property
    def complete(self) -> bool:
        return len(self.placements) == len(SHIPS)

    def add(self, placement: Placement) -> None:
        due = SHIPS[len(self.placements)]
        if placement.ship != due:
            message = f"The bot placed the {placement.ship} when asked for the {due}."
            raise IllegalMove(FaultKind.WRONG_SHIP, message)
        squares = squares_of(placement)
        if not self.squares.isdisjoint(squares):
            shared = min(self.squares & squares)
            other = next(p.ship for p in self.placements if shared in squares_of(p))
            message = f"The {due} overlaps the {other} at {coordinates(shared)}."
            raise IllegalMove(FaultKind.SHIPS_OVERLAP, message)
        self.placements.append(placement)
        self.squares |= squares

    def pack(self) -> bytes:
        return bytes(n for p in self.placements for n in (square_at(p.x, p.y), p.rotation))


def unpack_fleet(packed: bytes) -> list[Placement]:
    """Fewer than five ships if a fault ended the game while they were being placed."""
    return [
        Placement(ship, *coordinates(corner), rotation)
        for ship, corner, rotation in zip(SHIPS, packed[::2], packed[1::2], strict=False)
    ]


def occupied_squares(packed: bytes) -> frozenset[Square]:
    return frozenset[Square]().union(*map(squares_of, unpack_fleet(packed)))
