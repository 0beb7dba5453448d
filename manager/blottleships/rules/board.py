"""The L-shaped board. A square is the number `y * SIZE + x`, so that it fits in a byte."""

from typing import TypeAlias

from blottleships.rules.faults import BotFault, FaultKind

Square: TypeAlias = int

SIZE = 12
_HALF = SIZE // 2


class IllegalMove(BotFault):
    """A placement or a shot that the rules forbid."""


def on_board(x: int, y: int) -> bool:
    return 0 <= x < SIZE and 0 <= y < SIZE and (x < _HALF or y >= _HALF)


def square_at(x: int, y: int) -> Square:
    return y * SIZE + x


def coordinates(square: Square) -> tuple[int, int]:
    return square % SIZE, square // SIZE


SQUARES = tuple(square_at(x, y) for y in range(SIZE) for x in range(SIZE) if on_board(x, y))


def why_off_board(x: int, y: int) -> str:
    if not (0 <= x < SIZE and 0 <= y < SIZE):
        return f"({x}, {y}) is off the board. x and y must be from 0 to {SIZE - 1}."
    return (
        f"({x}, {y}) is in the missing top-right quarter (x >= {_HALF} and y < {_HALF}). "
        "Are x and y swapped? x is the column, and it comes first."
    )


def target(x: int, y: int) -> Square:
    """The square that a shot at (x, y) lands on."""
    if not on_board(x, y):
        raise IllegalMove(FaultKind.SHOT_OFF_BOARD, f"The shot at {why_off_board(x, y)}")
    return square_at(x, y)
