"""A shooter's view of the board, with two squares picked out to be compared."""

from collections.abc import Mapping

from blottleships.cli.drawing import Picture
from blottleships.model.records import Grid, Mark, Transcript
from blottleships.rules.board import SIZE, Square, coordinates, on_board

_WIDTH = 80


def shot_board(
    known: Mapping[Square, bool], fired: tuple[Square, str], other: tuple[Square, str]
) -> str:
    """`known` says which tried squares were hits. The two squares come with words for the key."""
    marks = (
        *(Mark(0, x, y, " ") for x in range(SIZE) for y in range(SIZE) if not on_board(x, y)),
        *(Mark(0, *coordinates(s), tone="hit" if hit else "miss") for s, hit in known.items()),
        Mark(0, *coordinates(other[0]), "*", "side-0"),
        Mark(0, *coordinates(fired[0]), "?", "side-1"),
    )
    picture = Picture(Transcript((Grid("", SIZE, SIZE),), marks, ()))
    lines = filter(None, (line.plain.rstrip() for line in picture.lines(_WIDTH)))
    return "\n".join([*lines, f"X hit  o miss  ? {fired[1]}  * {other[1]}"])
