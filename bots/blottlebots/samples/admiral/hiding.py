"""Placing a fleet so that no square is a better guess than another.

A uniformly random ship is far more often in the middle than at an edge, and every good shooter
looks there first. Always hiding at the edges would be as easy to learn. So each ship's placements
are weighted until it covers the squares about equally often, and nothing else is favoured.
"""

from functools import cache
from random import Random

import numpy as np

from blottlebots import Placement
from blottlebots.samples.admiral.chart import UNIFORM

# The big ships cannot cover the board quite evenly. Going on would only make them predictable.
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
