"""Placing a fleet so that no square is a better guess than another.

A ship that is placed at random is more often in the middle than at an edge, so good bots fire at
the middle first. Always hiding at the edges would be a pattern too. So we weight each ship's
placements until the ship covers all squares about equally often.
"""

from functools import cache
from random import Random

import numpy as np

from blottlebots import Placement
from blottlebots.samples.admiral.chart import UNIFORM

# The big ships can never cover the board exactly evenly. More rounds would make them predictable.
_ROUNDS = 10


@cache
def weighted_placements() -> list[tuple[list[Placement], list[float]]]:
    """For each ship, its placements and the chance of each."""
    ships = []
    for numbers in UNIFORM.by_ship:
        covers = UNIFORM.covers[numbers].astype(np.float64)
        weights = np.ones(len(numbers))
        for _ in range(_ROUNDS):
            weights /= covers @ (weights @ covers)
        chances = weights / weights.sum()
        ships.append(([UNIFORM.placements[number] for number in numbers], chances.tolist()))
    return ships


def hidden_fleet(random: Random) -> list[Placement]:
    while True:
        fleet = [random.choices(*ship)[0] for ship in weighted_placements()]
        squares = [square for placement in fleet for square in placement.squares]
        if len(set(squares)) == len(squares):
            return fleet
