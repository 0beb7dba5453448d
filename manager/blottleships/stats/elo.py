"""The logistic Elo scale, and intervals on it."""

import math
from statistics import NormalDist

ELO_PER_LOGIT = 400 / math.log(10)
Z_95 = NormalDist().inv_cdf(0.975)


def expected_score(elo: float) -> float:
    """The share of games won by a bot that is `elo` stronger than its opponent."""
    return 1 / (1 + math.exp(-elo / ELO_PER_LOGIT))


def elo_difference(score: float) -> float:
    """The inverse of `expected_score`, for a score strictly between 0 and 1."""
    return ELO_PER_LOGIT * math.log(score / (1 - score))
