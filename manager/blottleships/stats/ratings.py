"""Bradley-Terry ratings on the Elo scale, fitted to all the games at once."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from blottleships.stats.elo import ELO_PER_LOGIT, Z_95

Array: TypeAlias = NDArray[np.float64]

PRIOR_ELO = 400.0
"""The standard deviation of a normal prior on each rating. It is what keeps them finite."""

_PRECISION = (ELO_PER_LOGIT / PRIOR_ELO) ** 2
_TOLERANCE = 1e-9
_MOST_STEPS = 200


class Rating(Struct, frozen=True):
    """A rating and its 95% interval, each to a tenth of a point."""

    elo: float
    low: float
    high: float


def ratings(bots: Iterable[str], wins: Mapping[tuple[str, str], int]) -> dict[str, Rating]:
    """Rate `bots`, given the games won by (winner, loser). The mean rating is 0.

    Games against itself or against a bot not in `bots` say nothing of a bot, and are left out.
    """
    rated = dict.fromkeys(bots, _rating(0.0, 1 / _PRECISION))
    counted = {
        (winner, loser): games
        for (winner, loser), games in wins.items()
        if games and winner != loser and winner in rated and loser in rated
    }
    if not counted:
        return rated
    # Sorted, so that the arithmetic is the same in whatever order the bots and games came.
    index = {bot: i for i, bot in enumerate(sorted({bot for pair in counted for bot in pair}))}
    won = np.zeros((len(index), len(index)))
    for (winner, loser), games in counted.items():
        won[index[winner], index[loser]] = games
    strengths, information = _fit(won)
    # No game says where the mean lies, so its variance is the prior's, and centring removes it.
    variances = np.linalg.inv(information).diagonal() - 1 / (_PRECISION * len(index))
    return rated | {bot: _rating(strengths[i], variances[i]) for bot, i in index.items()}


def _rating(strength: float, variance: float) -> Rating:
    # Threaded linear algebra varies in its last bits. Rounding hides those, and adding zero hides
    # the sign of a zero.
    margin = Z_95 * max(variance, 0.0) ** 0.5
    values = (strength, strength - margin, strength + margin)
    return Rating(*(round(float(value) * ELO_PER_LOGIT, 1) + 0.0 for value in values))


def _fit(won: Array) -> tuple[Array, Array]:
    """The likeliest strengths, in logits, and the information matrix there, by Newton's method."""
    strengths = np.zeros(len(won))
    gradient, information = _slopes(won, strengths)
    for _ in range(_MOST_STEPS):
        step = np.linalg.solve(information, gradient).astype(np.float64)
        steepness = np.linalg.norm(gradient)
        # Far from the top a whole step can overshoot. A short enough one always flattens the slope.
        while np.abs(step).max() > _TOLERANCE:
            gradient, information = _slopes(won, strengths + step)
            if np.linalg.norm(gradient) < steepness:
                break
            step /= 2
        else:
            break
        strengths += step
    return strengths, information


def _slopes(won: Array, strengths: Array) -> tuple[Array, Array]:
    """The log posterior's gradient, and its negated Hessian."""
    chance = 0.5 + 0.5 * np.tanh((strengths[:, None] - strengths) / 2)
    surprises = won * chance.T
    gradient = surprises.sum(axis=1) - surprises.sum(axis=0) - _PRECISION * strengths
    weights = (won + won.T) * chance * chance.T
    return gradient, np.diag(weights.sum(axis=1) + _PRECISION) - weights
