"""How one bot plays: the numbers for the heat maps and histograms on its page."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache

from msgspec import Struct

from blottleships.model.records import GameRecord, Reason
from blottleships.rules.board import SQUARES, coordinates
from blottleships.rules.fleet import SHIPS
from blottleships.rules.ships import Placement, Ship, squares_of

_MOST_BARS = 30
_BARS_A_DECADE = 5
_QUICKEST = 1e-6


class Heat(Struct, frozen=True):
    games: int
    squares: list[tuple[int, int, int, float]]
    """x, y, the percentage of games, and that count divided by the highest count."""


class Histogram(Struct, frozen=True):
    bars: list[tuple[int, str, str]]
    """The count, and where the bar starts and ends."""
    ticks: list[tuple[int, str]]
    """The position, counted in bars, and the label."""
    tallest: int


class Habits:
    """Only counts are kept, so more games need no more memory."""

    opening_shots = 10

    def __init__(self) -> None:
        self._fleets = self._openings = 0
        self._placed = Counter[int]()
        self._opened = Counter[int]()
        self._shots_to_win = Counter[int]()
        self._pace = Counter[int]()

    def add(self, games: Iterable[GameRecord], side: int) -> None:
        placed, opened = bytearray(), bytearray()
        for game in games:
            if fleet := game.fleets[side]:
                self._fleets += 1
                placed += b"".join(map(_covered, SHIPS, fleet[::2], fleet[1::2]))
            if shots := game.shots_by(side):
                self._openings += 1
                opened.extend(set(shots[: self.opening_shots]))
                pace = max(game.thinking[side] / len(shots), _QUICKEST)
                self._pace[math.floor(_BARS_A_DECADE * math.log10(pace))] += 1
                if game.winner == side and game.reason == Reason.SUNK:
                    self._shots_to_win[len(shots)] += 1
        self._placed.update(placed)
        self._opened.update(opened)

    def ships(self) -> Heat | None:
        return _heat_map(self._placed, self._fleets)

    def openings(self) -> Heat | None:
        return _heat_map(self._opened, self._openings)

    def shots_to_win(self) -> Histogram | None:
        if not self._shots_to_win:
            return None
        # Always show 20 to 110 shots, so that most bots' charts have the same scale.
        widths = (width * 10**power for power in range(6) for width in (5, 10, 20))
        most = max(109, *self._shots_to_win)
        width = next(width for width in widths if most // width < _MOST_BARS)
        bars = Counter[int]()
        for shots, games in self._shots_to_win.items():
            bars[shots // width] += games
        shown = range(20 // width, most // width + 1)
        return _histogram(bars, shown, 2 if len(shown) < 20 else 4, lambda bar: f"{bar * width:,}")

    def pace(self) -> Histogram | None:
        if not self._pace:
            return None
        first, last = min(self._pace) // _BARS_A_DECADE, max(self._pace) // _BARS_A_DECADE + 1
        shown = range(first * _BARS_A_DECADE, max(last, first + 3) * _BARS_A_DECADE)
        return _histogram(self._pace, shown, _BARS_A_DECADE, _pace_at)


def _heat_map(counts: Counter[int], games: int) -> Heat | None:
    if not games:
        return None
    hottest = max(counts.values())
    squares = [
        (*coordinates(at), round(100 * counts[at] / games), round(counts[at] / hottest, 2))
        for at in SQUARES
    ]
    return Heat(games, squares)


def _histogram(
    counts: Counter[int], shown: range, tick_every: int, start_of: Callable[[int], str]
) -> Histogram:
    bars = [(counts[bar], start_of(bar), start_of(bar + 1)) for bar in shown]
    ticks = [(n, start_of(shown.start + n)) for n in range(0, len(shown) + 1, tick_every)]
    return Histogram(bars, ticks, max(counts.values()))


def _pace_at(bar: int) -> str:
    seconds = 10 ** (bar / _BARS_A_DECADE)
    return f"{seconds:.3g} s" if bar >= 0 else f"{1000 * seconds:.3g} ms"


@cache
def _covered(ship: Ship, corner: int, rotation: int) -> bytes:
    return bytes(squares_of(Placement(ship, *coordinates(corner), rotation)))
