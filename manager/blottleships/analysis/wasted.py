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
        "Repeats: the bot fires at squares that it has already tried",
        "Keep a set of the squares that you have tried, and never choose one of them. Empty the "
        "set at `game begin`.",
    ),
    Waste.IMPOSSIBLE: Advice(
        "Impossible squares: the bot fires where no ship can be",
        "List all possible positions of each ship. Remove each position that covers a miss. Fire "
        "only at squares that a remaining position covers. When your hits form a whole ship, "
        "stop looking for that ship.",
    ),
    Waste.LEAVING: Advice(
        "Leaving a damaged ship: the bot hits a ship, and then fires somewhere else",
        "After a hit, fire next to your hits until the ship must be sunk. These are easy hits, "
        "and they tell you which ships are left.",
    ),
    Waste.FINISHING: Advice(
        "Poor squares around a damaged ship: the bot guesses the ship's shape badly",
        "Do not simply try every neighbour. List the ship positions that cover your hits. Fire at "
        "the square that is in most of those positions.",
    ),
    Waste.SEARCHING: Advice(
        "Poor squares while searching: the bot looks where few ships fit",
        "For each square, count the ship positions that can still cover it. Fire where the count "
        "is highest. This is usually far from edges and misses.",
    ),
}


def cost_of(waste: Waste, shortfall: float) -> float:
    """How many shots longer it makes the game. `shortfall` is 1 - its chance / the best chance.

    A shot that can teach nothing costs exactly one. The other figures were fitted to bots with one
    flaw each, and `benchmarks/review.py` checks them. Leaving a ship costs little while the other
    square is a good one, because that square had to be searched anyway.
    """
    match waste:
        case Waste.SEARCHING:
            return 0.75 * shortfall
        case Waste.FINISHING:
            return 0.5 * shortfall
        case Waste.LEAVING:
            return 0.8 * shortfall**6
    return 1.0
