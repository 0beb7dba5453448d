"""Bots that play as `admiral` does but for one flaw, and a way to play them in this process."""

from random import Random

import numpy as np

from blottlebots import SQUARES, placements, random_fleet
from blottlebots.samples.admiral import Admiral
from blottlebots.samples.admiral.chart import COLUMN, UNIFORM
from blottlebots.samples.admiral.posterior import Posterior
from blottleships.analysis.findings import Side
from blottleships.analysis.wasted import Waste
from blottleships.rules.board import square_at
from blottleships.rules.fleet import SHIPS


class Fixed(Admiral):
    def on_game_begin(self):
        self.posterior = Posterior(self.random.getrandbits(64), enough=1000)
        self.fired = 0

    def shoot(self):
        self.fired += 1
        uses, fleets = self.posterior.uses()
        damaged = UNIFORM.covers[:, [COLUMN[hit] for hit in self.hits]].any(axis=1)
        rows = np.array([uses, uses * damaged], np.float32) @ UNIFORM.shares / max(1, fleets)
        self.chance = {square: rows[0, COLUMN[square]] for square in self.untried}
        self.near = {s for s, chance in self.chance.items() if 2 * rows[1, COLUMN[s]] > chance}
        self.far = [s for s, chance in self.chance.items() if chance and s not in self.near]
        best = max(self.chance, key=self.chance.get)
        return self.mistake(chasing=best in self.near) or best

    def mistake(self, chasing):
        return None


class Repeats(Fixed):
    def mistake(self, chasing):
        return self.fired % 5 == 0 and self.random.choice(sorted(self.hits | self.misses))


class FiresInGaps(Fixed):
    """Goes on to squares that no ship's placement can cover, for the misses around them."""

    def mistake(self, chasing):
        crossed = UNIFORM.covers[:, [COLUMN[miss] for miss in self.misses]].any(axis=1)
        coverable = UNIFORM.covers[~crossed].any(axis=0)
        if self.fired > 35 and self.fired % 2:
            ruled_out = [s for s, chance in self.chance.items() if not chance]
            return min(ruled_out, key=lambda s: coverable[COLUMN[s]], default=None)
        return None


class Leaves(Fixed):
    def mistake(self, chasing):
        return chasing and max(self.far, key=self.chance.get, default=None)


class FinishesBadly(Fixed):
    def mistake(self, chasing):
        return chasing and min(sorted(self.near), key=self.chance.get)


class SearchesBadly(Fixed):
    def mistake(self, chasing):
        return not chasing and self.far and self.random.choice(self.far)


FLAWED = {
    Waste.REPEAT: Repeats,
    Waste.IMPOSSIBLE: FiresInGaps,
    Waste.LEAVING: Leaves,
    Waste.FINISHING: FinishesBadly,
    Waste.SEARCHING: SearchesBadly,
}


def packed(fleet):
    of = {placement.ship: placement for placement in fleet}
    return bytes(n for s in SHIPS for n in (square_at(of[s].x, of[s].y), of[s].rotation))


def games_of(kind, count):
    """Each against the same random fleets, to the end."""
    sides = []
    for game in range(count):
        fleet = random_fleet(Random(game))
        ships = frozenset().union(*(placement.squares for placement in fleet))
        bot, shots = kind(), bytearray()
        bot.random = Random(game)
        bot.on_game_begin()
        while bot.hits != ships:
            square = bot.shoot()
            shots.append(square_at(*square))
            (bot.hits if square in ships else bot.misses).add(square)
            bot.untried = [each for each in bot.untried if each != square]
            bot.on_outcome(square, square in ships)
        sides.append(Side(game + 1, b"", bytes(shots), packed(fleet)))
    return sides


def same_fleet(random):
    return random_fleet(Random(1))


def same_carrier(random):
    carrier = placements("carrier")[100]
    while True:
        *others, _ = random_fleet(random)
        if all(carrier.squares.isdisjoint(other.squares) for other in others):
            return [*others, carrier]


def _best_of(random, count, worth):
    def total(fleet):
        return sum(worth(square) for placement in fleet for square in placement.squares)

    return max((random_fleet(random) for _ in range(count)), key=total)


def mostly_below(random):
    return _best_of(random, 100, lambda square: square[1] >= 6 and square[0] >= 3)


def huddled(random):
    """Touching, about a spot that differs from game to game."""
    x, y = random.choice(SQUARES)
    return _best_of(random, 100, lambda square: -abs(square[0] - x) - abs(square[1] - y))


def fleets_of(place, count, seed=0):
    random = Random(seed)
    return [packed(place(random)) for _ in range(count)]
