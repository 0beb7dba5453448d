"""The statistics of `formats/race.py`: which places are settled, and which matches to play next.

Bots are known by their index. Figures are rounded before they are compared, so that the last bits
of threaded linear algebra decide nothing.
"""

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from blottleships.stats.meetings import Meetings, Score
from blottleships.stats.ratings import fit
from blottleships.stats.shares import Shares, shares

_DIGITS = 9
_FIRST_ERROR = 0.15
"""About the standard error of a gap in shares when it is first looked at."""


@dataclass(frozen=True)
class Verdict:
    places: list[list[int]]
    """Every bot that is not absent, best first, with those that share a place together."""
    doubts: dict[int, int]
    """For each bot whose place is in doubt, how many rivals are still too close to it."""
    shares: Shares


def judge(
    size: int,
    scores: Sequence[Score],
    absent: Sequence[int],
    places: int,
    confidence: float,
    margin: float,
) -> Verdict:
    """At least one game must have been won.

    A place is settled when every bot below its holder is clearly behind, or clearly within
    `margin`. This must be true of both the observed shares and the expected shares.
    """
    met = Meetings(size, scores)
    found = shares(met, fit(met), absent)
    observed, variances = found.observed.round(_DIGITS), found.covariance.diagonal()
    left = [int(bot) for bot in np.argsort(-observed, kind="stable") if bot not in absent]
    placed: list[list[int]] = []
    doubts = Counter[int]()
    while len(left) > 1 and sum(map(len, placed)) < places:
        leader, rest = left[0], np.array(left[1:])
        gaps = np.array([each[leader] - each[rest] for each in (observed, found.expected)])
        errors = variances[leader] + variances[rest] - 2 * found.covariance[leader, rest]
        errors = np.sqrt(np.maximum(errors, 0))
        rivals = max(int((gaps[0] < 2 * np.maximum(errors, margin)).sum()), 1)
        # "Behind" can be shown at any time from the first round, so luck has many chances.
        # "Within the margin" can be shown only near the end, so luck has fewer.
        apart = boundary((1 - confidence) / 2 / rivals, max(4 * _FIRST_ERROR / margin, 2) ** 2)
        level = np.abs(gaps).max(axis=0) + boundary(1 - confidence, 3) * errors < margin
        unsure = rest[~level & (gaps.min(axis=0) <= apart * errors)]
        doubts.update([*map(int, unsure), *[leader] * len(unsure)])
        sharing = 1 + (int(np.flatnonzero(level)[-1]) + 1 if level.any() else 0)
        placed.append(left[:sharing])
        left = left[sharing:]
    return Verdict(placed + [[bot] for bot in left], dict(doubts), found)


@cache
def boundary(risk: float, growth: float) -> float:
    """How many standard errors luck exceeds with a chance of `risk`, if we keep looking while the
    number of games is multiplied by `growth`. This is Siegmund's approximation."""
    normal, low, high = NormalDist(), 1.0, 10.0
    for _ in range(40):
        z = (low + high) / 2
        crossing = z * normal.pdf(z) * math.log(growth) / 2 + normal.cdf(-z)
        low, high = (z, high) if crossing > risk else (low, z)
    return high


def choose_pairs(
    verdict: Verdict, pending: Sequence[tuple[int, int]], count: int, games: int
) -> list[tuple[int, int]]:
    """The `count` matches that reduce the doubts most, given the `pending` matches.

    The bot whose error would fall most plays next. We prefer an opponent that it has met less, that
    is close to it in strength, or whose own place is in doubt.
    """
    found = verdict.shares
    played, present = found.pair_games.copy(), np.zeros(len(found.observed))
    present[[bot for place in verdict.places for bot in place]] = 1
    worth = present.copy()
    worth[list(verdict.doubts)] = 2
    totals = played.sum(axis=1) + games
    # Variance is proportional to 1 / games, so one more match gains about this / games².
    at_stake = found.covariance.diagonal() * totals

    def add(one: int, other: int) -> None:
        played[[one, other], [other, one]] += games
        totals[[one, other]] += games

    def turn(bot: int) -> tuple[float, int]:
        gain = min(verdict.doubts[bot], 4) * max(at_stake[bot], 1e-12) / totals[bot] ** 2
        return round(-math.log(gain), _DIGITS - 3), bot

    for pair in pending:
        add(*pair)
    queue = sorted(map(turn, verdict.doubts))
    chosen: list[tuple[int, int]] = []
    while len(chosen) < count:
        bot = queue[0][1]
        # Its turn has moved back if it has been chosen as an opponent since then.
        if queue[0] == turn(bot):
            known = played[bot] + games / 4
            # The minimum keeps even a weak opponent in use, because it may beat this one bot.
            gains = worth * np.maximum(found.pair_variances[bot], 0.02) / known / (known + games)
            gains[bot] = 0
            opponent = int(np.argmax((gains / gains.max()).round(_DIGITS - 3)))
            chosen.append((bot, opponent))
            add(bot, opponent)
        heapq.heapreplace(queue, turn(bot))
    return chosen
