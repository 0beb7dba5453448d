"""Whether a bot's fleets can be predicted, and how long they last."""

from collections import Counter
from collections.abc import Callable, Sequence
from math import comb, sqrt
from statistics import fmean, stdev
from typing import NamedTuple

from blottlebots import placements
from blottleships.analysis.sample_shooters import USUAL_SHOTS, learner_shots, sample_shots
from blottleships.analysis.wasted import Advice
from blottleships.rules.board import Square
from blottleships.rules.fleet import FLEET_SQUARES, SHIPS, occupied_squares, unpack_fleet
from blottleships.rules.ships import squares_of

FEWEST_FLEETS = 4
"""With fewer fleets, we do not judge the placing."""

# For `_same_squares`: by luck, a guess finds 5 squares of a random fleet. The mean of N fleets is
# rarely more than 12.5 / sqrt(N) above that.
_GUESSED_BY_LUCK, _MOST_LUCK = 5.0, 12.5
_LEAST_LOSS = 2.0

PREDICTABLE = Advice(
    "Predictable fleet: an opponent can learn where the bot puts its ships",
    "In every game, choose each ship's position at random from all legal positions. Seed your "
    "random numbers once, from BLOTTLESHIPS_SEED. Never use a fixed seed.",
)
EASILY_FOUND = Advice(
    "Easily found fleet: the sample bots sink it faster than a random fleet",
    "Opponents search the middle first. If two ships touch, they find both at once. Keep your "
    "ships apart, and use the edges as much as the middle.",
)


class Predictability(NamedTuple):
    sign: str
    """The pattern that we found, as a sentence."""
    lasts: float
    """The mean shots needed by an `admiral` that remembers its earlier fleets."""

    @property
    def cost(self) -> float:
        return max(0.0, USUAL_SHOTS["admiral"] - self.lasts)


class Endurance(NamedTuple):
    lasts: dict[str, float]
    """The mean shots that each sample needs to sink its fleets."""
    cost: float
    """How many shots fewer that is than for random fleets, or 0 if it may be luck."""


def predictability(fleets: Sequence[bytes], trials: int) -> Predictability | None:
    """None if they look random. `trials` is how many of the last fleets a learner shoots at."""
    if len(fleets) < FEWEST_FLEETS:
        return None
    sign = _same_fleets(fleets) or _same_ships(fleets) or _same_squares(fleets)
    if sign is None:
        return None
    tried = range(max(len(fleets) // 2, len(fleets) - trials), len(fleets))
    lasts = fmean(learner_shots(fleets[:n], occupied_squares(fleets[n]), n) for n in tried)
    return Predictability(sign, lasts)


def endurance(fleets: Sequence[bytes], on_fleet: Callable[[], None]) -> Endurance | None:
    if len(fleets) < FEWEST_FLEETS:
        return None
    needed = []
    for seed, fleet in enumerate(fleets):
        ships = occupied_squares(fleet)
        needed.append({name: sample_shots(name, ships, seed) for name in USUAL_SHOTS})
        on_fleet()
    losses = [fmean(USUAL_SHOTS.values()) - fmean(shots.values()) for shots in needed]
    # The floor is there because a few fleets can agree by luck.
    error = max(stdev(losses), 5.0) / sqrt(len(losses))
    beyond_luck = fmean(losses) > max(_LEAST_LOSS, 3 * error)
    lasts = {name: fmean(shots[name] for shots in needed) for name in USUAL_SHOTS}
    return Endurance(lasts, fmean(losses) if beyond_luck else 0.0)


def _same_fleets(fleets: Sequence[bytes]) -> str | None:
    different = len(set(map(occupied_squares, fleets)))
    if different == 1:
        return f"The bot placed the same fleet in all {len(fleets):,} games."
    if different <= 0.9 * len(fleets):
        return f"The bot placed only {different:,} different fleets in {len(fleets):,} games."
    return None


def _same_ships(fleets: Sequence[bytes]) -> str | None:
    for ship, placed in zip(SHIPS, zip(*map(unpack_fleet, fleets), strict=True), strict=True):
        uses = Counter(map(squares_of, placed))
        alike = sum(comb(count, 2) for count in uses.values())
        by_luck = comb(len(fleets), 2) / len(placements(ship))
        if alike > 5 * by_luck + 5:
            most = max(uses.values())
            return f"The {ship} was in the same place in {most:,} of {len(fleets):,} games."
    return None


def _same_squares(fleets: Sequence[bytes]) -> str | None:
    """Guess each fleet from all the others."""
    occupied = list(map(occupied_squares, fleets))
    uses = Counter[Square](square for squares in occupied for square in sorted(squares))
    guessed = fmean(
        len(squares.intersection(dict((uses - Counter(squares)).most_common(FLEET_SQUARES))))
        for squares in occupied
    )
    if guessed < _GUESSED_BY_LUCK + max(2.2, _MOST_LUCK / sqrt(len(fleets))):
        return None
    return (
        f"Shots at the {FLEET_SQUARES} squares that the bot uses most get {guessed:.0f} hits. "
        f"With random fleets they get about {_GUESSED_BY_LUCK:.0f}."
    )
