"""One game, without the secret fleets: the coin toss, whose turn it is, and each shot's result."""

from enum import IntEnum
from typing import NamedTuple

from msgspec import Struct

SERVER, CLIENT = 0, 1
SEMESTERS = range(1, 7)
# A side keeps the turn by shooting a hit square again, so without a limit a game might not end.
SHOT_LIMIT = 1000


class Square(NamedTuple):
    """Counted from zero. The protocol writes (2, 4) as C5."""

    x: int
    y: int

    def __repr__(self) -> str:
        return f"{chr(ord('A') + self.x)}{self.y + 1}"


class Outcome(IntEnum):
    MISS = 0
    HIT = 1
    SUNK = 2
    WON = 3


class Shot(Struct, frozen=True):
    side: int
    square: Square
    outcome: Outcome


class Ending(Struct, frozen=True):
    winner: int | None
    reason: str


def board_size(semester: int) -> int:
    return 13 + semester


class Game:
    """Each step returns why it must be ignored, or None once it has been taken."""

    def __init__(self, semesters: tuple[int, int]) -> None:
        self.semester = min(semesters)
        self.size = board_size(self.semester)
        self.first: int | None = None
        self.shots: list[Shot] = []
        self.ending: Ending | None = None
        self._coins: dict[int, int] = {}
        self._turn: int | None = None
        self._unanswered: Square | None = None
        self._fired: tuple[list[Square], list[Square]] = ([], [])

    @property
    def awaited(self) -> list[int]:
        """The sides that must now send a coin, a shot or an answer."""
        if self._turn is None:
            return [side for side in (SERVER, CLIENT) if side not in self._coins]
        return [self._turn if self._unanswered is None else 1 - self._turn]

    def toss(self, side: int, bit: int) -> str | None:
        if side in self._coins:
            return "only the first COIN counts"
        self._coins[side] = bit
        if len(self._coins) == 2:
            self.first = self._turn = SERVER if self._coins[0] ^ self._coins[1] else CLIENT
        return None

    def shoot(self, side: int, square: Square) -> str | None:
        if side != self._turn or self._unanswered is not None:
            return "it is not this side's turn to shoot"
        if max(square) >= self.size:
            return f"the board is {self.size} by {self.size}"
        self._unanswered = square
        return None

    def answer(self, side: int, square: Square, outcome: Outcome) -> str | None:
        shooter = 1 - side
        if shooter != self._turn or square != self._unanswered:
            return f"the opponent is not waiting for an answer about {square}"
        self._unanswered = None
        self.shots.append(Shot(shooter, square, outcome))
        fired = self._fired[shooter]
        fired.append(square)
        if outcome is Outcome.WON:
            self.ending = Ending(shooter, "sunk")
        elif len(fired) >= self.size**2 and len(set(fired)) == self.size**2:
            # Every square has been shot, but the other side says that a ship is left.
            self.ending = Ending(shooter, "illegal")
        elif len(fired) >= SHOT_LIMIT:
            self.ending = Ending(side, "shot-limit")
        elif outcome is Outcome.MISS:
            self._turn = side
        return None
