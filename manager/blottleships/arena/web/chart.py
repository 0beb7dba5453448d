"""A bot's ratings over time, as numbers ready for a template to draw."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from blottleships.store.arena.ladder import PastRating

WIDTH, HEIGHT = 480, 200
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, WIDTH - 16, 22, HEIGHT - 26
_STEPS = (10, 20, 50, 100, 200, 500, 1000, 2000)
_MOST_GRID_LINES = 5
_LABEL_WIDTH = 26


class Line(NamedTuple):
    """One period in which one version played."""

    version: int
    points: str
    band: str
    """The outline of its 95% interval."""
    end: tuple[float, float]
    is_labelled: bool


class Chart(NamedTuple):
    lines: list[Line]
    grid: list[tuple[float, int]]
    """The height and the rating of each grid line."""
    first: datetime
    last: datetime
    box: tuple[int, int, int, int] = (WIDTH, HEIGHT, _LEFT, _RIGHT)


def chart_of(past: Sequence[PastRating], now: datetime) -> Chart | None:
    if not past:
        return None
    first, last = past[0].time, max(now, past[-1].time + timedelta(seconds=1))
    # A first rating's interval is so wide that it would flatten all the rest.
    ends = (past[-1].rating.low, past[-1].rating.high, *(each.rating.elo for each in past))
    step = next((s for s in _STEPS if (max(ends) - min(ends)) / s < _MOST_GRID_LINES), _STEPS[-1])
    low, high = math.floor(min(ends) / step) * step, (math.floor(max(ends) / step) + 1) * step

    def y(elo: float) -> float:
        return round(
            _BOTTOM - (min(max(elo, low), high) - low) / (high - low) * (_BOTTOM - _TOP), 1
        )

    def x(time: datetime) -> float:
        return round(_LEFT + (time - first) / (last - first) * (_RIGHT - _LEFT), 1)

    periods = [list(period) for _, period in groupby(past, lambda each: each.version)]
    lines = []
    for period, until in zip(periods, [*(each[0].time for each in periods[1:]), last], strict=True):
        at = [*((x(each.time), each.rating) for each in period), (x(until), period[-1].rating)]
        band = [*((n, r.high) for n, r in at), *((n, r.low) for n, r in reversed(at))]
        lines.append(
            Line(
                period[0].version,
                " ".join(f"{n},{y(rating.elo)}" for n, rating in at),
                " ".join(f"{n},{y(elo)}" for n, elo in band),
                (at[-1][0], y(at[-1][1].elo)),
                at[-1][0] - at[0][0] >= _LABEL_WIDTH or until == last,
            )
        )
    return Chart(lines, [(y(elo), elo) for elo in range(low, high + 1, step)], first, last)
