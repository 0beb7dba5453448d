"""Each bot's share of games won against all the other bots, and the places that it may have."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blottleships.stats.meetings import Array, Indices, Meetings
from blottleships.stats.ratings import Fit, chance, flattening

SURE = 0.95
_LEAST_HELD = (0.94, 0.93, 0.92, 0.91, 0.90)


@dataclass(frozen=True)
class Shares:
    observed: Array
    """The mean share won against each opponent. It is predicted for one that it never met."""
    expected: Array
    """The same, with each result moved towards the prediction to allow for luck."""
    covariance: Array
    """The covariance of the true shares around `expected`."""
    pair_variances: Array
    """For each two bots, the variance of one game between them."""
    pair_games: Array
    """How many independent games each two bots have played."""


def shares(met: Meetings, fitted: Fit, absent: Sequence[int] = ()) -> Shares:
    """The `absent` bots lose to all the others. Only a race passes any: see `Race._evidence`."""
    opponents = met.size - 1
    variances = fitted.covariance.diagonal()
    doubts = variances[:, None] + variances - 2 * fitted.covariance
    predicted = chance(fitted.strengths[:, None] - fitted.strengths, doubts)
    games, results = met.square(fitted.games), met.square(met.share, 1 - met.share)
    for matrix in (predicted, results):
        matrix[:, list(absent)] = 1
        matrix[list(absent), :] = 0
        np.fill_diagonal(matrix, 0)
    # A pair's true share has a beta prior about the prediction, which is worth this many games.
    prior_games = max(1 / fitted.mismatch - 1, 0.1)
    trust = prior_games / (prior_games + games)
    blended = trust * predicted + (1 - trust) * results
    pair_variances = blended * (1 - blended)
    slopes = _laplacian(trust * predicted * (1 - predicted) * flattening(doubts))
    covariance = slopes @ fitted.covariance @ slopes
    covariance += _laplacian(pair_variances / (prior_games + games + 1))
    return Shares(
        observed=np.where(games > 0, results, predicted).sum(axis=1) / opponents,
        expected=blended.sum(axis=1) / opponents,
        covariance=covariance / opponents**2,
        pair_variances=pair_variances,
        pair_games=games,
    )


def _laplacian(weights: Array) -> Array:
    matrix = -weights
    matrix[np.diag_indices(len(matrix))] += weights.sum(axis=1)
    return matrix


def places(found: Shares, among: Sequence[int]) -> tuple[Array, Indices, Indices]:
    """For each bot in `among`: its chance of being their best, and its range of places, from 1."""
    chances = _chances_of_each_place(found, list(among))
    before = np.pad(chances.cumsum(axis=1), ((0, 0), (1, 0)))
    rows = np.arange(len(before))
    # Places are whole numbers, so a range with at least 95% often has about 99%. We allow a range
    # to have a little less than 95%, if the average is still 95%.
    low, high = np.array([_shortest(row, SURE) for row in before]).T
    for least in _LEAST_HELD:
        start, end = np.array([_shortest(row, least) for row in before]).T
        if (before[rows, end] - before[rows, start - 1]).mean() < SURE + 0.005:
            break
        low, high = start, end
    # First place always uses the full 95%.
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
    # On the arcsine scale, because the error of a share near 0 or 1 is not symmetric.
    expected = np.clip(found.expected[among], 1e-9, 1 - 1e-9)
    noise /= 2 * np.sqrt(expected * (1 - expected))
    drawn = np.arcsin(np.sqrt(expected)) + np.concatenate([noise, -noise])
    cells = np.argsort(-drawn, axis=1) * size + np.arange(size)
    return np.bincount(cells.ravel(), minlength=size * size).reshape(size, size) / draws


def _shortest(before: Array, least: float) -> tuple[int, int]:
    """The shortest range of places that has this much chance. Among equals, the most likely."""
    ends = np.searchsorted(before, before + least - 1e-9)
    starts = np.flatnonzero(ends < len(before))
    ends = ends[starts]
    best = np.argmin(ends - starts - (before[ends] - before[starts]))
    return int(starts[best]) + 1, int(ends[best])
