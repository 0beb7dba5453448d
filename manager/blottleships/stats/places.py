"""How sure each bot's place is, by drawing many possible sets of true shares."""

from collections.abc import Sequence

import numpy as np

from blottleships.stats.meetings import Array, Indices
from blottleships.stats.shares import Shares

SURE = 0.95

_LEAST_HELD = (0.94, 0.93, 0.92, 0.91, 0.90)


def places(found: Shares, among: Sequence[int]) -> tuple[Array, Indices, Indices]:
    """For each bot in `among`: its chance of being their best, and its range of places, from 1."""
    chances = _chances_of_each_place(found, list(among))
    before = np.pad(chances.cumsum(axis=1), ((0, 0), (1, 0)))
    rows = np.arange(len(before))
    # Places are whole, so a range that holds at least 95% holds nearer 99%. Each may hold a little
    # less, as long as on average they do not.
    low, high = np.array([_shortest(row, SURE) for row in before]).T
    for least in _LEAST_HELD:
        start, end = np.array([_shortest(row, least) for row in before]).T
        if (before[rows, end] - before[rows, start - 1]).mean() < SURE + 0.005:
            break
        low, high = start, end
    # No such allowance is made for first place.
    first = chances[:, 0]
    low[first > 1 - SURE] = 1
    high[(high == 1) & (first < SURE)] = 2
    return first, low, high


def _chances_of_each_place(found: Shares, among: list[int]) -> Array:
    size = len(among)
    draws = 4000 if size <= 64 else 1000
    covariance = found.covariance[np.ix_(among, among)]
    # Shares add up to a constant, so the matrix is singular without this.
    np.fill_diagonal(covariance, covariance.diagonal() * (1 + 1e-6) + 1e-14)
    # The old generator is the one whose sequence numpy promises never to change.
    noise = np.random.RandomState(0).standard_normal((draws // 2, size))
    noise = noise @ np.linalg.cholesky(covariance).T
    # On the arcsine scale, since a share near 0 or 1 can err further one way than the other.
    expected = np.clip(found.expected[among], 1e-9, 1 - 1e-9)
    noise /= 2 * np.sqrt(expected * (1 - expected))
    drawn = np.arcsin(np.sqrt(expected)) + np.concatenate([noise, -noise])
    cells = np.argsort(-drawn, axis=1) * size + np.arange(size)
    return np.bincount(cells.ravel(), minlength=size * size).reshape(size, size) / draws


def _shortest(before: Array, least: float) -> tuple[int, int]:
    """The fewest places in a row that hold that much chance, and of those the fullest."""
    ends = np.searchsorted(before, before + least - 1e-9)
    starts = np.flatnonzero(ends < len(before))
    ends = ends[starts]
    best = np.argmin(ends - starts - (before[ends] - before[starts]))
    return int(starts[best]) + 1, int(ends[best])
