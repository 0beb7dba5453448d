"""The mean length of games, many of which were cut short: the Kaplan-Meier estimate."""

from collections.abc import Mapping

from msgspec import Struct

_FEWEST_GAMES = 4
_MOST_UNSEEN = 0.15
"""The share of fleets that may still be afloat at the end of the longest game."""
_MOST_ON_ONE_GAME = 0.25
_MOST_EXTRA = 2.0
"""The shots that may be added to the mean after the last fleet was sunk, as a stuck bot does."""


class Estimate(Struct, frozen=True):
    mean: float
    is_bound: bool = False
    """The games ended too soon, so we only know that the mean is at least this."""


def mean_shots(sunk: Mapping[int, int], cut_short: Mapping[int, int]) -> Estimate | None:
    """From how many games ended after each number of shots, with the fleet sunk or still afloat.

    A game that was cut short gives its weight to the longer games. If too much weight goes to one
    game, or to no game, the result is a lower bound: the mean up to where four games remain.
    """
    lengths = sorted({*sunk, *cut_short} - {0})
    left = sum(sunk.get(shots, 0) + cut_short.get(shots, 0) for shots in lengths)
    if left < _FEWEST_GAMES:
        return None
    afloat, mean, bound, on_each, before = 1.0, 0.0, 0.0, 0.0, 0
    for shots in lengths:
        mean += afloat * (shots - before)
        if left >= _FEWEST_GAMES:
            bound = mean
        on_each, before = afloat / left, shots
        afloat *= 1 - sunk.get(shots, 0) / left
        left -= sunk.get(shots, 0) + cut_short.get(shots, 0)
    extra = afloat * (before - max(sunk, default=0))
    if afloat <= _MOST_UNSEEN and extra <= _MOST_EXTRA and on_each <= _MOST_ON_ONE_GAME + 1e-9:
        return Estimate(mean)
    return Estimate(bound, is_bound=True)
