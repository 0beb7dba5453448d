"""A bot's wasted shots over several games, added up by kind."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from blottleships.analysis.shots import JudgedShot, judge_shots
from blottleships.analysis.wasted import ADVICE, Advice, Waste
from blottleships.rules.board import Square

_WORTH_MENDING = 0.5
"""Shots a game. Less than this can come from the error in the chances alone."""


class Example(NamedTuple):
    game: int
    number: int
    """Among the bot's own shots, from 1."""
    shot: JudgedShot
    known: dict[Square, bool]
    """Whether each square that it had tried was a hit."""


class Flaw(NamedTuple):
    waste: Waste
    shots: float
    """How many of this kind it fires in a game."""
    cost: float
    """How many shots sooner it would finish a game without them."""
    example: Example

    @property
    def advice(self) -> Advice:
        return ADVICE[self.waste]


@dataclass
class _Total:
    example: Example
    shots: int = 0
    cost: float = 0.0


class Shooting:
    def __init__(self) -> None:
        self.games = 0
        self._totals: dict[Waste, _Total] = {}

    def add(self, game: int, shots: bytes, ships: Collection[Square]) -> None:
        """`game` is the number by which an example is to name it."""
        self.games += 1
        known: dict[Square, bool] = {}
        for number, shot in enumerate(judge_shots(shots, ships), 1):
            if shot.waste:
                example = Example(game, number, shot, dict(known))
                total = self._totals.setdefault(shot.waste, _Total(example))
                total.shots += 1
                total.cost += shot.cost
                total.example = max(total.example, example, key=_clarity)
            known[shot.square] = shot.square in ships

    def shots_a_game(self, waste: Waste) -> float:
        return self._totals[waste].shots / self.games if waste in self._totals else 0.0

    def flaws(self) -> list[Flaw]:
        """Those worth mending, most costly first."""
        found = [
            Flaw(waste, total.shots / self.games, total.cost / self.games, total.example)
            for waste, total in self._totals.items()
            if total.cost >= _WORTH_MENDING * self.games or waste is Waste.REPEAT
        ]
        return sorted(found, key=lambda flaw: -flaw.cost)


def _clarity(example: Example) -> float:
    """A plain mistake on an empty board is the easiest to learn from."""
    return example.shot.best_chance - example.shot.chance - len(example.known) / 100
