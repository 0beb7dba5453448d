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
    """Placements are numbered in the order given. One given twice is held twice as likely."""

    def __init__(self, listed: Iterable[Placement]) -> None:
        self.placements = list(listed)
        self.covers = np.zeros((len(self.placements), len(SQUARES)), np.bool_)
        """Whether each placement covers each square."""
        for number, placement in enumerate(self.placements):
            self.covers[number, [COLUMN[square] for square in placement.squares]] = True
        self.bitboards = [as_bits(half) for half in np.hsplit(self.covers, 2)]
        """The same in two words of 54 bits, which leaves room for carries."""
        self.shares = self.covers.astype(np.float32)
        """The same, for multiplying."""
        ships = np.array([placement.ship for placement in self.placements])
        self.by_ship = [np.flatnonzero(ships == ship) for ship in reversed(SHIPS)]
        """The numbers of each ship's placements, largest ship first."""

    def without_overlaps(self, fleets: Numbers) -> Numbers:
        """The legal ones among fleets given as a row for each ship and a column for each fleet."""
        legal = np.ones(fleets.shape[1], np.bool_)
        for words in self.bitboards:
            ships = words.take(fleets)
            # A sum carries, and so differs from the union, only where two ships share a bit.
            legal &= ships.sum(axis=0) == np.bitwise_or.reduce(ships)
        return fleets.compress(legal, axis=1)


UNIFORM = Chart(placement for ship in SHIPS for placement in placements(ship))
