"""Counts and numbers the fleets that cover every hit, so that each can be picked with equal chance.

Ships are added one at a time. The later ships depend only on which hits are not yet covered, so
partial fleets that leave the same hits are counted together. Ships may still overlap on squares
that are not hits. The caller removes those fleets, and the other fleets stay equally likely.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blottlebots.samples.admiral.chart import Chart, Numbers, as_bits


class _Steps(NamedTuple):
    """Each way to add one ship. Step i makes the partial fleets numbered from `starts[i]`."""

    placements: Numbers
    starts: Numbers
    shifts: Numbers
    """Added to a partial fleet's number to give its number before the step."""


class Explanations:
    def __init__(self, chart: Chart, afloat: NDArray[np.bool_], hits: list[int]) -> None:
        """`afloat` marks the placements that cover no miss."""
        explains = as_bits(chart.covers[:, hits])
        ships = [numbers[afloat[numbers]] for numbers in chart.by_ship]
        reaches = [int(np.bitwise_or.reduce(explains[ship])) for ship in ships]
        sizes = [int(np.bitwise_count(explains[ship]).max(initial=0)) for ship in ships]
        self._steps: list[_Steps] = []
        # The partial fleets that leave the hits `left[i]` are numbered from `bounds[i]`.
        left, bounds = np.array([(1 << len(hits)) - 1]), np.array([0, 1])
        for done, ship in enumerate(ships, 1):
            reach = np.bitwise_or.reduce(np.array(reaches[done:], np.int64))
            after = left[:, None] ^ explains[ship]
            # The ship must not cover a hit again, or leave a hit that no later ship can cover.
            before, added = np.nonzero(after & ~(left[:, None] & reach) == 0)
            after = after[before, added]
            hopeful = np.flatnonzero(np.bitwise_count(after) <= sum(sizes[done:]))
            order = hopeful[np.argsort(after[hopeful], kind="stable")]
            before, added, after = before[order], added[order], after[order]
            edges = np.concatenate([[0], np.diff(bounds)[before].cumsum()])
            self._steps.append(_Steps(ship[added], edges[:-1], bounds[before] - edges[:-1]))
            firsts = np.flatnonzero(np.diff(after, prepend=-1))
            left, bounds = after[firsts], np.append(edges[firsts], edges[-1])
        self.count = int(bounds[-1])

    def fleets(self, numbers: Numbers) -> Numbers:
        """The fleets with these numbers, each below `count`: a row of placements for each ship."""
        rows = []
        for steps in reversed(self._steps):
            step = steps.starts.searchsorted(numbers, side="right") - 1
            rows.append(steps.placements[step])
            numbers = numbers + steps.shifts[step]
        return np.array(rows)
