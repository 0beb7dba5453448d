"""The rules of the game. The server is never told who won, so it replays the moves."""

from collections.abc import Iterator
from typing import NamedTuple

COLUMNS, ROWS = 8, 4
RANKS = {
    "L": "lich",
    "V": "vampire",
    "Z": "zombie",
    "G": "ghoul",
    "S": "skeleton",
    "W": "wraith",
    "P": "poltergeist",
}
"""Highest first."""
COLOURS = {"O": "orange", "P": "purple"}
STRENGTH = {rank: len(RANKS) - place for place, rank in enumerate(RANKS)}


class Square(NamedTuple):
    column: int
    row: int

    def __repr__(self) -> str:
        return f"{self.column}{self.row}"


SQUARES = tuple(Square(column, row) for row in range(ROWS) for column in range(COLUMNS))


def _line(start: Square, right: int, down: int) -> list[Square]:
    squares = (Square(start.column + right * n, start.row + down * n) for n in range(1, COLUMNS))
    return [square for square in squares if square in SQUARES]


_LINES = {p: [_line(p, *way) for way in ((0, -1), (1, 0), (0, 1), (-1, 0))] for p in SQUARES}


class Step(NamedTuple):
    """A move. One that ends where it began is a flip."""

    source: Square
    target: Square


class Piece(NamedTuple):
    rank: str
    colour: str


class Turn(NamedTuple):
    side: int
    step: Step
    piece: Piece | None
    """None if the step was illegal."""
    captured: Piece | None = None


def outranks(attacker: str, defender: str) -> bool:
    if {attacker, defender} == {"L", "P"}:
        return attacker == "P"
    return attacker == "W" or STRENGTH[attacker] >= STRENGTH[defender]


class Game:
    """Side 0 is player 1, who starts."""

    def __init__(self, pieces: str, owners: str) -> None:
        self._face_down = dict(zip(SQUARES, map(Piece, pieces, owners), strict=True))
        self.face_up: dict[Square, Piece] = {}
        self.first_colour: str | None = None
        self.to_move = 0

    @property
    def winner(self) -> int | None:
        return None if any(self.steps()) else 1 - self.to_move

    def side_of(self, piece: Piece) -> int:
        return int(piece.colour != self.first_colour)

    def steps(self) -> Iterator[Step]:
        """Every legal move. The list reveals nothing about face-down pieces."""
        for square in self._face_down:
            yield Step(square, square)
        for source in self.face_up:
            yield from self._steps_from(source)

    def play(self, side: int, step: Step) -> Turn:
        """An illegal step changes nothing."""
        if side != self.to_move:
            return Turn(side, step, None)
        if step.source == step.target and step.source in self._face_down:
            piece, captured = self._face_down.pop(step.source), None
            self.first_colour = self.first_colour or piece.colour
        elif step in self._steps_from(step.source):
            piece, captured = self.face_up.pop(step.source), self.face_up.get(step.target)
        else:
            return Turn(side, step, None)
        self.face_up[step.target] = piece
        self.to_move = 1 - side
        return Turn(side, step, piece, captured)

    def _steps_from(self, source: Square) -> Iterator[Step]:
        piece = self.face_up.get(source)
        if piece and self.side_of(piece) == self.to_move:
            for line in _LINES[source]:
                for target in self._jumps(line) if piece.rank == "W" else line[:1]:
                    if self._may_enter(piece, target):
                        yield Step(source, target)

    def _jumps(self, line: list[Square]) -> Iterator[Square]:
        passed = 0
        for square in line:
            if passed == 1:
                yield square
            passed += square in self._face_down or square in self.face_up

    def _may_enter(self, piece: Piece, target: Square) -> bool:
        if other := self.face_up.get(target):
            return other.colour != piece.colour and outranks(piece.rank, other.rank)
        return target not in self._face_down
