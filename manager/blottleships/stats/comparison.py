"""Comparing two bots by pairs of games. Each bot shoots first in one game of a pair.

`difference` estimates the Elo difference. `verdict` says when there are enough games to stop. It
uses two generalised sequential probability ratio tests: "no difference" against "a gain of `margin`
Elo", and "no difference" against "a loss of `margin` Elo".
"""

import math
from enum import StrEnum
from statistics import NormalDist
from typing import NamedTuple

from blottleships.stats.elo import Z_95, Rating, elo_difference, expected_score

ELO_LIMIT = 2000.0
"""The end of an interval that has no limit, such as when one bot won every game."""

# With fewer pairs of any one result, the normal approximation is poor and can divide by zero.
# We then use the likelihood instead.
_PLENTY = 20

ALPHA = 0.025
"""For each of the two tests: the chance of finding a difference between equal bots."""
BETA = 0.05
"""The chance of missing a difference as large as the margin."""

LOWER_BOUND = math.log(BETA / (1 - ALPHA))
UPPER_BOUND = math.log((1 - BETA) / ALPHA)


class Pairs(NamedTuple):
    """The number of pairs in which a bot won no game, one game and both games."""

    lost: int = 0
    split: int = 0
    won: int = 0

    def plus(self, games_won: int) -> "Pairs":
        """With one more pair, of which it won 0, 1 or 2 games."""
        return Pairs(*(count + (games_won == kind) for kind, count in enumerate(self)))

    @property
    def games(self) -> int:
        return 2 * sum(self)

    @property
    def games_won(self) -> int:
        return self.split + 2 * self.won

    @property
    def score(self) -> float:
        return self.games_won / self.games if self.games else 0.5


def log_likelihood_ratio(pairs: Pairs, elo0: float, elo1: float) -> float:
    """The generalised ratio: each hypothesis uses the rate of splits that fits it best."""
    return _log_likelihood(pairs, expected_score(elo1)) - _log_likelihood(
        pairs, expected_score(elo0)
    )


def difference(pairs: Pairs) -> Rating:
    """Always finite. A bot that won every game is rated as if it had lost half a game."""
    half_a_game = 0.5 / max(pairs.games, 1)
    elo = elo_difference(min(max(pairs.score, half_a_game), 1 - half_a_game))
    elo = min(max(elo, -ELO_LIMIT), ELO_LIMIT)
    return Rating(elo, _bound(pairs, elo, -ELO_LIMIT), _bound(pairs, elo, ELO_LIMIT))


def superiority(pairs: Pairs) -> float:
    """The likelihood that the bot is stronger, by any amount."""
    return NormalDist().cdf(math.copysign(_deviations(pairs, 0.0), pairs.won - pairs.lost))


def _log_likelihood(pairs: Pairs, score: float) -> float:
    """The highest likelihood, over all chances of the three results that give this score."""
    if not pairs.games:
        return 0.0
    # Setting the derivative to zero leaves a quadratic in the chance of a split.
    linear = pairs.split + pairs.won * (1 - score) + pairs.lost * score
    constant = 4 * pairs.split * score * (1 - score)
    root = math.sqrt(max(linear**2 - sum(pairs) * constant, 0.0))
    split = constant / (linear + root) if pairs.split else 0.0
    chances = (1 - score - split / 2, split, score - split / 2)
    return sum(n * math.log(chance) for n, chance in zip(pairs, chances, strict=True) if n)


def _deviations(pairs: Pairs, elo: float) -> float:
    """How far the results are from a true difference of `elo`, in standard deviations."""
    if min(pairs) >= _PLENTY:
        variance = (pairs.split / 4 + pairs.won) / sum(pairs) - pairs.score**2
        return abs(pairs.score - expected_score(elo)) / math.sqrt(variance / sum(pairs))
    best = sum(count * math.log(count / sum(pairs)) for count in pairs if count)
    return math.sqrt(2 * max(best - _log_likelihood(pairs, expected_score(elo)), 0.0))


def _bound(pairs: Pairs, inside: float, outside: float) -> float:
    while abs(outside - inside) > 1e-4:
        middle = (inside + outside) / 2
        if _deviations(pairs, middle) > Z_95:
            outside = middle
        else:
            inside = middle
    return outside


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
