"""Heat maps and histograms, as numbers ready for a template to draw."""

from collections import Counter
from collections.abc import Callable

from msgspec import Struct

from blottleships.rules.board import SQUARES, coordinates


class Heat(Struct, frozen=True):
    games: int
    squares: list[tuple[int, int, int, float]]
    """x, y, the percentage of games, and the share of the hottest square's."""


class Histogram(Struct, frozen=True):
    bars: list[tuple[int, str, str]]
    """The count, and where the bar starts and ends."""
    ticks: list[tuple[int, str]]
    """How many bars along, and the label."""
    tallest: int


def heat_map(counts: Counter[int], games: int) -> Heat | None:
    if not games:
        return None
    hottest = max(counts.values())
    squares = [
        (*coordinates(at), round(100 * counts[at] / games), round(counts[at] / hottest, 2))
        for at in SQUARES
    ]
    return Heat(games, squares)


def histogram(
    counts: Counter[int], shown: range, tick_every: int, start_of: Callable[[int], str]
) -> Histogram:
    bars = [(counts[bar], start_of(bar), start_of(bar + 1)) for bar in shown]
    ticks = [(n, start_of(shown.start + n)) for n in range(0, len(shown) + 1, tick_every)]
    return Histogram(bars, ticks, max(counts.values()))
