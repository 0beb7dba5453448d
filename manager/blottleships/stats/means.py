"""A sample's mean, with a 95% interval."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

from blottleships.stats.elo import Z_95

# Student's t at 97.5%, for the degrees of freedom at which the series below is poor.
_FEW = {1: 12.7062, 2: 4.3027, 3: 3.1824, 4: 2.7764, 5: 2.5706}


def mean_interval(sample: Sequence[float]) -> tuple[float, float] | None:
    """Student's interval. None for fewer than two values, which say nothing of the spread."""
    if len(sample) < 2:
        return None
    mean = fmean(sample)
    margin = _student(len(sample) - 1) * stdev(sample) / math.sqrt(len(sample))
    return mean - margin, mean + margin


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
