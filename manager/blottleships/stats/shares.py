"""Each bot's share of games against the whole field."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blottleships.stats.meetings import Array, Meetings
from blottleships.stats.strengths import Fit, chance, flattening


@dataclass(frozen=True)
class Shares:
    observed: Array
    """The mean over its opponents of the share that it won, or if they never met, would win."""
    expected: Array
    """The same after allowing for luck, by drawing each result towards what the ratings predict."""
    covariance: Array
    """Of the true shares about `expected`."""
    pair_variances: Array
    """Of one game between each two bots."""
    pair_games: Array
    """How many independent games each two have played."""


def shares(met: Meetings, fitted: Fit, absent: Sequence[int] = ()) -> Shares:
    """The `absent` never show, so they are certain to win nothing, and to lose to all the rest."""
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
