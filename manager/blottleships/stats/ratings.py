"""The fitted strengths on the Elo scale, with intervals."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from blottleships.stats.elo import ELO_PER_LOGIT, Z_95
from blottleships.stats.meetings import Array, Meetings
from blottleships.stats.strengths import Fit, chance


class Rating(Struct, frozen=True):
    """A rating and its 95% interval, each to a tenth of a point."""

    elo: float
    low: float
    high: float


def ratings(met: Meetings, fitted: Fit, anchors: Sequence[int]) -> list[Rating]:
    """Each bot's distance from the mean of the `anchors`."""
    covariance, anchors = _sampling_covariance(met, fitted), list(anchors)
    with_anchors = covariance[:, anchors].mean(axis=1)
    variances = covariance.diagonal() - 2 * with_anchors + with_anchors[anchors].mean()
    strengths = fitted.strengths - fitted.strengths[anchors].mean()
    outwards = fitted.outwards - fitted.outwards[anchors].mean()
    return list(map(_rating, strengths, variances, outwards))


def _sampling_covariance(met: Meetings, fitted: Fit) -> Array:
    """Less the part due to mismatch, as far as the pairs have met: more games would not move it."""
    fraction_met = len(met.one) / (met.size * (met.size - 1) / 2)
    if fraction_met < 0.1:
        return fitted.covariance
    predicted = chance(fitted.strengths[met.one] - fitted.strengths[met.other])
    lasting = fitted.weights * (1 - fitted.weights / fitted.games) * predicted * (1 - predicted)
    spread = fitted.covariance @ met.laplacian(fraction_met * lasting) @ fitted.covariance
    return np.asarray(fitted.covariance - spread)


def _rating(strength: float, variance: float, outwards: float) -> Rating:
    margin, further = Z_95 * max(variance, 0.0) ** 0.5, Z_95 * abs(outwards)
    # A narrower field scales a strength down, and never takes it past zero.
    nearer = abs(strength) * -math.expm1(-further / max(abs(strength), 1e-9))
    down, up = (nearer, further) if strength > 0 else (further, nearer)
    values = (strength, strength - math.hypot(margin, down), strength + math.hypot(margin, up))
    # Threaded linear algebra varies in its last bits. Rounding hides those, and adding zero hides
    # the sign of a zero.
    return Rating(*(round(float(value) * ELO_PER_LOGIT, 1) + 0.0 for value in values))
