"""Boards, ships, one game's turns, and the error codes for breaking the rules."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import product
from typing import NamedTuple, TypeAlias


class _Numbered(IntEnum):
    def __repr__(self) -> str:
        return f"{self.value} {self.name}"


class Code(_Numbered):
    """Every error that a server can send. Only a client sends 103."""

    UNKNOWN_COMMAND = 0
    ALREADY_LOGGED_IN = 1
    NOT_LOGGED_IN = 2
    NOT_IN_GAME = 3
    NOT_YOUR_TURN = 4
    ALREADY_STARTED = 8
    TOO_MANY_GAMES = 9
    BAD_SYNTAX = 10
    TEXT_TOO_LONG = 11
    NAME_TOO_LONG = 12
    BAD_BOARD_SIZE = 13
    BAD_ROUND_TIME = 14
    BAD_PARAMETER = 15
    PASSWORD_TOO_LONG = 16
    UNSUPPORTED_OPTION = 100
    NAME_TAKEN = 101
    NO_SUCH_USER = 102
    NO_SUCH_GAME = 104
    PASSWORD_REQUIRED = 105
    WRONG_PASSWORD = 106
    ILLEGAL_JOIN = 107
    TOO_MANY_SHIPS = 108
    OFF_THE_BOARD = 110
    SHIPS_TOUCH = 111
    WRONG_SHIP_COUNT = 112
    NO_SUCH_SHIP = 113
    SHIP_DAMAGED = 114
    WRONG_TURN_COUNT = 115
    BAD_NAME = 116
    ALREADY_HIT = 117


class Ending(_Numbered):
    OPPONENT_ABORTED = 0
    OPPONENT_TIMED_OUT = 1
    YOU_WON = 2
    OPPONENT_WON = 3
    CONNECTION_CLOSED = 4
    OTHER = 5


class Refusal(Exception):
    """The client's fault. It is answered with an ERROR, and changes nothing."""

    def __init__(self, code: Code) -> None:
        super().__init__(code.name)
        self.code = code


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


MOST_TIMEOUTS = 3
# The turn counter wraps at 256, but a real client wraps it one turn late.
_COUNTER_PERIODS = frozenset({256, 257})


class Shot(NamedTuple):
    side: int
    square: Square
    ship_hit: Ship | None
    sunk: bool


class ShipMove(NamedTuple):
    side: int
    number: int
    direction: int
    before: Ship
    missed: frozenset[Square]
    """The missed shots on squares that the ship left or now covers."""

    @property
    def after(self) -> Ship:
        return self.before.moved(self.direction)


class MissedTurn(NamedTuple):
    """A turn whose time ran out."""

    side: int


Turn: TypeAlias = Shot | ShipMove | MissedTurn


class Game:
    def __init__(self, setup: Setup, first: int) -> None:
        self.setup = setup
        self.first = self.to_move = first
        self.placed: dict[int, tuple[Ship, ...]] = {}
        """Where each side's ships began."""
        self.turns: list[Turn] = []
        self.timeouts = [0, 0]
        """How many of its own turns in a row each side has timed out."""
        self._fleets: dict[int, Fleet] = {}
        self._periods = [_COUNTER_PERIODS, _COUNTER_PERIODS]

    @property
    def started(self) -> bool:
        return len(self.placed) == 2

    @property
    def won(self) -> bool:
        """Whether the side to move has sunk every ship."""
        return self.started and self._fleets[1 - self.to_move].sunk

    def place(self, side: int, placements: Sequence[Placement]) -> None:
        if self.started:
            raise Refusal(Code.ALREADY_STARTED)
        self._fleets[side] = fleet = Fleet(self.setup, placements)
        self.placed[side] = tuple(fleet.ships)

    def shoot(self, side: int, counter: int, square: Square) -> Shot:
        periods = self._check_turn(side, counter)
        target = self._fleets[1 - side]
        ship_hit = target.take_shot(square)
        shot = Shot(
            side, square, ship_hit, ship_hit is not None and ship_hit.squares() <= target.hits
        )
        self._took(shot, periods)
        return shot

    def move(self, side: int, counter: int, number: int, direction: int) -> ShipMove:
        periods = self._check_turn(side, counter)
        fleet = self._fleets[side]
        before = fleet.move(number, direction)
        missed = (before.squares() | fleet.ships[number].squares()) & fleet.misses
        move = ShipMove(side, number, direction, before, frozenset(missed))
        self._took(move, periods)
        return move

    def miss_turn(self) -> None:
        self.turns.append(MissedTurn(self.to_move))
        self.timeouts[self.to_move] += 1
        self.to_move = 1 - self.to_move

    def _check_turn(self, side: int, counter: int) -> frozenset[int]:
        """Returns the counter periods that agree with all of this side's counters so far."""
        if not self.started:
            raise Refusal(Code.NOT_IN_GAME)
        if side != self.to_move:
            raise Refusal(Code.NOT_YOUR_TURN)
        turn = len(self.turns)
        periods = frozenset(p for p in self._periods[side] if turn % p % 256 == counter)
        if not periods:
            raise Refusal(Code.WRONG_TURN_COUNT)
        return periods

    def _took(self, turn: Shot | ShipMove, periods: frozenset[int]) -> None:
        self.turns.append(turn)
        self.timeouts[turn.side] = 0
        self._periods[turn.side] = periods
        if not (isinstance(turn, Shot) and turn.ship_hit):
            self.to_move = 1 - turn.side
