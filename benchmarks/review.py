"""What `review` says that each flaw costs, compared with what fixing it really gains.

Usage: python benchmarks/review.py [GAMES]

Each bot is `admiral` with one flaw, and is fixed by removing that flaw. The results are seeded.
"""

import sys
from pathlib import Path
from statistics import fmean, stdev

from blottlebots import random_fleet
from blottleships.analysis.findings import analyse
from blottleships.analysis.placing import endurance, predictability
from blottleships.analysis.sample_shooters import learner_shots
from blottleships.rules.fleet import occupied_squares

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.analysis import flawed


def row(name, claimed, gains, also=""):
    error = 1.96 * stdev(gains) / len(gains) ** 0.5
    print(f"{name:14} claimed {claimed:5.1f}  gained {fmean(gains):5.1f} +- {error:.1f}  {also}")


def shooting(games):
    fixed = flawed.games_of(flawed.Fixed, games)
    for waste, bot in flawed.FLAWED.items():
        sides = flawed.games_of(bot, games)
        first, *others = analyse(sides, []).of_shooting()
        assert first.kind == waste
        gains = [len(a.shots) - len(b.shots) for a, b in zip(sides, fixed, strict=True)]
        row(waste, first.cost, gains, " ".join(f"also {f.kind} {f.cost:.1f}" for f in others))


def against_a_learner(fleets):
    later = range(len(fleets) // 2, len(fleets))
    return [learner_shots(fleets[:n], occupied_squares(fleets[n]), n) for n in later]


def placing(games):
    fixed = flawed.fleets_of(random_fleet, games, seed=1)
    learnt = against_a_learner(fixed)
    for place in flawed.same_fleet, flawed.same_carrier, flawed.mostly_below:
        claimed = predictability(flawed.fleets_of(place, games), games).cost
        before = against_a_learner(flawed.fleets_of(place, games, seed=2))
        row(place.__name__, claimed, [a - b for a, b in zip(learnt, before, strict=True)])
    claimed = endurance(flawed.fleets_of(flawed.huddled, games), lambda: None).cost
    before = endurance(flawed.fleets_of(flawed.huddled, games, seed=2), lambda: None).lasts
    after = endurance(fixed, lambda: None).lasts
    gained = fmean(after.values()) - fmean(before.values())
    print(f"{'huddled':14} claimed {claimed:5.1f}  gained {gained:5.1f}")


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    shooting(count)
    placing(count)
