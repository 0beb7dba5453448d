from collections import Counter
from random import Random

import numpy as np
import pytest

from blottlebots import SHIPS, SQUARES, placements, random_fleet
from blottlebots.samples.admiral.chart import UNIFORM
from blottlebots.samples.admiral.explanations import Explanations
from blottlebots.samples.admiral.hiding import hidden_fleet
from blottlebots.samples.admiral.posterior import Posterior

pytestmark = pytest.mark.quick


def covered(fleet):
    return frozenset().union(*(placement.squares for placement in fleet))


def every_fleet(hits, misses):
    """The squares of each fleet that fits, by plain search."""
    fleets = [frozenset()]
    room = 21
    for ship in reversed(SHIPS):
        options = [p.squares for p in placements(ship) if p.squares.isdisjoint(misses)]
        room -= len(placements(ship)[0].squares)
        fleets = [
            fleet | squares
            for fleet in fleets
            for squares in options
            if fleet.isdisjoint(squares) and len(hits - fleet - squares) <= room
        ]
    return fleets


@pytest.mark.parametrize(("seed", "known"), [(1, 70), (2, 60), (3, 55), (4, 48), (5, 45)])
def test_the_chances_are_those_of_a_count_of_every_fleet(seed, known):
    random = Random(seed)
    ships = covered(random_fleet(random))
    posterior = Posterior(seed)
    seen = set(random.sample(SQUARES, known))
    for square in sorted(seen):
        posterior.observe(square, square in ships)
        posterior.chances()
    fleets = every_fleet(seen & ships, seen - ships)
    counts = Counter(square for fleet in fleets for square in fleet)
    exact = [counts[square] / len(fleets) for square in SQUARES]
    assert posterior.chances() == pytest.approx(exact, abs=0.04)


def test_the_share_of_draws_without_overlaps_gives_the_number_of_legal_fleets():
    explanations = Explanations(UNIFORM, np.ones(984, bool), [])
    assert explanations.count == 222 * 258 * 144 * 168 * 192
    numbers = np.random.default_rng(1).integers(explanations.count, size=100_000)
    share = UNIFORM.without_overlaps(explanations.fleets(numbers)).shape[1] / len(numbers)
    assert share * explanations.count == pytest.approx(69_353_110_314, rel=0.02)


def test_no_square_of_its_own_fleet_is_a_much_better_guess_than_another():
    def spread(draw):
        random = Random(1)
        counts = Counter(square for _ in range(2000) for square in covered(draw(random)))
        assert counts.total() == 21 * 2000
        return max(counts.values()) / min(counts[square] for square in SQUARES)

    assert spread(hidden_fleet) < 1.8 < 3 < spread(random_fleet)
