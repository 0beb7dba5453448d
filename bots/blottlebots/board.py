"""The L-shaped board, and the positions that ships can have on it."""

from itertools import product
from random import Random

from blottlebots.shapes import SHAPES, SHIPS

Square = tuple[int, int]
"""(x, y), where x is the column and y is the row. The top left square is (0, 0)."""

SQUARES: tuple[Square, ...] = tuple((x, y) for y in range(12) for x in range(6 if y < 6 else 12))
_BOARD = frozenset(SQUARES)
# Two caches. `functools.cache` would take longer to import than the whole kit.
_neighbours: dict[Square, tuple[Square, ...]] = {}
_placements: dict[str, tuple["Placement", ...]] = {}


def on_board(square: Square) -> bool:
    return square in _BOARD


def neighbours(square: Square) -> tuple[Square, ...]:
    """The squares above, below, left and right of this square that are on the board."""
    if square not in _neighbours:
        x, y = square
        around = [(x, y - 1), (x - 1, y), (x + 1, y), (x, y + 1)]
        _neighbours[square] = tuple(filter(on_board, around))
    return _neighbours[square]


class Placement:
    """The position of one ship. `squares` is the set of squares that it covers.

    `rotation` is the number of quarter turns clockwise. (x, y) is the top left corner of the
    smallest rectangle around the rotated ship.
    """

    __slots__ = ("rotation", "ship", "squares", "x", "y")

    def __init__(self, ship: str, x: int, y: int, rotation: int = 0) -> None:
        if ship not in SHAPES:
            raise ValueError(f"{ship!r} is not a ship. The ships are {', '.join(SHIPS)}.")
        if rotation not in range(4):
            raise ValueError(f"The rotation must be 0, 1, 2 or 3 quarter turns, not {rotation!r}.")
        self.ship, self.x, self.y, self.rotation = ship, x, y, rotation
        self.squares = frozenset([(x + dx, y + dy) for dx, dy in SHAPES[ship][rotation]])

    def __repr__(self) -> str:
        return f"Placement({self.ship!r}, {self.x}, {self.y}, {self.rotation})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Placement) and self.squares == other.squares

    def __hash__(self) -> int:
        return hash(self.squares)


def placements(ship: str) -> tuple[Placement, ...]:
    """Every legal placement of the ship on an empty board, without duplicates."""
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
                # Start again. Moving only this ship would make some fleets more likely than others.
                break
            taken |= placement.squares
            fleet.append(placement)
        else:
            return fleet[::-1]


def _anywhere(ship: str, random: Random) -> Placement:
    # For a single match, guessing is faster than listing all the placements first.
    while True:
        corner, rotation = divmod(random.randrange(12 * 12 * 4), 4)
        placement = Placement(ship, corner % 12, corner // 12, rotation)
        if placement.squares <= _BOARD:
            return placement
