"""A game as the pages show it."""

from collections.abc import Sequence
from typing import Any

from blottleships.hosts.graveyard.rules import COLOURS, COLUMNS, RANKS, ROWS, SQUARES, Piece, Turn
from blottleships.hosts.ladder import SIDE_TONES
from blottleships.model.records import Grid, Mark, Move, Transcript


def transcript(turns: Sequence[Turn], names: tuple[str, ...], colour: str | None) -> Transcript:
    """`colour` is player 1's."""
    return Transcript(
        boards=(Grid("Graveyard", COLUMNS, ROWS),),
        setup=tuple(Mark(0, *square, "", "hidden") for square in SQUARES),
        moves=tuple(_move(turn, names, colour) for turn in turns),
    )


def _move(turn: Turn, names: tuple[str, ...], colour: str | None) -> Move:
    (source, target), piece, name = turn.step, turn.piece, names[turn.side]
    details: dict[str, Any] = {"from": list(source), "to": list(target)}
    start, end = (f"column {square.column}, row {square.row}" for square in turn.step)
    if piece is None:
        caption = f"makes an illegal move, from {start} to {end}"
        return Move(name, caption, details={"action": "illegal", **details})
    owner = int(piece.colour != colour)
    arrival = Mark(0, *target, piece.rank, SIDE_TONES[owner])
    details["piece"] = _name_of(piece)
    if source == target:
        caption = f"flips a {RANKS[piece.rank]} for {names[owner]} at {end}"
        return Move(name, caption, (arrival,), {"action": "flip", **details})
    caption = f"moves a {RANKS[piece.rank]} to {end}"
    if turn.captured:
        caption += f" and takes a {RANKS[turn.captured.rank]}"
        details["captured"] = _name_of(turn.captured)
    return Move(name, caption, (Mark(0, *source), arrival), {"action": "move", **details})


def _name_of(piece: Piece) -> str:
    return f"{COLOURS[piece.colour]} {RANKS[piece.rank]}"
