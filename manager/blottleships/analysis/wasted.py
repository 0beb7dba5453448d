"""What counts as a wasted shot, what it costs, and what to tell the bot's author."""

from enum import StrEnum
from typing import NamedTuple

POOR_BELOW = 2 / 3
"""A square is poor if its chance of a ship is under this share of the best square's."""


class Waste(StrEnum):
    """A shot is of the first kind that fits it."""

    REPEAT = "repeated"
    IMPOSSIBLE = "impossible"
    LEAVING = "leaving"
    FINISHING = "finishing"
    SEARCHING = "searching"


class Advice(NamedTuple):
    title: str
    fix: str


ADVICE = {
    Waste.REPEAT: Advice(
        "Repeats: it fires at squares that it has already tried",
        "Keep the set of squares that have had an outcome, empty it at `game begin`, and choose "
        "only among the others.",
    ),
    Waste.IMPOSSIBLE: Advice(
        "Impossible squares: it fires where no ship can still lie",
        "List every way in which each ship can lie, and strike out those that cross a miss. Fire "
        "only where one is left. Once your hits account for a ship, stop looking for that ship.",
    ),
    Waste.LEAVING: Advice(
        "Leaving a wounded ship: it fires elsewhere while a hit is unfinished",
        "After a hit, fire next to your hits until the ship can have no more squares. That gives "
        "easy hits, and tells you which ships are left to look for.",
    ),
    Waste.FINISHING: Advice(
        "Poor squares around a wounded ship: it guesses the ship's shape badly",
        "Do not try every neighbour in turn. Count the ways in which a ship could cover your hits, "
        "and fire at the square that most of them share.",
    ),
    Waste.SEARCHING: Advice(
        "Poor squares while searching: it looks where few ships fit",
        "For each square, count the ways in which a ship could still cover it, and fire where the "
        "count is highest. That is in open water, away from edges and misses.",
    ),
}


def cost_of(waste: Waste, shortfall: float) -> float:
    """How many shots longer it makes the game. `shortfall` is 1 - its chance / the best chance.

    A shot that can teach nothing costs exactly one. The other figures were fitted to bots with one
    flaw each, and `benchmarks/review.py` checks them. Leaving a ship costs little while the other
    square is a good one, since that would have had to be searched anyway.
    """
    match waste:
        case Waste.SEARCHING:
            return 0.75 * shortfall
        case Waste.FINISHING:
            return 0.5 * shortfall
        case Waste.LEAVING:
            return 0.8 * shortfall**6
    return 1.0
