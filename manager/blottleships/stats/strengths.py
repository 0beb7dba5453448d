"""The one rating model: Bradley-Terry strengths, in logits, fitted to all the matches at once.

Three things that a plain Bradley-Terry model assumes are fitted instead: how widely the field is
spread, how far the games of one match go together, and how far a pair strays from what the two
strengths predict.
"""

import math
from dataclasses import dataclass

import numpy as np

from blottleships.stats.elo import ELO_PER_LOGIT
from blottleships.stats.meetings import Array, Meetings

USUAL_SPREAD = 300 / ELO_PER_LOGIT
"""The likeliest standard deviation of the strengths, before any game."""

_SPREAD_DOUBT = 0.8
"""The standard deviation of the prior on its logarithm."""
_LEAST_MISMATCH = 0.01
_LARGE_FIELD = 300
_TOLERANCE = 1e-5
_MOST_STEPS = 200


@dataclass(frozen=True)
class Fit:
    strengths: Array
    covariance: Array
    outwards: Array
    """How far each strength would move if the field's spread were a standard error wider."""
    games: Array
    """For each pair, how many independent games its matches are worth."""
    weights: Array
    """How many they are worth as evidence of the two strengths, given the mismatch."""
    mismatch: float
    """The variance of a pair's true share about the predicted p, as a fraction of p(1 - p)."""


def chance(lead: Array, doubt: Array | float = 0.0) -> Array:
    """Of winning a game, with a lead in strength whose variance is `doubt`."""
    return 0.5 + 0.5 * np.tanh(lead * flattening(doubt) / 2)


def flattening(doubt: Array | float) -> Array:
    """The logistic curve, averaged over a normal error, is very nearly itself stretched."""
    return np.asarray((1 + math.pi / 8 * doubt) ** -0.5)


def fit(met: Meetings) -> Fit:
    """Some pair must have played."""
    strengths, spread, mismatch = np.zeros(met.size), USUAL_SPREAD, _LEAST_MISMATCH
    games = met.independent_games(np.zeros(len(met.one)))
    doubts = np.zeros(len(met.one))
    # Each pass inverts a matrix, and a large field has the games to need few.
    for passes_left in reversed(range(4 if met.size > _LARGE_FIELD else 20)):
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

    Where a pair met once, the two cannot be told apart. All the excess is then put down to games
    that go together, which gives the wider ranges.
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
    # Between the matches of one pair, only games that go together add to the variance.
    again = met.matches > 1
    own = met.share * (1 - met.share)
    each = met.matches * least
    repeats = met.matches - 1
    excess = np.where(again, met.scatter - own * repeats * each, excess)
    room = np.where(again, own * repeats * np.maximum(1 - each, 0), room)
    # The constants are priors: a match's worth of near independence, and a dozen of the field's.
    overall = (excess.sum() + 0.25 * 0.2 * each.mean()) / (room.sum() + 0.25)
    by_bot = (met.by_bot(excess) + 2 * overall) / (met.by_bot(room) + 2)
    together = np.maximum(by_bot[one] + by_bot[other] - overall, 0)
    # The strengths bend to fit lopsided matches, and hide more of the correlation the higher it is.
    together = np.minimum(together * (1.1 + 2 * together), 1)
    games = met.independent_games(together)
    beyond = again * (missed - expected / games)
    mismatch = beyond.sum() / ((again * expected * (1 - 1 / games)).sum() + 0.25)
    return games, float(np.clip(mismatch, _LEAST_MISMATCH, 1))


def peak(
    met: Meetings, weights: Array, spread: float, start: Array, doubts: Array
) -> tuple[Array, Array]:
    """The strengths that fit best and the information matrix there, by Newton's method.

    With no `doubts` they are the posterior's mode. With them they are near its mean, which after
    clean sweeps lies much further out.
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
        # Far from the top a whole step can overshoot. A short enough one always flattens the slope.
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
    if len(target) <= _LARGE_FIELD:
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
