"""How hard the admiral's fleets are to find, and what its shots cost.

Usage: python benchmarks/admiral.py [GAMES]
"""

import sys
import time
from random import Random
from statistics import mean, stdev

from blottlebots import random_fleet
from blottlebots.samples.admiral import Admiral
from blottlebots.samples.admiral.chart import Chart
from blottlebots.samples.admiral.hiding import hidden_fleet, weighted_placements
from blottlebots.samples.admiral.posterior import Posterior
from blottlebots.samples.density import Density
from blottlebots.session import Session


class Informed(Admiral):
    """An admiral that knows how admirals place: each placement is listed as often as it is used."""

    chart = Chart(
        placement
        for listed, chances in weighted_placements()
        for placement, chance in zip(listed, chances, strict=True)
        for _ in range(max(1, round(4 * len(listed) * chance)))
    )

    def on_game_begin(self):
        self.posterior = Posterior(self.random.getrandbits(128), self.chart)


def shots_to_sink(session, fleet):
    afloat = {f"{x} {y}" for placement in fleet for x, y in placement.squares}
    shots = 0
    session.interpret(["game", "begin"])()
    while afloat:
        square = session.interpret(["fire"])().removeprefix("shoot ")
        session.interpret(["outcome", *square.split(), "hit" if square in afloat else "miss"])()
        afloat.discard(square)
        shots += 1
    return shots


def measure(shooter, draw, games):
    session, random = Session(shooter(), 1), Random(1)
    fleets = [draw(random) for _ in range(games)]
    started = time.process_time()
    shots = [shots_to_sink(session, fleet) for fleet in fleets]
    cost = (time.process_time() - started) / sum(shots)
    print(
        f"{shooter.__name__:9}{draw.__name__:13}{mean(shots):6.1f} "
        f"+- {1.96 * stdev(shots) / games**0.5:.1f} shots  {1000 * cost:.2f} ms of CPU a shot",
        flush=True,
    )


if __name__ == "__main__":
    games = int(sys.argv[1]) if sys.argv[1:] else 2000
    for shooter in (Density, Admiral):
        measure(shooter, random_fleet, games)
        measure(shooter, hidden_fleet, games)
    measure(Informed, hidden_fleet, games)
