"""Matches added up for each pair of bots, as arrays."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

Score: TypeAlias = tuple[int, int, int, int, int]
"""A match: two bots' indices, the games that each won, and how many games only repeated another."""


class Meetings:
    """Each array has an item for each pair that has played. `one` is the lower index."""

    def __init__(self, size: int, scores: Sequence[Score]) -> None:
        """Ignores a match in which no game was won, and a match of a bot against itself."""
        table = np.array(scores, dtype=np.intp).reshape(-1, 5)
        table = table[(table[:, 0] != table[:, 1]) & (table[:, 2] + table[:, 3] > 0)]
        first, second, won, lost, repeated = table.T
        keys = np.minimum(first, second) * size + np.maximum(first, second)
        pairs, pair = np.unique(keys, return_inverse=True)
        played, won = won + lost, np.where(first < second, won, lost)

        def total(values: Indices | Array) -> Array:
            return np.bincount(pair, values, len(pairs)).astype(np.float64)

        self.size = size
        self.one: Indices = pairs // size
        self.other: Indices = pairs % size
        self.matches = total(np.ones(len(pair)))
        self.games = total(played)
        self.distinct = total(np.maximum(played - repeated, 1))
        self.share: Array = total(won) / self.games
        """The part of the games that `one` won."""
        self.concentration: Array = total(played**2) / self.games**2
        """1 / the number of matches, if they all have the same length."""
        self.scatter = total((won / played - self.share[pair]) ** 2)
        """The sum of squares of its matches' shares about `share`."""

    def independent_games(self, together: Array) -> Array:
        """Each pair's number of independent games, given the correlation within its matches."""
        least = 1 / self.distinct
        return 1 / (least + together * np.maximum(self.concentration - least, 0))

    def by_bot(self, values: Array, sign: int = 1) -> Array:
        """For each bot, the sum over its pairs. `sign` multiplies those in which it is `other`."""
        as_one = np.bincount(self.one, values, self.size)
        return (as_one + sign * np.bincount(self.other, values, self.size)).astype(np.float64)

    def square(self, values: Array, mirrored: Array | None = None) -> Array:
        """A matrix with `values` at [one, other], and the same or `mirrored` at [other, one]."""
        matrix = np.zeros((self.size, self.size))
        matrix[self.one, self.other] = values
        matrix[self.other, self.one] = values if mirrored is None else mirrored
        return matrix

    def laplacian(self, values: Array, added: float = 0.0) -> Array:
        """The information in measuring each pair's difference, with `added` on the diagonal."""
        matrix = self.square(-values)
        np.fill_diagonal(matrix, self.by_bot(values) + added)
        return matrix
