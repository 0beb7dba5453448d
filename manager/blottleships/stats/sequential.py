"""A sequential test that tells stronger from weaker from much the same.

It is two generalised sequential probability ratio tests: no difference against a gain of `margin`
Elo, and no difference against a loss of as much.
"""

import math
from enum import StrEnum

from blottleships.stats.comparison import Pairs, log_likelihood_ratio

ALPHA = 0.025
"""For each of the two: the chance of finding a difference between equal bots."""
BETA = 0.05
"""The chance of missing a difference as large as the margin."""

LOWER_BOUND = math.log(BETA / (1 - ALPHA))
UPPER_BOUND = math.log((1 - BETA) / ALPHA)


class Verdict(StrEnum):
    STRONGER = "stronger"
    WEAKER = "weaker"
    SIMILAR = "similar"
    """There is no difference as large as the margin."""
    UNDECIDED = "undecided"


def verdict(pairs: Pairs, margin: float) -> Verdict:
    gain, loss = _ratios(pairs, margin)
    if gain >= UPPER_BOUND:
        return Verdict.STRONGER
    if loss >= UPPER_BOUND:
        return Verdict.WEAKER
    return Verdict.SIMILAR if max(gain, loss) <= LOWER_BOUND else Verdict.UNDECIDED


def nearness(pairs: Pairs, margin: float) -> float:
    """How close the test is to a verdict, from 0 to 1. It can fall as well as rise."""
    ratio = max(_ratios(pairs, margin))
    return min(max(ratio / UPPER_BOUND, ratio / LOWER_BOUND), 1.0)


def _ratios(pairs: Pairs, margin: float) -> tuple[float, float]:
    return log_likelihood_ratio(pairs, 0, margin), log_likelihood_ratio(pairs, 0, -margin)
