"""The Elo scale. Code that only shows a rating imports this, and does not wait for numpy."""

import math
from statistics import NormalDist
from typing import NamedTuple

ELO_PER_LOGIT = 400 / math.log(10)
Z_95 = NormalDist().inv_cdf(0.975)


class Rating(NamedTuple):
    """A rating, or a difference of ratings, and its 95% interval."""

    elo: float
    low: float
    high: float


def expected_score(elo: float) -> float:
    """The share of games won by a bot that is `elo` stronger than its opponent."""
    return 1 / (1 + math.exp(-elo / ELO_PER_LOGIT))


def elo_difference(score: float) -> float:
    """The inverse of `expected_score`, for a score strictly between 0 and 1."""
    return ELO_PER_LOGIT * math.log(score / (1 - score))
