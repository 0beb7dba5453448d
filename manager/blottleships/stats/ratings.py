"""The one rating model: Bradley-Terry strengths, in logits, fitted to all the matches at once.

Three more things are fitted: the *spread* of the strengths, the correlation between the games of
one match, and the *mismatch*, which is how far a pair's results differ from the prediction.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blottleships.stats.elo import ELO_PER_LOGIT, Z_95, Rating
from blottleships.stats.meetings import Array, Meetings

USUAL_SPREAD = 300 / ELO_PER_LOGIT
"""The likeliest standard deviation of the strengths, before any game."""

_SPREAD_DOUBT = 0.8
"""The standard deviation of the prior on its logarithm."""
_LEAST_MISMATCH = 0.01
_MANY_BOTS = 300
_TOLERANCE = 1e-5
_MOST_STEPS = 200


@dataclass(frozen=True)
class Fit:
    strengths: Array
    covariance: Array
    outwards: Array
    """How far each strength would move if the spread were a standard error wider."""
    games: Array
    """For each pair, how many independent games its matches are worth."""
    weights: Array
    """The same, but reduced by the mismatch. This is the pair's weight in the fit."""
    mismatch: float
    """The variance of a pair's true share about the predicted p, as a fraction of p(1 - p)."""


def chance(lead: Array, doubt: Array | float = 0.0) -> Array:
    """The chance of winning a game, with a lead in strength whose variance is `doubt`."""
    return 0.5 + 0.5 * np.tanh(lead * flattening(doubt) / 2)


def flattening(doubt: Array | float) -> Array:
    """The logistic curve, averaged over a normal error, is close to a stretched copy of itself."""
    return np.asarray((1 + math.pi / 8 * doubt) ** -0.5)


def fit(met: Meetings) -> Fit:
    """Some pair must have played."""
    strengths, spread, mismatch = np.zeros(met.size), USUAL_SPREAD, _LEAST_MISMATCH
    games = met.independent_games(np.zeros(len(met.one)))
    doubts = np.zeros(len(met.one))
    # Each pass inverts a matrix. With many bots that is slow, and fewer passes are enough.
    for passes_left in reversed(range(4 if met.size > _MANY_BOTS else 20)):
        weights = games / (1 + np.maximum(games - 1, 0) * mismatch)
        before = strengths
        strengths, information = peak(met, weights, spread, strengths, doubts)
        covariance = np.linalg.inv(information).astype(np.float64)
        variances = covariance.diagonal()
        doubts = variances[met.one] + variances[met.other] - 2 * covariance[met.one, met.other]
        used = 1 - covariance.trace() / spread**2 / met.size
        next_spread = _spread(float(strengths @ strengths), used * met.size)
        next_games, next_mismatch = _dispersion(met, strengths, doubts, weights)
        moved = np.abs(strengths - before).mean() / spread + np.abs(next_games / games - 1).mean()
        if not passes_left or moved < 0.01:
            break
        spread, games, mismatch = next_spread, next_games, next_mismatch
    outwards = 2 / spread**2 * (covariance @ strengths)
    curvature = 2 * used * used * met.size + _SPREAD_DOUBT**-2
    return Fit(strengths, covariance, outwards / math.sqrt(curvature), games, weights, mismatch)


def _spread(squares: float, freedom: float) -> float:
    """MacKay's step towards the greatest marginal likelihood, with a log-normal prior."""
    low, high = math.log(USUAL_SPREAD) - 3, math.log(USUAL_SPREAD) + 3
    for _ in range(30):
        middle = (low + high) / 2
        pull = (middle - math.log(USUAL_SPREAD)) / _SPREAD_DOUBT**2
        if squares * math.exp(-2 * middle) - freedom > pull:
            low = middle
        else:
            high = middle
    return math.exp(low)


def _dispersion(
    met: Meetings, strengths: Array, doubts: Array, weights: Array
) -> tuple[Array, float]:
    """Each pair's independent games, and the mismatch, by the method of moments.

    After one match, correlation and mismatch look the same. We then assume that it is all
    correlation, which gives the wider ranges.
    """
    one, other = met.one, met.other
    predicted = chance(strengths[one] - strengths[other], doubts)
    unit = predicted * (1 - predicted)
    leverage = weights * unit * doubts * flattening(doubts)
    # What the squared miss would be if a pair's result were a single game.
    expected = unit * np.clip(1 - leverage, 0, 1)
    missed = (met.share - predicted) ** 2
    least, most = 1 / met.distinct, met.concentration
    excess, room = missed - expected * least, expected * np.maximum(most - least, 0)
    # Between the matches of one pair, only correlation adds to the variance.
    again = met.matches > 1
    own = met.share * (1 - met.share)
    each = met.matches * least
    repeats = met.matches - 1
    excess = np.where(again, met.scatter - own * repeats * each, excess)
    room = np.where(again, own * repeats * np.maximum(1 - each, 0), room)
    # The constants are priors: one nearly independent match, and about 12 average matches.
    overall = (excess.sum() + 0.25 * 0.2 * each.mean()) / (room.sum() + 0.25)
    by_bot = (met.by_bot(excess) + 2 * overall) / (met.by_bot(room) + 2)
    together = np.maximum(by_bot[one] + by_bot[other] - overall, 0)
    # The strengths partly fit one-sided matches, which hides some of the correlation.
    together = np.minimum(together * (1.1 + 2 * together), 1)
    games = met.independent_games(together)
    beyond = again * (missed - expected / games)
    mismatch = beyond.sum() / ((again * expected * (1 - 1 / games)).sum() + 0.25)
    return games, float(np.clip(mismatch, _LEAST_MISMATCH, 1))


def peak(
    met: Meetings, weights: Array, spread: float, start: Array, doubts: Array
) -> tuple[Array, Array]:
    """The strengths that fit best and the information matrix there, by Newton's method.

    With no `doubts` they are the posterior's mode. With `doubts` they are near its mean, which is
    much further from 0 for a bot that won or lost every game.
    """
    precision, flattened = spread**-2, flattening(doubts)

    def slopes(strengths: Array) -> tuple[Array, Array]:
        predicted = chance(strengths[met.one] - strengths[met.other], doubts)
        gradient = met.by_bot(weights * (met.share - predicted), -1) - precision * strengths
        return gradient, weights * predicted * (1 - predicted) * flattened

    strengths = start
    gradient, curvatures = slopes(strengths)
    for _ in range(_MOST_STEPS):
        information = met.laplacian(curvatures, precision)
        step, steepness = _solve(information, gradient), np.linalg.norm(gradient)
        # A whole step can go too far. A short enough step always reduces the gradient.
        while np.abs(step).max() > _TOLERANCE:
            gradient, curvatures = slopes(strengths + step)
            if np.linalg.norm(gradient) < steepness:
                break
            step /= 2
        else:
            break
        strengths = strengths + step
    return strengths, information


def _solve(matrix: Array, target: Array) -> Array:
    """A large system is solved by conjugate gradients, in a tenth of the time."""
    if len(target) <= _MANY_BOTS:
        return np.linalg.solve(matrix, target).astype(np.float64)
    solution, left = np.zeros(len(target)), target
    direction = left / matrix.diagonal()
    size = first_size = float(left @ direction)
    for _ in target:
        if size <= 1e-8 * first_size:
            break
        pushed = matrix @ direction
        length = size / float(direction @ pushed)
        solution, left = solution + length * direction, left - length * pushed
        scaled = left / matrix.diagonal()
        size, last_size = float(left @ scaled), size
        direction = scaled + size / last_size * direction
    return solution


def ratings(met: Meetings, fitted: Fit, anchors: Sequence[int]) -> list[Rating]:
    """Each bot's distance from the mean of the `anchors`, to a tenth of a point."""
    covariance, anchors = _sampling_covariance(met, fitted), list(anchors)
    with_anchors = covariance[:, anchors].mean(axis=1)
    variances = covariance.diagonal() - 2 * with_anchors + with_anchors[anchors].mean()
    strengths = fitted.strengths - fitted.strengths[anchors].mean()
    outwards = fitted.outwards - fitted.outwards[anchors].mean()
    return list(map(_rating, strengths, variances, outwards))


def _sampling_covariance(met: Meetings, fitted: Fit) -> Array:
    """Leaves out the mismatch of pairs that have met, because more games would not change it."""
    fraction_met = len(met.one) / (met.size * (met.size - 1) / 2)
    if fraction_met < 0.1:
        return fitted.covariance
    predicted = chance(fitted.strengths[met.one] - fitted.strengths[met.other])
    lasting = fitted.weights * (1 - fitted.weights / fitted.games) * predicted * (1 - predicted)
    spread = fitted.covariance @ met.laplacian(fraction_met * lasting) @ fitted.covariance
    return np.asarray(fitted.covariance - spread)


def _rating(strength: float, variance: float, outwards: float) -> Rating:
    margin, further = Z_95 * max(variance, 0.0) ** 0.5, Z_95 * abs(outwards)
    # A smaller spread scales a strength down, and never takes it past zero.
    nearer = abs(strength) * -math.expm1(-further / max(abs(strength), 1e-9))
    down, up = (nearer, further) if strength > 0 else (further, nearer)
    values = (strength, strength - math.hypot(margin, down), strength + math.hypot(margin, up))
    # Threaded linear algebra varies in its last bits. Rounding hides those, and adding zero hides
    # the sign of a zero.
    return Rating(*(round(float(value) * ELO_PER_LOGIT, 1) + 0.0 for value in values))
