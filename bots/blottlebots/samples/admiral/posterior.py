"""Where the ships probably are: a random sample of the fleets that fit all hits and misses."""

import numpy as np

from blottlebots import SHIPS, SQUARES, Square
from blottlebots.samples.admiral.chart import COLUMN, UNIFORM, Chart, Numbers
from blottlebots.samples.admiral.explanations import Explanations

# The work is limited by counts and not by time, so that a game is the same on any machine.
_ENOUGH_FLEETS = 2500
_DRAWN_AT_ONCE = 6000
_MOST_DRAWS = 4
_FLEET_SQUARES = 21


class Posterior:
    def __init__(self, seed: int, chart: Chart = UNIFORM, enough: int = _ENOUGH_FLEETS) -> None:
        self._enough = enough
        self._chart = chart
        self._random = np.random.default_rng(seed)
        self._outcomes: dict[int, bool] = {}
        self._afloat = np.ones(len(chart.placements), np.bool_)
        self._pool = np.zeros((len(SHIPS), 0), np.int64)
        self._pool_is_complete = False

    def observe(self, square: Square, hit: bool) -> None:
        column = COLUMN[square]
        if column in self._outcomes:
            return
        self._outcomes[column] = hit
        covering = self._chart.covers[:, column]
        if not hit:
            self._afloat &= ~covering
        # The remaining fleets are still a fair sample, so we keep them and only add more.
        self._pool = self._pool.compress(covering.take(self._pool).any(axis=0) == hit, axis=1)

    def uses(self) -> tuple[Numbers, int]:
        """How many of the pool's fleets use each placement, and how many fleets there are."""
        if self._pool.shape[1] < self._enough and not self._pool_is_complete:
            self._refill()
        return np.bincount(self._pool.ravel(), minlength=len(self._afloat)), self._pool.shape[1]

    def chances(self) -> list[float]:
        """For each of `SQUARES`, the chance of a ship. All are 0 if no fleet fits."""
        uses, fleets = self.uses()
        fleets_covering = uses.astype(np.float32) @ self._chart.shares
        return list((fleets_covering / max(1, fleets)).tolist())

    def likeliest(self) -> Square | None:
        """The best square with no outcome yet."""
        chances = self.chances()
        for column in self._outcomes:
            chances[column] = 0
        best = max(chances)
        return SQUARES[chances.index(best)] if best else None

    def _refill(self) -> None:
        hits = [column for column, hit in self._outcomes.items() if hit]
        if len(hits) > _FLEET_SQUARES:
            return
        explanations = Explanations(self._chart, self._afloat, hits)
        if explanations.count <= 2 * _DRAWN_AT_ONCE:
            every = explanations.fleets(np.arange(explanations.count))
            self._pool, self._pool_is_complete = self._chart.without_overlaps(every), True
            return
        for _ in range(_MOST_DRAWS):
            # Sorted numbers are faster to look up.
            numbers = np.sort(self._random.integers(explanations.count, size=_DRAWN_AT_ONCE))
            drawn = self._chart.without_overlaps(explanations.fleets(numbers))
            self._pool = np.hstack([self._pool, drawn])
            if self._pool.shape[1] >= self._enough:
                return
