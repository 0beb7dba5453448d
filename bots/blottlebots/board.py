"""The L-shaped board, and where ships can lie on it."""

from itertools import product
from random import Random

from blottlebots.shapes import SHAPES, SHIPS

Square = tuple[int, int]
"""(x, y): the column and then the row, from the top left."""

SQUARES: tuple[Square, ...] = tuple((x, y) for y in range(12) for x in range(6 if y < 6 else 12))
_BOARD = frozenset(SQUARES)
# Filled as they are asked for. `functools.cache` would take longer to import than the whole kit.
_neighbours: dict[Square, tuple[Square, ...]] = {}
_placements: dict[str, tuple["Placement", ...]] = {}


def on_board(square: Square) -> bool:
    return square in _BOARD


def neighbours(square: Square) -> tuple[Square, ...]:
    """The squares of the board that share an edge with this one."""
    if square not in _neighbours:
        x, y = square
        around = [(x, y - 1), (x - 1, y), (x + 1, y), (x, y + 1)]
        _neighbours[square] = tuple(filter(on_board, around))
    return _neighbours[square]


class Placement:
    """A ship turned clockwise `rotation` times, with the top left of its box at (x, y)."""

    __slots__ = ("rotation", "ship", "squares", "x", "y")

    def __init__(self, ship: str, x: int, y: int, rotation: int = 0) -> None:
        if ship not in SHAPES:
            raise ValueError(f"there is no {ship!r}: the ships are {', '.join(SHIPS)}")
        if rotation not in range(4):
            raise ValueError(f"the rotation is {rotation!r}: use 0 to 3 quarter turns")
        self.ship, self.x, self.y, self.rotation = ship, x, y, rotation
        self.squares = frozenset([(x + dx, y + dy) for dx, dy in SHAPES[ship][rotation]])

    def __repr__(self) -> str:
        return f"Placement({self.ship!r}, {self.x}, {self.y}, {self.rotation})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Placement) and self.squares == other.squares

    def __hash__(self) -> int:
        return hash(self.squares)


def placements(ship: str) -> tuple[Placement, ...]:
    """Every way that the ship can lie on an empty board, each set of squares once."""
    if ship not in _placements:
        corners = product(range(4), range(12), range(12))
        tried = (Placement(ship, x, y, rotation) for rotation, y, x in corners)
        _placements[ship] = tuple(dict.fromkeys(p for p in tried if p.squares <= _BOARD))
    return _placements[ship]


def random_fleet(random: Random) -> list[Placement]:
    """Five ships in the order of `SHIPS`. Every legal fleet is equally likely."""
    while True:
        fleet: list[Placement] = []
        taken: set[Square] = set()
        for ship in reversed(SHIPS):
            placement = _anywhere(ship, random)
            if not taken.isdisjoint(placement.squares):
                # Moving only the ship that overlaps would favour some fleets, so all start again.
                break
            taken |= placement.squares
            fleet.append(placement)
        else:
            return fleet[::-1]


def _anywhere(ship: str, random: Random) -> Placement:
    # Guessing is quicker, over a match, than listing the placements first.
    while True:
        corner, rotation = divmod(random.randrange(12 * 12 * 4), 4)
        placement = Placement(ship, corner % 12, corner // 12, rotation)
        if placement.squares <= _BOARD:
            return placement
