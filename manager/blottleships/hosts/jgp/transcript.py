"""A game of JGP, as the pages show it, action by action."""

from collections.abc import Iterator, Mapping
from typing import Any

from msgspec.structs import replace

from blottleships.hosts.jgp import rules
from blottleships.hosts.jgp.rules import (
    SIZE,
    STEPS,
    Effect,
    Elimination,
    Game,
    Square,
    Turn,
    stepped,
)
from blottleships.hosts.ladder import SIDE_TONES
from blottleships.model.records import Grid, Mark, Move, Transcript
from blottleships.text import counted

_ELIMINATIONS = {
    "sunk": "is sunk",
    "left": "leaves",
    "timeout": "runs out of time",
    "move-limit": "has fewer hit points when the move limit is reached",
}


def transcript(game: Game) -> Transcript:
    board = _Board(game)
    setup = board.redraw()
    moves: list[Move] = []
    number = 0
    for event in game.history:
        if isinstance(event, Elimination):
            moves += _eliminations(event, board)
        else:
            number += 1
            moves += (_effect(effect, event, number, board) for effect in event.effects)
    legend = ", ".join(f"{seat} = {player}" for seat, player in enumerate(game.players, 1))
    return Transcript((Grid(legend, SIZE, SIZE),), setup, tuple(moves))


class _Board:
    """Ships by their seat numbers. A shot or a scan is shown until the next move only."""

    def __init__(self, game: Game) -> None:
        self.places = dict(game.starts)
        self._players = game.players
        self._shown: Mapping[Square, Mark] = {}

    def redraw(self, *lit: Mark) -> tuple[Mark, ...]:
        """The marks that differ from the last picture. Only a hit is drawn over a ship."""
        ships = {square: self._ships_at(square) for square in self.places.values()}
        picture = {(mark.x, mark.y): mark for mark in lit} | ships
        for mark in lit:
            if mark.tone == "hit":
                picture[mark.x, mark.y] = replace(mark, text=ships[mark.x, mark.y].text)
        cleared = [Mark(0, *square) for square in self._shown if square not in picture]
        changed = [mark for square, mark in picture.items() if self._shown.get(square) != mark]
        self._shown = picture
        return (*cleared, *changed)

    def _ships_at(self, square: Square) -> Mark:
        seats = [n for n, player in enumerate(self._players) if self.places.get(player) == square]
        alone_in_a_duel = len(self._players) == 2 and len(seats) == 1
        text = "+".join(str(seat + 1) for seat in seats)
        return Mark(0, *square, text, SIDE_TONES[seats[0]] if alone_in_a_duel else "neutral")


def _effect(effect: Effect, turn: Turn, number: int, board: _Board) -> Move:
    details: dict[str, Any]
    match effect.action:
        case rules.Move(direction):
            square = board.places[effect.player] = turn.ships[effect.player].square
            caption = f"moves to {square}"
            details = {"action": "move", "direction": direction}
            marks = board.redraw()
        case rules.Fire(square):
            left = {player: turn.ships[player].hit_points for player in effect.found}
            damaged = [f"{name} ({counted(n, 'hit point')} left)" for name, n in left.items()]
            caption = f"fires at {square} and {'hits ' + ', '.join(damaged) if left else 'misses'}"
            details = {"action": "fire", "hit": list(effect.found)}
            marks = board.redraw(Mark(0, *square, tone="hit" if effect.found else "miss"))
        case rules.Scan(square):
            caption = f"scans around {square} and sees {', '.join(effect.found) or 'nobody'}"
            details = {"action": "scan", "seen": list(effect.found)}
            area = sorted({square, *(stepped(square, direction) for direction in STEPS)})
            marks = board.redraw(*(Mark(0, x, y, tone="hidden") for x, y in area))
    details |= {"turn": number, "x": square[0], "y": square[1]}
    return Move(effect.player, f"{caption} in turn {number}", marks, details)


def _eliminations(event: Elimination, board: _Board) -> Iterator[Move]:
    # Sunk ships are shown once more, so that the last picture tells how the game ended.
    sunk = event.players if event.reason == "sunk" else ()
    marks = board.redraw(*(Mark(0, *board.places[player], tone="hit") for player in sunk))
    for player in event.players:
        board.places.pop(player, None)
        yield Move(
            player, _ELIMINATIONS[event.reason], marks, {"action": "out", "reason": event.reason}
        )
