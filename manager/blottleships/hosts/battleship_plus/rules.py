"""One game: whose turn it is, and all that has happened."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from blottleships.hosts.battleship_plus.codes import Code, Refusal
from blottleships.hosts.battleship_plus.fleets import Fleet, Placement, Setup, Ship, Square

MOST_TIMEOUTS = 3
# The turn counter wraps at 256, but a real client wraps it one turn late.
_COUNTER_PERIODS = frozenset({256, 257})


class Shot(NamedTuple):
    side: int
    square: Square
    struck: Ship | None
    sunk: bool


class ShipMove(NamedTuple):
    side: int
    number: int
    direction: int
    before: Ship
    missed: frozenset[Square]
    """Of the squares that it left or now covers, those that were shot at and missed."""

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
        """How many of its own turns in a row each side has let pass."""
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
        struck = target.take_shot(square)
        shot = Shot(side, square, struck, struck is not None and struck.squares() <= target.hits)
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

    def miss_turn(self) -> MissedTurn:
        self.turns.append(miss_turn := MissedTurn(self.to_move))
        self.timeouts[miss_turn.side] += 1
        self.to_move = 1 - miss_turn.side
        return miss_turn

    def _check_turn(self, side: int, counter: int) -> frozenset[int]:
        """Returns the ways of counting that still explain all this side's counters."""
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
        if not (isinstance(turn, Shot) and turn.struck):
            self.to_move = 1 - turn.side
