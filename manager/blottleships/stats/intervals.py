"""95% intervals for a sample's mean, and for a share of games."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

from blottleships.stats.elo import Z_95

# Student's t at 97.5%, for the degrees of freedom at which the series below is poor.
_FEW = {1: 12.7062, 2: 4.3027, 3: 3.1824, 4: 2.7764, 5: 2.5706}


def mean_interval(sample: Sequence[float]) -> tuple[float, float] | None:
    """Student's interval. None for fewer than two values, because they have no spread."""
    if len(sample) < 2:
        return None
    mean = fmean(sample)
    margin = _student(len(sample) - 1) * stdev(sample) / math.sqrt(len(sample))
    return mean - margin, mean + margin


def share_interval(scores: Sequence[tuple[int, int]], repeated: int = 0) -> tuple[float, float]:
    """Wilson's interval for the share of games won, given each match's games won and lost.

    Games count less if some repeated others, or if matches differ more than luck explains.
    """
    scores = [(won, lost) for won, lost in scores if won + lost]
    if not (games := sum(map(sum, scores))):
        return 0.0, 1.0
    share = sum(won for won, _ in scores) / games
    worth = float(max(games - repeated, 1))
    if scatter := sum((won - share * (won + lost)) ** 2 for won, lost in scores):
        variance = scatter / games**2 * len(scores) / max(len(scores) - 1, 1)
        worth = min(worth, max(share * (1 - share) / variance, len(scores)))
    pull = Z_95**2 / worth
    margin = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (share + pull / 2 - margin) / (1 + pull), (share + pull / 2 + margin) / (1 + pull)


def _student(freedom: int) -> float:
    """By Fisher's series in 1 / freedom, good to 0.1%."""
    z = Z_95
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
    )
    return _FEW.get(freedom) or sum(term / freedom**power for power, term in enumerate(terms))
