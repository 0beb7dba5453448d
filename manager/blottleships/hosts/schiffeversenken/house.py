"""The house's instance, from the toss onwards. It knows only what comes over the wire."""

import random
from collections.abc import Sequence
from itertools import product

from blottleships.hosts.schiffeversenken.fleet import place_fleet
from blottleships.hosts.schiffeversenken.rules import Outcome, Square
from blottleships.hosts.schiffeversenken.wire import Chat, Coin, Hit, Packet, Shoot

GREETING = Chat("Viel Glück! Good luck!")


class House:
    """Shoots a chequerboard at random, and beside every hit until it is told of a sinking."""

    def __init__(
        self, size: int, lengths: Sequence[int], is_server: bool, rng: random.Random
    ) -> None:
        self.fleet = place_fleet(lengths, size, rng)
        self.coin = Coin(rng.getrandbits(1))
        self._is_server = is_server
        squares = [Square(x, y) for x, y in product(range(size), range(size))]
        rng.shuffle(squares)
        self._untried = dict.fromkeys(sorted(squares, key=lambda square: sum(square) % 2))
        self._wounded: list[Square] = []
        self._greeted = False

    def hear(self, packet: Packet) -> list[Packet]:
        """Takes only packets that the rules have let through, and none that ends the game."""
        match packet:
            case Coin(bit):
                return [self._shoot()] if bool(bit ^ self.coin.bit) == self._is_server else []
            case Shoot(square):
                answer = Hit(square, self.fleet.receive(square))
                return [answer, self._shoot()] if answer.outcome is Outcome.MISS else [answer]
            case Hit(square, outcome) if outcome is not Outcome.MISS:
                self._wounded.append(square)
                if outcome is Outcome.SUNK:
                    self._wounded.clear()
                return [self._shoot()]
            case Chat() if not self._greeted:
                # Only in answer, and only once, so that two houses have nothing to say.
                self._greeted = True
                return [GREETING]
        return []

    def _shoot(self) -> Shoot:
        beside = [
            (Square(x - dx, y - dy) in self._wounded, square)
            for x, y in self._wounded
            for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1))
            if (square := Square(x + dx, y + dy)) in self._untried
        ]
        # Those in line with two hits come first.
        target = max(beside)[1] if beside else next(iter(self._untried))
        del self._untried[target]
        return Shoot(target)
