"""Every placement of every ship, as arrays."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from blottlebots import SHIPS, SQUARES, Placement, placements

Numbers = NDArray[np.int64]

COLUMN = {square: column for column, square in enumerate(SQUARES)}


def as_bits(rows: NDArray[np.bool_]) -> Numbers:
    bits: Numbers = rows @ (1 << np.arange(rows.shape[1]))
    return bits


class Chart:
    """Placements are numbered in the order given. Giving one twice doubles its chance."""

    def __init__(self, listed: Iterable[Placement]) -> None:
        self.placements = list(listed)
        self.covers = np.zeros((len(self.placements), len(SQUARES)), np.bool_)
        """Whether each placement covers each square."""
        for number, placement in enumerate(self.placements):
            self.covers[number, [COLUMN[square] for square in placement.squares]] = True
        self.bitboards = [as_bits(half) for half in np.hsplit(self.covers, 2)]
        """`covers` as two integers of 54 bits each, so that sums do not overflow."""
        self.shares = self.covers.astype(np.float32)
        """`covers` as floats, for matrix multiplication."""
        ships = np.array([placement.ship for placement in self.placements])
        self.by_ship = [np.flatnonzero(ships == ship) for ship in reversed(SHIPS)]
        """The numbers of each ship's placements, largest ship first."""

    def without_overlaps(self, fleets: Numbers) -> Numbers:
        """Keeps the legal fleets. `fleets` has a row for each ship and a column for each fleet."""
        legal = np.ones(fleets.shape[1], np.bool_)
        for words in self.bitboards:
            ships = words.take(fleets)
            # The sum equals the bitwise OR exactly when no two ships share a square.
            legal &= ships.sum(axis=0) == np.bitwise_or.reduce(ships)
        return fleets.compress(legal, axis=1)


UNIFORM = Chart(placement for ship in SHIPS for placement in placements(ship))
