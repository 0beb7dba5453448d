"""The game itself. The relay needs none of this; it is replayed to learn who won."""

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


class Plot(NamedTuple):
    column: int
    row: int

    def __repr__(self) -> str:
        return f"{self.column}{self.row}"


PLOTS = tuple(Plot(column, row) for row in range(ROWS) for column in range(COLUMNS))


def _line(start: Plot, right: int, down: int) -> list[Plot]:
    plots = (Plot(start.column + right * n, start.row + down * n) for n in range(1, COLUMNS))
    return [plot for plot in plots if plot in PLOTS]


_LINES = {p: [_line(p, *way) for way in ((0, -1), (1, 0), (0, 1), (-1, 0))] for p in PLOTS}


class Step(NamedTuple):
    """A move. One that ends where it began is a flip."""

    source: Plot
    target: Plot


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
        self._buried = dict(zip(PLOTS, map(Piece, pieces, owners), strict=True))
        self.risen: dict[Plot, Piece] = {}
        self.first_colour: str | None = None
        self.to_move = 0

    @property
    def winner(self) -> int | None:
        return None if any(self.steps()) else 1 - self.to_move

    def side_of(self, piece: Piece) -> int:
        return int(piece.colour != self.first_colour)

    def steps(self) -> Iterator[Step]:
        """All that the side to move may do. They give away no buried piece."""
        for plot in self._buried:
            yield Step(plot, plot)
        for source in self.risen:
            yield from self._steps_from(source)

    def play(self, side: int, step: Step) -> Turn:
        """An illegal step changes nothing."""
        if side != self.to_move:
            return Turn(side, step, None)
        if step.source == step.target and step.source in self._buried:
            piece, captured = self._buried.pop(step.source), None
            self.first_colour = self.first_colour or piece.colour
        elif step in self._steps_from(step.source):
            piece, captured = self.risen.pop(step.source), self.risen.get(step.target)
        else:
            return Turn(side, step, None)
        self.risen[step.target] = piece
        self.to_move = 1 - side
        return Turn(side, step, piece, captured)

    def _steps_from(self, source: Plot) -> Iterator[Step]:
        piece = self.risen.get(source)
        if piece and self.side_of(piece) == self.to_move:
            for line in _LINES[source]:
                for target in self._jumps(line) if piece.rank == "W" else line[:1]:
                    if self._may_enter(piece, target):
                        yield Step(source, target)

    def _jumps(self, line: list[Plot]) -> Iterator[Plot]:
        passed = 0
        for plot in line:
            if passed == 1:
                yield plot
            passed += plot in self._buried or plot in self.risen

    def _may_enter(self, piece: Piece, target: Plot) -> bool:
        if other := self.risen.get(target):
            return other.colour != piece.colour and outranks(piece.rank, other.rank)
        return target not in self._buried
