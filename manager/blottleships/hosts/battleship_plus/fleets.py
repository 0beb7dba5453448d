"""Boards and ships."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from blottleships.hosts.battleship_plus.codes import Code, Refusal


class Kind(NamedTuple):
    name: str
    letter: str
    length: int
    width: int = 1


KINDS = (
    Kind("carrier", "A", 5, 2),
    Kind("battleship", "B", 5),
    Kind("cruiser", "C", 4),
    Kind("destroyer", "D", 3),
    Kind("submarine", "S", 2),
)
DIRECTIONS = ("north", "east", "south", "west")
_STEPS = ((-1, 0), (0, 1), (1, 0), (0, -1))


class Square(NamedTuple):
    row: int
    column: int

    def step(self, direction: int) -> "Square":
        down, right = _STEPS[direction]
        return Square(self.row + down, self.column + right)

    def within(self, size: int) -> bool:
        return 0 <= self.row < size and 0 <= self.column < size


class Placement(NamedTuple):
    """Where a ship's top left square is. Orientation 0 extends down, and 1 right."""

    row: int
    column: int
    orientation: int


class Ship(NamedTuple):
    kind: Kind
    placement: Placement

    def squares(self, margin: int = 0) -> set[Square]:
        """With a margin of 1, all the squares that no other ship may have."""
        row, column, across = self.placement
        height, width = self.kind.length, self.kind.width
        if across:
            height, width = width, height
        rows = range(row - margin, row + height + margin)
        columns = range(column - margin, column + width + margin)
        return set(map(Square._make, product(rows, columns)))

    def within(self, size: int) -> bool:
        return all(square.within(size) for square in self.squares())

    def moved(self, direction: int) -> "Ship":
        row, column, orientation = self.placement
        return Ship(self.kind, Placement(*Square(row, column).step(direction), orientation))


def most_squares(size: int) -> int:
    """How much of a board a fleet may fill: 30%, to the nearest square."""
    return (3 * size**2 + 5) // 10


class Setup(NamedTuple):
    """What the creator of a game chooses."""

    size: int
    ships: tuple[int, ...]
    """How many of each kind."""
    round_time: int

    @property
    def kinds(self) -> list[Kind]:
        return [kind for kind, count in zip(KINDS, self.ships, strict=True) for _ in range(count)]

    def check(self) -> None:
        if not 10 <= self.size <= 26:
            raise Refusal(Code.BAD_BOARD_SIZE)
        if self.round_time not in range(25, 61, 5):
            raise Refusal(Code.BAD_ROUND_TIME)
        if not any(self.ships):
            raise Refusal(Code.WRONG_SHIP_COUNT)
        if sum(kind.length * kind.width for kind in self.kinds) > most_squares(self.size):
            raise Refusal(Code.TOO_MANY_SHIPS)


class Fleet:
    """One player's ships, and the shots that their board has taken."""

    def __init__(self, setup: Setup, placements: Sequence[Placement]) -> None:
        if len(placements) != sum(setup.ships):
            raise Refusal(Code.WRONG_SHIP_COUNT)
        self.ships = list(map(Ship, setup.kinds, placements))
        self.hits: set[Square] = set()
        self.misses: set[Square] = set()
        self._size = setup.size
        self._ship_at: dict[Square, int] = {}
        for number, ship in enumerate(self.ships):
            if ship.placement.orientation not in (0, 1):
                raise Refusal(Code.BAD_PARAMETER)
            self._check_room(number, ship)
            self._ship_at.update(dict.fromkeys(ship.squares(), number))

    @property
    def sunk(self) -> bool:
        return len(self.hits) == len(self._ship_at)

    def take_shot(self, square: Square) -> Ship | None:
        """Returns the ship that was hit."""
        if not square.within(self._size):
            raise Refusal(Code.OFF_THE_BOARD)
        if square in self.hits:
            raise Refusal(Code.ALREADY_HIT)
        if square not in self._ship_at:
            self.misses.add(square)
            return None
        self.misses.discard(square)
        self.hits.add(square)
        return self.ships[self._ship_at[square]]

    def move(self, number: int, direction: int) -> Ship:
        """Returns the ship as it was."""
        if direction >= len(DIRECTIONS):
            raise Refusal(Code.BAD_PARAMETER)
        if number >= len(self.ships):
            raise Refusal(Code.NO_SUCH_SHIP)
        before = self.ships[number]
        if before.squares() & self.hits:
            raise Refusal(Code.SHIP_DAMAGED)
        after = before.moved(direction)
        self._check_room(number, after)
        for square in before.squares():
            del self._ship_at[square]
        self._ship_at.update(dict.fromkeys(after.squares(), number))
        self.ships[number] = after
        return before

    def _check_room(self, number: int, ship: Ship) -> None:
        if not ship.within(self._size):
            raise Refusal(Code.OFF_THE_BOARD)
        if any(self._ship_at.get(square, number) != number for square in ship.squares(margin=1)):
            raise Refusal(Code.SHIPS_TOUCH)
